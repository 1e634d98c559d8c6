"""Newton's method where eclipses may come and go on the way.

An eclipse lasts as the root of its depth. The cost is therefore concave in a shallow one, and has a
cusp where a pass just touches the shadow. Where Newton's method falters, it takes the Jacobian of a
smoothed shadow, which leads downhill. If it then steps to and fro across a cusp, that pass gets a
node that holds it at the edge, with a jump of the costates as at any touch point.
"""

import logging
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, Failure, Outcome, converged
from lowthrust_atlas.kernels.jit import routine
from lowthrust_atlas.kernels.lanes import WATCH
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import JUMP, STATE, TIME
from lowthrust_atlas.solutions import GRAZING
from lowthrust_atlas.solver.newton import begin, iterate
from lowthrust_atlas.solver.paths import insert_node, job_index
from lowthrust_atlas.solver.records import MAX_NODES, NO_LIMIT, Work
from lowthrust_atlas.solver.solver import Solver

_log = logging.getLogger(__name__)

_DETAIL = logging.DEBUG - 5
_MOST_CORRECTIONS, _MORE_WITH_ECLIPSES = 14, 60
_LONGEST, _DIVERGING = 0.25, 12.0  # of a correction: as it is applied, and as it is found
_NEAR, _CLOSE = 0.03, 1e-5  # corrections; after the latter, the usual iteration takes over
_ROUGH = 1e-3  # a correction, until which the integrator needs fewer digits
_SMOOTHED, _REST = 0.2, 5  # a width of the shadow's edge, and the corrections with its Jacobian
_DEEP, _SLIGHT = 0.1, 0.01  # depths: of no eclipse that is about to vanish, and of one that is
_RELAPSE = 5.0  # times the shortest correction so far
_MOST_MISTAKES = 3  # in the choice of passes to hold; the iteration is then in a cycle
_MOST_IDLE = 14  # corrections in a row that are not much shorter than the shortest
_CHANGES = 2  # times that an eclipse comes or goes before its pass is held
_SHALLOWER = 0.7  # than the next in its segment; two alike may only have changed places


class _Eclipse(NamedTuple):
    """The shallowest of a segment."""

    depth: float
    angle: float
    share: float  # of the segment's duration


@routine
def _correct_once(work: Work, loose: bool, same_jacobian: bool) -> None:
    shot = work.shots[0]
    begin(work, shot)
    shot.loose, shot.trusting = loose, work.model.grazing != 0  # edges spoil the test of its error
    if same_jacobian:
        shot.stale, shot.next = 0.0, WATCH
    while shot.active and not shot.iterations:
        iterate(work, 1, False)


@routine
def _hold_pass(work: Work, time: float) -> None:
    path = work.shots[0].path
    path.limit[insert_node(work, path, time)] = GRAZING


