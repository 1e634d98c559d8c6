"""First solutions with flybys, or with an excess speed at the arrival, from ballistic tours.

A tour's arcs solve the energy-optimal problem but for their ends, which Newton's method draws
together. The dates and the excess velocities then go downhill, and the true throttle comes last.
"""

import logging
from dataclasses import replace

import numpy as np
from scipy.integrate import cumulative_trapezoid

from lowthrust_atlas.continuation.damped import solved
from lowthrust_atlas.continuation.extremal import (
    Extremal,
    Failure,
    Found,
    Outcome,
    column,
    converged,
    minimum,
)
from lowthrust_atlas.continuation.held_values import free_values, releases
from lowthrust_atlas.continuation.homotopy import continued, crossings
from lowthrust_atlas.continuation.phase_mesh import P
from lowthrust_atlas.continuation.springs import released
from lowthrust_atlas.continuation.stages import moved, sharpened
from lowthrust_atlas.initial_guess.minimum_fuel import bang_bang, unbounded
from lowthrust_atlas.initial_guess.missions.tours import Meetings, Tour, allowed_excess, best_tours
from lowthrust_atlas.initial_guess.revolutions import TURN
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import STATE, TIME
from lowthrust_atlas.model.coordinates.elements import equinoctial_elements
from lowthrust_atlas.model.estimates import Estimate
from lowthrust_atlas.model.junctions import Duration, Flyby, Junction, Orbit
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solutions import ARRIVING, LEAVING
from lowthrust_atlas.solver.cartesian_paths import nearest_turn
from lowthrust_atlas.solver.records import FREE, NO_LIMIT
from lowthrust_atlas.solver.sampling import outputs_at
from lowthrust_atlas.solver.solver import Solver

_log = logging.getLogger(__name__)

_TOURS, _FINISHED, _MARGIN = 14, 4, 1.35  # that are solved; the best few, and their cost's ratio
_BUDGETS = 1.5, 4.0  # of each
_SEGMENT_ANGLE, _FEWEST_SEGMENTS = 0.9, 6
_FAINT = 1e-4  # a costate of a coast
_SLOWEST = 0.05  # an excess speed, over the body's own
_FARTHEST = 0.05  # the semilatus rectum over the radius, on a guess
_LIGHT = 0.05  # the share of its mass that the engine for a first solution burns
_WEAKER, _SCALE_STEP = 3.0, 0.05  # in the logarithm of the thrust
_NEARLY_FULL = 0.9  # a mean throttle


def _elements(mu: float, position: Floats, velocity: Floats, near: float) -> Floats:
    found = equinoctial_elements(position, velocity, mu)
    found["L"] = nearest_turn(found["L"], near)
    return np.array([found[name] for name in "pLfghk"])


def _leg(first: Floats, last: Floats, times: Floats) -> Floats:
    """The times and the elements of nodes, where the elements change evenly with the longitude."""
    count = max(_FEWEST_SEGMENTS, int((last[1] - first[1]) / _SEGMENT_ANGLE))
    size, angle, f, g, *_ = rows = np.linspace(first, last, 40 * count + 1).T
    slowness = size**1.5 / np.maximum(1 + f * np.cos(angle) + g * np.sin(angle), _FARTHEST) ** 2
    elapsed = cumulative_trapezoid(slowness, angle, initial=0.0)
    since = times[0] + np.ptp(times) * elapsed / elapsed[-1]
    return np.column_stack([since, 0 * since, *rows])[::40]


def _legs(solver: Solver, p: Parameters, tour: Tour) -> list[Floats]:
    """Each has the turns of its arc, and ends as its junctions allow."""
    model, meetings, arcs, mu = solver.model, tour.meetings, tour.arcs, p["mu"]
    velocities = [_allowed(model.departure, p, meetings[0], arcs[0].leaving)]
    for n, flyby in enumerate(model.flybys):
        velocities += _unpowered(flyby, p, meetings[n + 1], arcs[n].arriving, arcs[n + 1].leaving)
    velocities.append(_allowed(model.arrival, p, meetings[-1], arcs[-1].arriving))
    legs, near = [], float(model.origin(solver.functions, p))
    for n, arc in enumerate(arcs):
        first = _elements(mu, meetings[n].position, velocities[2 * n], near)
        last = _elements(mu, meetings[n + 1].position, velocities[2 * n + 1], near)
        near = last[1] = first[1] + (last[1] - first[1]) % TURN + TURN * arc.turns
        legs.append(_leg(first, last, tour.times[n : n + 2]))
    return legs


