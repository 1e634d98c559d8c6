"""Damped Newton iteration from a guess whose pieces do not join, and continuation built on it.

Short steps follow the Newton homotopy on all the defects at once. Their length comes from
Deuflhard's (2004) natural monotonicity test, which no scaling of the equations affects, so phases
of very different size can be solved together. The nodes are spread again after each step.
"""

import logging
from collections.abc import Callable
from dataclasses import replace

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
from lowthrust_atlas.solver.solver import Solver
from lowthrust_atlas.units.dimensions import Dimension

_log = logging.getLogger(__name__)

ON_THE_WAY, CLOSE = 2e-3, 1e-6  # lengths of a last correction
_DETAIL = logging.DEBUG - 5
_TOLERANCE = 1e-10  # of the integrator
_LONGEST, _LEAST_SHARE = 0.5, 4e-3  # of a step, and of a correction
_STEADYING = 0.25  # the force of that spring over a radian, as a share of what idles the engine
_LAYERS = 6.0  # of such a layer would fill a cruise
_CHORD = 0.35  # corrections that shrink so quickly need no new Jacobian
_STEPS_IN_A_STAGE, _EASY_STAGE = 12, 3
_MOST_STAGES, _SHORTEST_STAGE = 60, 4e-3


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


def _corrected(solver: Solver, path: Extremal, purpose: int) -> tuple[Extremal, Floats] | None:
    """The path with its cost and its arrival, and its correction."""
    work = solver.varying()
    path.load(work)
    if not correct(work, purpose, _TOLERANCE):
        return None
    change = work.changes[0, : len(path.nodes), : path.nodes.shape[1]].copy()
    change[-1, JUMP] = 0.0
    return (Extremal.read(solver), change) if np.isfinite(change).all() else None


def _steadied(solver: Solver, path: Extremal, feet: list[int]) -> Extremal:
    """The cost has a ripple in each turn at a spiral's free foot. A spring there outweighs that."""
    springs = {FEET[i][0]: 1 / (1 + _STEADYING * idling_costate(solver, path, i)) for i in feet}
    return anchored(solver, path, [FEET[i][1] for i in feet]).changed(**springs) if feet else path


@np.errstate(all="ignore")
def _iterated(solver: Solver, guess: Extremal, tolerance: float, most: int) -> tuple[Outcome, int]:
    """With the count of its Jacobians."""
    path, reach, steady = in_order(guess), _LONGEST, bool(solver.model.centres)
    feet = [i for i, (release, _) in FEET.items() if steady and guess.parameters.get(release) == 1]
    for count in range(1, most + 1):
        nodes = normalised(solver.layout, with_arrival(path))
        scaled = replace(path, nodes=nodes, arrival=nodes[-1, STATE:])
        if not (here := _corrected(solver, _steadied(solver, scaled, feet), ROUGH)):
            break
        (path, change), weights = here, _weights(solver, here[0])
        length = float(np.linalg.norm(weights * change))
        share = min(1.0, reach / length)
        while share > _LEAST_SHARE:
            there = _corrected(solver, _stepped(path, share * change), PLAIN)
            left = np.linalg.norm(weights * there[1]) if there else np.inf
            bend = np.linalg.norm(weights * (there[1] - (1 - share) * change)) if there else np.inf
            reach = min(0.5 * (share * length) ** 2 / bend, _LONGEST)
            if left < max((1 - share / 4) * length, tolerance):
                break
            share = float(np.clip(reach / length, 0.2 * share, 0.5 * share))
        _log.log(_DETAIL, "Correction %.1e, of which %.2f, at %d nodes", length, share, len(nodes))
        if share <= _LEAST_SHARE or not there:
            break
        while share == 1 and tolerance < left < _CHORD * length:
            again = _corrected(solver, _stepped(*there), PLAIN)
            if not (again and np.linalg.norm(weights * again[1]) < left):
                break
            there, length, left = again, float(left), np.linalg.norm(weights * again[1])
        if left <= tolerance:
            return remeshed(solver, there[0]).changed(**{FEET[i][0]: 1.0 for i in feet}), count
        path, reach = remeshed(solver, there[0]), max(reach, 0.5 * share * length)
    return Failure("Newton's method did not converge"), most


def solved(
    solver: Solver, guess: Outcome, tolerance: float = ON_THE_WAY, most: int = 40
) -> Outcome:
    """Roughly, and without any check but that of the equations.

    The free foot of a spiral ends only near its best place.
    """
    return guess and _iterated(solver, guess, tolerance, most)[0]


def stepped_along(
    solver: Solver,
    start: Outcome,
    guess: Callable[[Extremal, float, float], Extremal],
    name: str,
    step: float = 1.0,
    is_far_enough: Callable[[Extremal], bool] = lambda found: False,
) -> Outcome:
    """From stage 0 to 1. `guess` takes the solution at one stage to another."""
    here, found = 0.0, start
    for _ in range(_MOST_STAGES):
        if not found or here == 1 or is_far_enough(found):
            return found
        there = 1.0 if here + 1.2 * step > 1 else here + step
        reached, count = _iterated(solver, guess(found, here, there), ON_THE_WAY, _STEPS_IN_A_STAGE)
        _log.log(_DETAIL + 1, "%s at %.3f: %s in %d", name, there, reached and reached.cost, count)
        if reached:
            step = (there - here) * (2.0 if count <= _EASY_STAGE else 1.1)
            here, found = there, reached
        elif (step := 0.35 * (there - here)) < _SHORTEST_STAGE or solver.budget.is_spent:
            break
    return Failure(f"the path was lost {here:.0%} of the way in {name}")


def sharpened(solver: Solver, start: Outcome, name: str, goal: float = 0.0) -> Outcome:
    """With a smoothing parameter brought down, by ever smaller steps."""
    if not start or start.parameters[name] <= goal:
        return start
    first = start.parameters[name]

    def guess(found: Extremal, _: float, share: float) -> Extremal:
        return found.changed(**{name: goal + (first - goal) * (1 - share) ** 3})

    return stepped_along(solver, start, guess, name.replace("_", " "), 0.25)


def moved(solver: Solver, start: Outcome, name: str, **values: float) -> Outcome:
    """To other values of some parameters."""
    if not start:
        return start
    first, last = start.parameters, start.parameters.changed(**values)

    def guess(found: Extremal, _: float, share: float) -> Extremal:
        array = last.array if share == 1 else first.array + share * (last.array - first.array)
        return found.restated(type(first)(first.layout, array))

    return stepped_along(solver, start, guess, name)
