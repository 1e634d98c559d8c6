"""From a smoothed mission between the true orbits to the true one.

The feet of the spirals stay free for as long as may be, so that their revolutions follow.
"""

from dataclasses import replace

import numpy as np

from lowthrust_atlas.continuation.damped import solved
from lowthrust_atlas.continuation.extremal import Extremal, Failure, Outcome, column, minimum
from lowthrust_atlas.continuation.grazing import settled
from lowthrust_atlas.continuation.held_values import (
    FEET,
    anchored,
    free_values,
    idling_costate,
    releases,
)
from lowthrust_atlas.continuation.phase_mesh import L, phase_spans, with_arrival
from lowthrust_atlas.continuation.proximal import descended
from lowthrust_atlas.continuation.spheres import crossed_at_the_spheres
from lowthrust_atlas.continuation.springs import held_at, released, with_best_feet
from lowthrust_atlas.continuation.stages import sharpened, stepped_along
from lowthrust_atlas.initial_guess.missions.plans import schedule
from lowthrust_atlas.initial_guess.revolutions import TURN
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import STATE
from lowthrust_atlas.model.junctions import Duration, Orbit
from lowthrust_atlas.model.junctions.flyby import RELEASE
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solver.sampling import outputs_of, points_at
from lowthrust_atlas.solver.solver import Solver

FREE_FEET = {release: 1.0 for release, _ in FEET.values()}
SHADOW_WIDTH, SMOOTHING = 0.2, 0.1  # until the very end
_FIRST_DELAY = 0.005  # of the flight time
_THROTTLED = (0.07, 0.015)  # shares of the quickest flight that are first throttled
_EITHER_WAY = 0.6  # radians by which a spiral may be shortened as well as lengthened
_SHORT_SPIRAL = 40 * TURN


def free_solver(solver: Solver) -> Solver:
    """That of the same mission, with an arrival that may be anywhere on its orbit."""
    target = solver.model.arrival.target
    has_point = isinstance(target, Orbit) and target.has_point
    return solver.related(solver.model.anywhere) if has_point else solver


def _switching(solver: Solver, path: Extremal) -> Floats:
    """Its function at the two ends; infinite for an engine that never rests."""
    if not solver.model.phase.throttle.COASTS:
        return np.full(2, np.inf)
    ends = with_arrival(path)[[0, -1], STATE:]
    return outputs_of(solver, path.parameters, ends)["switching_function"]


def _rescheduled(solver: Solver, start: Outcome, p: Parameters) -> Outcome:
    """On the true dates and with the true mass. Near the least time, a little more does much."""
    if not start:
        return start
    first, last = schedule(start.parameters), schedule(p)

    def guess(found: Extremal, _: float, share: float) -> Extremal:
        return found.changed(**{n: last[n] + (1 - share**2) * (first[n] - last[n]) for n in last})

    longer = abs(last["flight_time"] - first["flight_time"]) / start.flight_time
    longer *= solver.model.arrival.duration is not Duration.FREE
    return stepped_along(
        solver,
        start,
        guess,
        "the dates",
        np.sqrt(_FIRST_DELAY / max(longer, _FIRST_DELAY)),
        firm_feet=True,
    )


def _at_the_point(solver: Solver, found: Extremal, index: int, longitude: float) -> Outcome:
    """A spiral gains a part of a turn almost for nothing, by idling at its foot."""
    p, node, sense = found.parameters, with_arrival(found)[index], 1 if index else -1
    release, name = FEET[index]
    idling = idling_costate(solver, found, index) * max(
        1 - 1 / _switching(solver, found)[index], 0.05
    )
    more, here = (sense * (longitude - node[L])) % TURN, free_values(solver, found)[name]
    is_short = np.ptp(with_arrival(found)[phase_spans(found)[index], L]) < _SHORT_SPIRAL
    best: Outcome = Failure("")
    for way in (more, more - TURN):
        if not best or more > TURN - _EITHER_WAY or (is_short and more > 2):
            goal, most = here + sense * way, best.cost if best else np.inf
            best = (
                held_at(solver, found, (release, name), goal, 0.3 * idling * p[release], most)
                or best
            )
    return best or Failure("the given point of a parking orbit could not be reached")