def _allowed(end: Junction, p: Parameters, at: Meetings, velocity: Floats) -> Floats:
    """The nearest velocity that an end may have."""
    excess = velocity - at.velocity
    return np.asarray(
        at.velocity + excess * min(allowed_excess(end, p) / np.linalg.norm(excess), 1)
    )


def _unpowered(
    flyby: Flyby, p: Parameters, at: Meetings, early: Floats, late: Floats
) -> list[Floats]:
    """The velocities nearest to those on each side that a flyby can join."""
    excess = np.array([early, late]) - at.velocity + 1e-3 * _SLOWEST * at.position
    speeds = np.linalg.norm(excess, axis=1, keepdims=True)
    speed, (a, b) = max(speeds.mean(), _SLOWEST * np.linalg.norm(at.velocity)), excess / speeds
    middle, across = (v / (np.linalg.norm(v) + 1e-300) for v in (a + b, b - a))
    sine = min(np.linalg.norm(b - a), flyby.greatest_change(p, speed) / speed) / 2
    return [
        at.velocity + speed * (np.sqrt(1 - sine**2) * middle + s * sine * across) for s in (-1, 1)
    ]


def _ballistic(solver: Solver, p: Parameters, tour: Tour) -> Extremal:
    """The tour as a guess that holds all that could be free."""
    model, layout, delay = solver.model, solver.layout, tour.times[0]
    p = p.changed_if_present(delay=delay, flight_time=np.ptp(tour.times))
    legs = _legs(solver, p, tour)
    limit = np.concatenate([[LEAVING, *[NO_LIMIT] * (len(leg) - 2), ARRIVING] for leg in legs])
    limit[[0, -1]] = NO_LIMIT
    nodes = np.zeros((len(limit), STATE + len(layout.variables)))
    nodes[:, : legs[0].shape[1]] = np.vstack(legs)
    nodes[:, TIME] -= delay
    nodes[:, P + len(layout.states)], nodes[:, column(layout, "costate_mass")] = _FAINT, -1.0
    for name in ("mass", *(variable.name for variable in model.carried)):
        nodes[:, column(layout, name)] = p[name]
    if "clock" in layout.states:
        nodes[:, column(layout, "clock")] = model.departure.date(p) + nodes[:, TIME]
    guess = Extremal(p, nodes, limit, np.full(len(limit), FREE), arrival=nodes[-1, STATE:])
    own = {v.name for j in (model.departure, model.arrival) for v in j.target.variables}
    held = {name: value for name, value in free_values(solver, guess).items() if name not in own}
    return guess.restated(p.changed_if_present(**held, **dict.fromkeys(releases(model), 0.0)))


def _energy_optimal(solver: Solver, p: Parameters, rough: Estimate, tour: Tour) -> Outcome:
    """It begins with so much power that the mass hardly matters."""
    duration = float(np.ptp(tour.times))
    needed = 4 * (tour.cost / rough.acceleration) ** 2 * rough.mass_flow / duration
    strong = p.changed(smoothing=1, thrust_scale=p["thrust_scale"] * max(needed / _LIGHT, 1.0))
    with solver.limited_to(_BUDGETS[0]):
        found = solved(solver, _ballistic(solver, unbounded(solver, strong), tour))
        found = released(solver, found, {name for name in releases(solver.model) if p[name]})
    days = np.array2string(tour.times, precision=2)
    _log.debug("A tour at %s costs %.3g: %s", days, tour.cost, found and _effort(found))
    return found


def _effort(found: Extremal) -> float:
    """The rise of 1 / mass at a unit thrust scale, which that scale does not change."""
    return float(
        found.parameters["thrust_scale"] * (1 / found.last("mass") - 1 / found.first("mass"))
    )


def _throttle(solver: Solver, path: Extremal) -> Floats:
    return outputs_at(solver, path.parameters, path.nodes, path.mode, 256)["throttle"]