class _Iteration:
    """On the first shot. `length` is that of the last correction."""

    def __init__(self, solver: Solver) -> None:
        self._solver, work = solver, solver.work
        self._unheld: tuple[float, Extremal] | None = None  # as before the last passes were held
        self._width, self._smoothed = solver.layout.index.get("shadow_width", -1), False
        self.work, self.shot, self.path = work, work.shots[0], work.shots[0].path
        self.length, self._cautious, self._mistakes, self.idle = np.inf, 0, 0, 0
        self._eclipses: list[_Eclipse] = []
        self._changes: list[float] = []
        self._nearest = np.inf, self.nodes.copy()  # the shortest correction, and where it began

    @property
    def nodes(self) -> Floats:
        return self.path.nodes[: self.path.count + 1, : STATE + self.work.model.dimension]

    def correct(self) -> None:
        """After Newton's own correction has failed to shrink, it is given a rest."""
        shot, before, loose = self.shot, self.nodes.copy(), bool(self.length > _ROUGH)
        if not self._cautious:
            _correct_once(self.work, loose, False)
            shrinks = shot.converged or shot.correction < min(0.8 * self.length, 2 * _NEAR)
            self._cautious, self._smoothed = _REST * (self._width >= 0 and not shrinks), False
        if self._cautious:
            if not self._smoothed:
                self.nodes[:], self.path.parameters[self._width] = before, _SMOOTHED
                _correct_once(self.work, True, False)
                self.path.parameters[self._width], self._smoothed = 0.0, True
            self.nodes[:], self._cautious = before, self._cautious - 1
            _correct_once(self.work, loose, True)
        self.length = (_ROUGH * loose) if shot.converged else shot.correction
        _log.log(_DETAIL, "Residual %.1e, correction %.1e", shot.residual_norm, self.length)
        unheld, self._unheld = self._unheld, None
        if unheld and not self.length < max(
            _RELAPSE * unheld[0], 3 * _NEAR
        ):  # they were the wrong ones
            self.length, self._mistakes = np.inf, self._mistakes + 1
            if self._mistakes < _MOST_MISTAKES:
                unheld[1].load(self.work)
                self.begin_again()
                self.correct()
            return
        self.idle = 0 if self.length < 0.7 * self._nearest[0] else self.idle + 1
        if self.length < self._nearest[0]:
            self._nearest = self.length, before
        if self.length > (longest := min(_LONGEST, max(3 * self._nearest[0], _NEAR))):
            self.nodes[:] = before + longest / self.length * (self.nodes - before)

    def release_passes(self) -> bool:
        """Those that would leave the edge for the sunlight. True if there were any."""
        limit, jump = self.path.limit[: self.path.count], self.nodes[:-1, JUMP]
        if (pulling := (limit == GRAZING) & (jump < 0)).any():
            limit[pulling], jump[pulling] = NO_LIMIT, 0.0
            self.begin_again()
        return bool(pulling.any())

    def begin_again(self) -> None:
        self._cautious = 0
        self.length, self._eclipses, self._nearest = np.inf, [], (np.inf, self.nodes.copy())

    def _culprits(self) -> dict[int, _Eclipse]:
        """By segment: eclipses that have come and gone, or one so slight that its jump is huge."""
        jobs = (self.work.lanes.jobs[job_index(0, k)] for k in range(self.path.count))
        now = [
            _Eclipse(j.least_depth, j.shallowest_angle, j.shallowest_time / j.duration)
            for j in jobs
        ]
        pairs, self._eclipses, found = zip(self._eclipses, now, strict=False), now, {}
        for k, (one, other) in enumerate(map(sorted, pairs)):
            if (
                one.depth < min(_SHALLOWER * other.depth, _DEEP)
                and abs(one.angle - other.angle) > 1
            ):
                self._changes.append(one.angle)
                if np.sum(np.abs(np.subtract(self._changes, one.angle)) < 1.0) % _CHANGES == 0:
                    found[k] = one
        if not found and self.length > _RELAPSE * self._nearest[0] and min(now).depth < _SLIGHT:
            return {now.index(min(now)): min(now)}
        return found

    def hold_passes(self) -> bool:
        """If there are any to hold, the iteration goes back to where it was nearest."""
        culprits = self._culprits()
        if not culprits or self.path.count + len(culprits) + 1 >= MAX_NODES:
            return False
        self.nodes[:] = self._nearest[1]
        self._unheld = self._nearest[0], Extremal.of_path(self._solver, self.path)
        for k, one in reversed(culprits.items()):
            _log.log(_DETAIL, "Holding the pass at %.2f, of depth %.1e", one.angle, one.depth)
            _hold_pass(self.work, float(np.interp(one.share, (0, 1), self.nodes[k : k + 2, TIME])))
        self.begin_again()
        return True


def settled(
    solver: Solver, guess: Outcome, patience: float = 1.0, final: Mapping[str, float] = {}
) -> Outcome:
    """The solution that damped corrections reach from a guess, with nodes at its grazing passes.

    Once the corrections are short, some parameters take their `final` values.
    """
    if not guess:
        return guess
    solver = solver.in_coordinates(guess.cartesian)
    guess.load(solver.varying())
    state = _Iteration(solver)
    more = _MORE_WITH_ECLIPSES * patience * solver.effort * bool(solver.model.phase.shadow)
    for _ in range(_MOST_CORRECTIONS + int(more)):
        state.correct()
        if state.length < np.inf and solver.model.phase.shadow and state.hold_passes():
            continue
        if not state.length < _DIVERGING or state.idle > _MOST_IDLE:
            break
        if state.length < _NEAR and final:
            for name, value in final.items():
                state.path.parameters[solver.layout.index[name]] = value
            final = {}
            state.begin_again()
        elif state.length < _CLOSE and not state.release_passes():
            return converged(solver, Extremal.of_path(solver, state.path))
    return Failure("Newton's method did not converge")