def _at_the_points(solver: Solver, found: Outcome, given: tuple[bool, bool]) -> Outcome:
    """A free node moves its orbit's point, so it is held meanwhile."""
    for index in (-1, 0):
        if found and given[index]:
            p = {**found.parameters, **free_values(solver, found)}
            longitude = solver.model.junctions[index].target.state(solver.functions, p, 0.0)[1]
            found = _at_the_point(solver, anchored(solver, found), index, longitude)
    return found


def finished(solver: Solver, free: Solver, found: Outcome, parameters: Parameters) -> Outcome:
    """`found` belongs to the `free_solver`, and holds its free elements and dates."""
    model, p = solver.model, parameters.in_layout(free.layout)
    p = p.changed(flight_time=p.get("max_flight_time", p["flight_time"]))
    given = model.departure.slides and not p["free_lead"], free is not solver
    wanted = {name for name in releases(model) if parameters[name]} - {RELEASE}
    if found and found.parameters["smoothing"] != p["smoothing"]:
        found = sharpened(free, found, "smoothing", SMOOTHING)
    found = _at_the_points(free, _rescheduled(free, found, p), given)
    if found and (true := crossed_at_the_spheres(free, found, p)) is not found:
        found = solved(free, true)
    if not found:
        return found

    nodes, held = found.nodes.copy(), free_values(free, found)
    if model.departure.slides:
        nodes[phase_spans(found)[0], L] -= TURN * round(held["lead"] / TURN)
    kept = {name: found.parameters.get(name) for name in ("smoothing", "shadow_width", *wanted)}
    guess = replace(found, nodes=nodes).restated(parameters.changed_if_present(**kept))
    found = anchored(solver, guess, [name for name in held if name != "lead" or not given[0]])
    found = released(
        solver,
        found,
        {name for name in wanted if not kept[name]},
    )
    if found and found.parameters["smoothing"] != p["smoothing"]:
        found = sharpened(solver, found, "smoothing")
    found = with_best_feet(solver, found)
    return minimum(settled(solver, found and found.restated(parameters)))


def _first_throttled(free: Solver, quickest: Extremal, p: Parameters, share: float) -> Outcome:
    """With propellant so costly that this share of the flight is throttled."""
    mass_costate = column(free.layout, "costate_mass")
    spare = p.get("max_flight_time", p["flight_time"]) / quickest.flight_time
    nodes = quickest.nodes.copy()
    nodes[:, mass_costate] -= nodes[0, mass_costate] + 1e-9
    points = points_at(free, p.changed(smoothing=0), nodes, quickest.mode, 512)[1]
    # Those with which each point would just begin to be throttled.
    costates = points[:, mass_costate - STATE]
    worth = costates * outputs_of(free, p, points)["switching_function"]
    shift = np.quantile(worth / (1 + p["smoothing"]) - costates, 1 - share)
    nodes[:, mass_costate] += shift
    points[:, mass_costate - STATE] += shift
    # The thrust that is given up delays the arrival by its share of the Hamiltonian.
    throttle = outputs_of(free, p, points)["throttle"]
    later = np.average(1 - throttle / throttle.max(), weights=worth)
    plain = np.where(quickest.limit < 0, -1, quickest.limit)
    guess = anchored(free, replace(quickest, parameters=p, nodes=nodes, limit=plain))
    guess = guess.changed(flight_time=min(spare, 1 + later) * quickest.flight_time)
    return solved(free, guess) or descended(free, guess)


def with_time_to_spare(solver: Solver, quickest: Extremal, parameters: Parameters) -> Outcome:
    """The least propellant, from the least time. Propellant first costs so much that it idles."""
    free = free_solver(solver)
    held = dict.fromkeys(releases(free.model) - {RELEASE}, 0.0) | FREE_FEET
    p = parameters.in_layout(free.layout).changed_if_present(
        **held, smoothing=SMOOTHING, shadow_width=SHADOW_WIDTH
    )
    if p.get("max_flight_time", p["flight_time"]) <= quickest.flight_time:
        return Failure("the flight time is below the least that was found")
    for share in _THROTTLED:
        if start := _first_throttled(free, quickest, p, share):
            break
    return finished(solver, free, start, parameters)
