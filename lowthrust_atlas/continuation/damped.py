"""Damped Newton iteration from a guess whose pieces do not join.

Short steps follow the Newton homotopy on all the defects at once. Their length comes from
Deuflhard's (2004) natural monotonicity test, which no scaling of the equations affects, so phases
of very different size can be solved together. The nodes are spread again after each step.
"""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, Failure, Outcome, column, normalised
from lowthrust_atlas.continuation.held_values import FEET, anchored, idling_costate
from lowthrust_atlas.continuation.phase_mesh import (
    F,
    G,
    H,
    K,
    L,
    P,
    in_order,
    phase_spans,
    remeshed,
    with_arrival,
)
from lowthrust_atlas.kernels.lanes import PLAIN, ROUGH
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import JUMP, STATE, TIME
from lowthrust_atlas.solver.corrections import correct
from lowthrust_atlas.solver.records import NO_LIMIT
from lowthrust_atlas.solver.solver import Solver
from lowthrust_atlas.units.dimensions import Dimension

_log = logging.getLogger(__name__)

ON_THE_WAY, CLOSE = 2e-3, 1e-6  # lengths of a last correction
DETAIL = logging.DEBUG - 5
_TOLERANCE = 1e-10  # of the integrator
LONGEST, _LEAST_SHARE = 0.5, 4e-3  # of a step, and of a correction
#: The force of the spring at a free foot over a radian, as a share of what idles the engine.
_STEADYING = 0.25
_LAYERS = 6.0  # so many boundary layers of the costates would fill a cruise
_CHORD = 0.35  # corrections that shrink so quickly need no new Jacobian


def _weights(solver: Solver, path: Extremal) -> Floats:
    """For changes of the nodes. The elements' costates count against their size at each node."""
    layout, nodes, n = solver.layout, path.nodes[:-1], len(solver.layout.states)
    weights, mass = np.zeros(path.nodes.shape), column(layout, "mass")
    own, speeds = weights[:-1], np.empty(len(weights))
    for phase, span in zip(solver.model.phases, phase_spans(path), strict=True):
        c = phase.constants(solver.functions, path.parameters)
        speeds[span] = np.sqrt(c["mu"]) * c["flow"] / c["thrust"]
    own[:, P], own[:, L], own[:, mass] = 1 / nodes[:, P], 1.0, 1 / nodes[:, mass]
    own[:, [F, G]] = 1 / np.sqrt(1 + nodes[:, [F]] ** 2 + nodes[:, [G]] ** 2)
    own[:, [H, K]] = 1 / (1 + nodes[:, [H]] ** 2 + nodes[:, [K]] ** 2)
    own[0, L] /= 1 + abs(nodes[1, L] - nodes[0, L])
    for variable in solver.model.carried:
        timed = variable.dimension is Dimension.TIME
        own[:, column(layout, variable.name)] = 1 / path.flight_time if timed else 1.0
    factors = np.column_stack([nodes[:, P], np.ones((len(nodes), K - P))])
    sizes = np.linalg.norm(nodes[:, P + n : K + n + 1] * factors, axis=1)
    if solver.model.phase.throttle.COASTS:  # the size at which the engine comes on
        least = (
            0.5 * np.abs(nodes[:, mass + n]) * nodes[:, mass] * speeds[:-1] / np.sqrt(nodes[:, P])
        )
        sizes, own[:, mass + n] = np.maximum(sizes, least), 1 / np.abs(nodes[:, mass + n]).max()
    own[:, P + n : K + n + 1] = factors / np.maximum(sizes, 0.2 * np.median(sizes))[:, np.newaxis]
    spans, phases = phase_spans(path), solver.model.phases
    for index in (0, -1):  # beside a light body, the cruise's have a boundary layer
        if phases[index].centre:
            span, edge = spans[1 if index == 0 else -2], path.nodes[spans[index], TIME][~index]
            since = np.abs(path.nodes[span, TIME] - edge) / np.ptp(path.nodes[span, TIME])
            weights[span, P + n : K + n + 1] *= np.minimum(_LAYERS * since, 1.0)[:, np.newaxis]
    weights[:, TIME] = 1 / path.flight_time
    return np.asarray(weights / np.sqrt(len(nodes)))


def _stepped(path: Extremal, change: Floats) -> Extremal:
    """The semilatus rectum moves by its logarithm."""
    nodes, costate = path.nodes + change, P + len(path.parameters.layout.states)
    ratio = change[:-1, P] / path.nodes[:-1, P]
    nodes[:-1, P] = path.nodes[:-1, P] * np.exp(ratio)
    nodes[:-1, costate] = (nodes[:-1, costate] + ratio * path.nodes[:-1, costate]) / np.exp(ratio)
    return replace(path, nodes=nodes)


class Proximal(NamedTuple):
    """An added cost: half the `stiffness` times the squared distance of a state from `anchor`."""

    anchor: Floats
    stiffness: Floats

    @staticmethod
    def about(solver: Solver, path: Extremal, weight: float) -> "Proximal":
        """On the shape and the plane of the orbit, in proportion to the size of their costates."""
        n = len(solver.layout.states)
        stiffness = np.zeros((len(path.nodes), n))
        if weight:
            scales = _weights(solver, path) * np.sqrt(len(path.nodes) - 1)
            size = np.linalg.norm(path.nodes[:, F + n : K + n + 1], axis=1)
            size = np.hypot(size, path.nodes[:, P] * path.nodes[:, P + n]) * (
                path.limit == NO_LIMIT
            )
            for place in (P, F, G, H, K):
                stiffness[:, place - STATE] = weight * size * scales[:, place] ** 2
        return Proximal(path.nodes[:, STATE : STATE + n], stiffness)


