"""The averaged problem: the exact boundary conditions on a path of mean elements, by shooting.

It costs the same for ten revolutions as for ten thousand.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import final

import numpy as np

from lowthrust_atlas.continuation.extremal import Failure, column
from lowthrust_atlas.continuation.homotopy import coordinate, value_at
from lowthrust_atlas.initial_guess.mean_rates import (
    ELEMENTS,
    MOST_STEPS,
    F,
    G,
    L,
    Quadrature,
    boundary_defects,
    mean_path,
)
from lowthrust_atlas.initial_guess.short_period import Revolution, mean_longitude
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import JUMP, STATE, TIME
from lowthrust_atlas.model.coordinates import Equinoctial
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solver.solver import Solver
from lowthrust_atlas.units.dimensions import Dimension

_POINTS, _POINTS_WITH_EDGES = 48, 128
_TOLERANCE = 1e-6  # of a step
_DIFFERENCE, _RANK = 1e-7, 3e-8  # of the scaled unknowns; the least singular value that counts
_UNEXPLAINED = 1e-5  # a defect that no correction would remove
_ON_THE_WAY, _CONVERGED = 3e-3, 1e-6  # lengths of a last correction
_LONGEST_CORRECTION, _MOST_CORRECTIONS = 0.7, 14
_REUSED = 0.02  # a correction so short that the next needs no new Jacobian
_BUDGET = 5e6  # points of the quadrature times steps, for one homotopy
_MOST_STAGES, _SHORTEST_STAGE = 100, 3e-4
_WIDEST_TURN = 2.0  # radians in one stage; a whole turn would come back to where it began


@final
@dataclass(frozen=True)
class MeanTransfer:
    """`start` is the first node, but with the flight time for its time and the last longitude for
    its jump.

    With a `phase`, the end conditions hold for the osculating elements, and the last longitude is
    held there. With a `lag` too, it is instead that far ahead of the mean path's. The arrival's
    eccentricity vector is moved by `imperfection`.
    """

    parameters: Parameters
    start: Floats
    cost: float = np.nan
    phase: float | None = None
    lag: float | None = None
    imperfection: complex = 0j


MeanOutcome = MeanTransfer | Failure


class Averaged:
    """Solves the averaged problem of a model in equinoctial elements."""

    def __init__(self, solver: Solver) -> None:
        self.solver, self.orbit = solver, solver.record(Quadrature)
        model = solver.work.model
        self._unknown = np.array(
            [TIME, JUMP, *range(STATE + model.pinned, STATE + model.dimension)]
        )
        self._work = 0
        self._path = np.zeros((MOST_STEPS, STATE + model.dimension))

    def path(self, transfer: MeanTransfer, shares: Floats | None = None) -> Floats:
        """Its nodes at some shares of the flight, by default those that the steps need."""
        p, path = transfer.parameters, self._path
        path[0], path[0, TIME], phase, orbit = (
            transfer.start,
            0.0,
            self.solver.model.phase,
            self.orbit,
        )
        if transfer.phase is not None:
            path[0, STATE : STATE + ELEMENTS] -= Revolution.of(self.solver, p, path[0]).offset
        orbit.points = _POINTS_WITH_EDGES if phase.shadow or phase.throttle.COASTS else _POINTS
        orbit.shadowed, orbit.mu, orbit.origin = bool(phase.shadow), p["mu"], 0.0
        if shares is not None:
            path[: len(shares), TIME] = shares
        tolerance = _TOLERANCE * (shares is None)
        last = mean_path(
            self.solver.work, self.orbit, p.array, tolerance, transfer.start[TIME], path
        )
        self._work += last * orbit.points
        return path[: last + 1].copy() if last else np.full((2, path.shape[1]), np.nan)

    def _defects(self, transfer: MeanTransfer, shares: Floats | None) -> tuple[Floats, float]:
        last, defects = self.path(transfer, shares)[-1], np.empty(len(self._unknown))
        last[TIME], first, p = (
            transfer.start[TIME],
            np.append(0.0, transfer.start[1:]),
            transfer.parameters,
        )
        last[[STATE + F, STATE + G]] -= transfer.imperfection.real, transfer.imperfection.imag
        defects[-1] = first[JUMP] - (transfer.phase or 0.0)
        if transfer.phase is not None:
            swept, last[STATE + L] = last[STATE + L] - first[STATE + L], first[JUMP]
            costate = column(p.layout, "costate_true_longitude")
            mean, last = last[costate], Revolution.of(self.solver, p, last).osculating()
            if transfer.lag is None:
                last[costate] = mean
            else:
                ends = mean_longitude(np.array([first, last])[:, STATE:])[0]
                defects[-1] = ends[1] - ends[0] - swept - transfer.lag
        return defects, boundary_defects(self.solver.work, p.array, first, last, defects)

    def _scales(self, start: Floats) -> Floats:
        """The costates of the angle and of the date act for the whole flight."""
        layout, scales = self.solver.layout, np.ones(len(start))
        steering = STATE + len(layout.states) + np.arange(len(Equinoctial.STATES))
        scales[STATE + len(layout.states) :] = np.linalg.norm(start[steering])
        for name in ("costate_true_longitude", "costate_clock", "costate_delay"):
            if name in layout.variables:
                scales[column(layout, name)] /= start[TIME]
        scales[TIME] = start[TIME]
        scales[[column(layout, n) for n in ("delay", "clock") if n in layout.states]] = start[TIME]
        return scales[self._unknown]

    def _moved(self, transfer: MeanTransfer, change: Floats) -> MeanTransfer:
        start = transfer.start.copy()
        start[self._unknown] += change
        return replace(transfer, start=start)

    def _pinned(self, transfer: MeanTransfer) -> MeanTransfer:
        start, scratch = transfer.start.copy(), np.empty(len(self._unknown))
        boundary_defects(self.solver.work, transfer.parameters.array, start, start.copy(), scratch)
        return replace(transfer, start=start)

    @np.errstate(all="ignore")
    def _corrected(
        self, transfer: MeanTransfer, goal: Floats | float, tolerance: float
    ) -> tuple[MeanTransfer | None, int]:
        """Newton's method, with its count. What makes no difference to the mean path stays."""
        transfer, longest, stale = self._pinned(transfer), _LONGEST_CORRECTION, True
        for count in range(_MOST_CORRECTIONS):
            if count == 0 or (stale and count < 3):  # later changes of the steps are only noise
                shares = self.path(transfer)[:, TIME]
            defects, cost = self._defects(transfer, shares)
            if fresh := stale:
                scales = self._scales(transfer.start)
                nudged = (self._moved(transfer, step) for step in np.diag(_DIFFERENCE * scales))
                slopes = np.transpose([self._defects(one, shares)[0] - defects for one in nudged])
                sizes = np.maximum(np.linalg.norm(slopes, axis=1), 1e-300)
                slopes /= sizes[:, np.newaxis]
            wanted = (goal - defects) / sizes
            if not np.isfinite(slopes.sum() + wanted.sum()):
                break
            change = np.linalg.lstsq(slopes, wanted, _RANK)[0]
            if _DIFFERENCE * np.linalg.norm(slopes @ change - wanted) > _UNEXPLAINED:
                break
            length = _DIFFERENCE * float(np.linalg.norm(change))
            stale = length > _REUSED or (not fresh and length > 0.2 * longest)
            if stale and not fresh:
                continue
            if length > longest:  # it may have come down to the quadrature's own kinks
                return (replace(transfer, cost=cost) if longest < _ON_THE_WAY else None), count
            transfer, longest = self._moved(transfer, _DIFFERENCE * scales * change), length
            if length < tolerance:
                return replace(transfer, cost=cost), count
        return None, _MOST_CORRECTIONS

    def _followed(
        self,
        first: MeanTransfer,
        stage: Callable[[float], tuple[Parameters, Floats | float]],
        step: float,
        name: str,
        longest: float = 1.0,
    ) -> MeanOutcome:
        """`stage` gives the parameters, and the defects to aim at, on the way from 0 to 1."""
        here, found, slope = 0.0, first, np.zeros(len(first.start))
        deadline = self._work + self.solver.effort * _BUDGET
        for _ in range(_MOST_STAGES):
            if self._work > deadline:
                break
            step = min(step, longest)
            there = 1.0 if here + 1.2 * step > 1 else here + step
            parameters, goal = stage(there)
            guess = replace(
                found, parameters=parameters, start=found.start + (there - here) * slope
            )
            reached, count = self._corrected(guess, goal, _ON_THE_WAY if there < 1 else _CONVERGED)
            if reached and there == 1:
                return reached
            if reached:
                slope = (reached.start - found.start) / (there - here)
                step, here, found = (there - here) * (2.0 if count < 3 else 1.1), there, reached
            elif (step := 0.35 * (there - here)) < _SHORTEST_STAGE:
                break
        return Failure(f"the averaged problem was lost {here:.0%} of the way in {name}")

    def moved(self, found: MeanOutcome, **values: float) -> MeanOutcome:
        """The same family at other values of some parameters."""
        if not (found and values):
            return found
        p = found.parameters
        ends = {
            n: coordinate(p.layout.parameter(n), np.array([p[n], v])) for n, v in values.items()
        }

        def stage(share: float) -> tuple[Parameters, float]:
            between = {
                n: value_at(p.layout.parameter(n), a + share * (b - a))
                for n, (a, b) in ends.items()
            }
            return p.changed(**(values if share == 1 else between)), 0.0

        angles = (n for n in values if p.layout.parameter(n).dimension is Dimension.ANGLE)
        turned = max((abs(values[n] - p[n]) for n in angles), default=0.0)
        name = next(iter(values)).replace("_", " ")
        return self._followed(found, stage, 1.0, name, _WIDEST_TURN / max(turned, _WIDEST_TURN))

    def drawn_to(
        self, guess: MeanOutcome, parameters: Parameters, step: float = 1.0
    ) -> MeanOutcome:
        """The Newton homotopy from any path to the solution for some parameters."""
        if not guess:
            return guess
        first = self._pinned(replace(guess, parameters=parameters))
        defects = self._defects(first, None)[0]
        return self._followed(
            first, lambda share: (parameters, (1 - share) * defects), step, "its end conditions"
        )