def _capped(solver: Solver, found: Extremal) -> Outcome:
    """With the engine's own bound on the throttle, at a thrust for which that is no hindrance."""
    top = solver.model.phase.constants(solver.functions, found.parameters.changed(throttle_bound=1))
    scale = (
        found.parameters["thrust_scale"]
        * _throttle(solver, found).mean()
        / (0.4 * top["greatest_throttle"])
    )
    found_too = continued(
        solver, found, "thrust_scale", max(scale, found.parameters["thrust_scale"])
    )
    return continued(solver, found_too, "throttle_bound", 1.0)


def _least_propellant(solver: Solver, found: Extremal, p: Parameters) -> Outcome:
    if not solver.model.phase.engine.bounded:
        return continued(solver, found, "thrust_scale", p["thrust_scale"])
    true = continued(
        solver, _capped(solver, found), "thrust_scale", p["thrust_scale"], most_folds=2
    )
    return without_smoothing(solver, true)


def without_smoothing(solver: Solver, found: Outcome) -> Outcome:
    """A bang-bang solution with all its checks, by damped steps or else by continuation."""
    if not (found and found.parameters["smoothing"]):
        return minimum(converged(solver, found))
    exact = minimum(converged(solver, solved(solver, sharpened(solver, found, "smoothing"), 1e-7)))
    return exact or bang_bang(solver, converged(solver, found))


def _least_time(fuel: Solver, solver: Solver, found: Extremal, p: Parameters) -> Outcome:
    """The engine is weakened until it hardly rests. That path is the quickest for that engine."""
    if not (full := _capped(fuel, found)):
        return full
    top = fuel.model.phase.constants(fuel.functions, full.parameters)["greatest_throttle"]
    here, true = np.log([full.parameters["thrust_scale"], p["thrust_scale"]])
    scales = np.arange(min(here, true) - _WEAKER, here + 0.1, _SCALE_STEP).tolist()
    weaker = [one for _, one, _ in crossings(fuel, full, "thrust_scale", scales, -1, most_folds=0)]
    for full in weaker:
        if _throttle(fuel, full).mean() > _NEARLY_FULL * top:
            break
    nodes = full.nodes.copy()
    nodes[:-1, column(fuel.layout, "costate_mass")] -= full.last("costate_mass")
    guess = replace(full, nodes=nodes).restated(
        p.changed(thrust_scale=full.parameters["thrust_scale"])
    )
    true = moved(solver, solved(solver, guess), "the thrust", thrust_scale=p["thrust_scale"])
    return minimum(converged(solver, solved(solver, true, 1e-6)))


def from_ballistic_tours(solver: Solver, parameters: Parameters, rough: Estimate) -> Found:
    model, m, p = solver.model, solver.functions, parameters
    ends = model.departure.target, model.arrival.target
    for target, other in (ends, ends[::-1]):
        if isinstance(target, Orbit):
            like = other.state(m, p, model.departure.date(p))
            p = p.changed(**target.unknowns_like(like, p["flipped"]))
    is_timed = model.arrival.duration is Duration.FREE
    fuel = solver.related(model.least_propellant) if is_timed else solver
    tours = best_tours(solver, p, rough, round(_TOURS * solver.effort))
    starts = [
        one
        for tour in tours
        if (one := _energy_optimal(fuel, p.in_layout(fuel.layout), rough, tour))
    ]

    def rank(one: Extremal) -> float:
        """At full thrust a path burns in proportion to its time, and the rest may go either way."""
        return (
            float(np.sqrt(_effort(one) * one.flight_time / rough.mass_flow) + one.flight_time)
            if is_timed
            else _effort(one)
        )

    outcomes: list[Outcome] = []
    best, tried = np.inf, [0.0]
    for start in sorted(starts, key=rank):
        if rank(start) > _MARGIN * best or len(tried) > _FINISHED * (1 + (best == np.inf)):
            break
        if rank(start) > tried[-1] * (1 + 1e-4):
            tried.append(rank(start))
            with solver.limited_to(_BUDGETS[1]):
                outcomes.append(
                    _least_time(fuel, solver, start, parameters)
                    if is_timed
                    else _least_propellant(solver, start, p)
                )
            best = min(best, rank(start)) if outcomes[-1] else best
    return Found(outcomes or [Failure("no ballistic tour led to a powered one")]).restated(
        parameters
    )