def _corrected(
    solver: Solver, path: Extremal, purpose: int, proximal: Proximal
) -> tuple[Extremal, Floats] | None:
    """The path with its cost and its arrival, and its correction."""
    work, (rows, n) = solver.varying(), proximal.anchor.shape
    path.load(work)
    pulls = proximal.stiffness * (path.nodes[:, STATE : STATE + n] - proximal.anchor)
    work.stiffness[:rows, :n] = proximal.stiffness
    try:
        if not correct(work, purpose, _TOLERANCE, pulls):
            return None
    finally:
        work.stiffness[:rows] = 0.0
    change = work.changes[0, :rows, : path.nodes.shape[1]].copy()
    change[-1, JUMP] = 0.0
    return (Extremal.read(solver), change) if np.isfinite(change).all() else None


def _steadied(solver: Solver, path: Extremal, feet: list[int], firmness: float) -> Extremal:
    """The cost has a ripple in each turn at a spiral's free foot. A spring there outweighs that."""
    springs = {
        FEET[i][0]: 1 / (1 + firmness * _STEADYING * idling_costate(solver, path, i)) for i in feet
    }
    return anchored(solver, path, [FEET[i][1] for i in feet]).changed(**springs) if feet else path


class Step(NamedTuple):
    path: Extremal | None
    share: float  # of the correction
    length: float  # of the correction
    left: float  # the length of the next
    reach: float  # the length that the next step may have


def damped_step(
    solver: Solver, path: Extremal, proximal: Proximal, reach: float, tolerance: float
) -> Step:
    """With one Jacobian."""
    if not (here := _corrected(solver, path, ROUGH, proximal)):
        return Step(None, 0.0, np.inf, np.inf, reach)
    (path, change), weights = here, _weights(solver, here[0])
    length = float(np.linalg.norm(weights * change))
    share, there = min(1.0, reach / length), None
    while share > _LEAST_SHARE:
        there = _corrected(solver, _stepped(path, share * change), PLAIN, proximal)
        left = np.linalg.norm(weights * there[1]) if there else np.inf
        bend = np.linalg.norm(weights * (there[1] - (1 - share) * change)) if there else np.inf
        reach = min(0.5 * (share * length) ** 2 / bend, LONGEST)
        if left < max((1 - share / 4) * length, tolerance):
            break
        share = float(np.clip(reach / length, 0.2 * share, 0.5 * share))
    _log.log(DETAIL, "Correction %.1e, of which %.2f, at %d nodes", length, share, len(change))
    if share <= _LEAST_SHARE or not there:
        return Step(None, 0.0, length, np.inf, reach)
    last = length
    while share == 1 and tolerance < left < _CHORD * last:
        again = _corrected(solver, _stepped(*there), PLAIN, proximal)
        if not (again and np.linalg.norm(weights * again[1]) < left):
            break
        there, last, left = again, float(left), np.linalg.norm(weights * again[1])
    return Step(there[0], share, length, float(left), max(reach, 0.5 * share * last))


def released(path: Extremal, feet: list[int]) -> Extremal:
    return path.changed(**{FEET[i][0]: 1.0 for i in feet})


def free_feet(solver: Solver, path: Extremal) -> list[int]:
    """The ends at which a spiral may begin anywhere on its parking orbit."""
    feet = FEET.items() if solver.model.centres else ()
    return [index for index, (release, _) in feet if path.parameters.get(release) == 1]


def prepared(solver: Solver, path: Extremal, feet: list[int], firmness: float = 1.0) -> Extremal:
    """For a step: normalised, and with a spring at each of those feet."""
    nodes = normalised(solver.layout, with_arrival(path))
    return _steadied(solver, replace(path, nodes=nodes, arrival=nodes[-1, STATE:]), feet, firmness)


@np.errstate(all="ignore")
def iterated(
    solver: Solver, guess: Extremal, tolerance: float, most: int, firmness: float = 1.0
) -> tuple[Outcome, int]:
    """With the count of its Jacobians. `firmness` multiplies the springs at free feet."""
    path, reach, feet = in_order(guess), LONGEST, free_feet(solver, guess)
    for count in range(1, most + 1):
        path = prepared(solver, path, feet, firmness)
        step = damped_step(solver, path, Proximal.about(solver, path, 0.0), reach, tolerance)
        if not step.path:
            break
        path, reach = remeshed(solver, step.path), step.reach
        if step.left <= tolerance:
            return released(path, feet), count
    return Failure("Newton's method did not converge"), most


def solved(
    solver: Solver, guess: Outcome, tolerance: float = ON_THE_WAY, most: int = 40
) -> Outcome:
    """Roughly, and without any check but that of the equations.

    The free foot of a spiral ends only near its best place.
    """
    return guess and iterated(solver, guess, tolerance, most)[0]
