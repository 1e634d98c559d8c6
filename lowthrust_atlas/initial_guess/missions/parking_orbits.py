"""First solutions between parking orbits, each the end of a chain of whole optimal missions.

The orbits are first raised until a few revolutions are left. The cruise is solved alone and matched
to those short spirals, and the free elements are chosen. The spirals are then extended down to the
true orbits. Last come the given points on those, the true throttle and the true shadow.
"""

import itertools
import logging
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.damped import moved
from lowthrust_atlas.continuation.extremal import Extremal, Failure, Found, Outcome, column, minimum
from lowthrust_atlas.continuation.grazing import settled
from lowthrust_atlas.continuation.phase_mesh import L, P, phase_spans, with_arrival
from lowthrust_atlas.continuation.springs import free_values, held_at, released, releases
from lowthrust_atlas.initial_guess.missions.climbs import Climb
from lowthrust_atlas.initial_guess.missions.cruises import Cruises, Leg, PointSearch
from lowthrust_atlas.initial_guess.missions.escapes import Escape, escape_from
from lowthrust_atlas.initial_guess.missions.flybys import without_smoothing
from lowthrust_atlas.initial_guess.missions.matching import Piece, matched
from lowthrust_atlas.initial_guess.missions.spiral_ends import (
    SpiralEnd,
    extended,
    raised,
    shortened,
    spiral_ends,
)
from lowthrust_atlas.initial_guess.revolutions import TURN
from lowthrust_atlas.kernels.sizes import STATE
from lowthrust_atlas.model.coordinates import Equinoctial
from lowthrust_atlas.model.estimates import Estimate
from lowthrust_atlas.model.junctions import Duration, Orbit
from lowthrust_atlas.model.junctions.flyby import RELEASE
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solver.sampling import outputs_of
from lowthrust_atlas.solver.solver import Solver

_log = logging.getLogger(__name__)

_SHADOW_WIDTH = 0.2
_CRUISES, _MARGIN = 6, 1.12  # that are matched, and their cost over the best
_FINISHED, _SAME, _ALIKE = 3, 2e-5, 4e-3  # the most that are lowered; differences of their costs
_LONGER = (1.0, 1.12)  # cruises, where the first is too short
_LIGHT, _GREATEST_SCALE = 0.03, 0.2  # an escape's unit of time over the cruise's
_FULL = 0.8  # a throttle that will be 1 further down a spiral
_NODES = np.linspace(-np.pi, np.pi, 72, endpoint=False)
_EITHER_WAY = 0.6  # radians by which a spiral may be shortened as well as lengthened
_SHORT_SPIRAL = 40 * TURN


class _Plan(NamedTuple):
    """The climbs for a mission's ends, and the escapes from those that are parking orbits."""

    ends: list[SpiralEnd]
    climbs: list[Climb]
    escapes: dict[int, Escape]


def _arrival_date(solver: Solver, p: Parameters, rough: Estimate) -> float:
    duration = p.get("max_flight_time", p["flight_time"]) or rough.duration + rough.spiral_time
    return float(solver.model.departure.date(p) + duration)


def _plan(
    solver: Solver,
    p: Parameters,
    dates: tuple[float, float],
    mass: float,
    throttles: np.ndarray,
    tops: list[float],
) -> _Plan:
    """`mass` is that at the top of the arrival's climb. Any `tops` are the sizes to climb to."""
    plan = _Plan(spiral_ends(solver), [], {})
    for end, top in itertools.zip_longest(plan.ends, tops):
        date, there = dates[end.index], p["mass"] if end.index == 0 else mass
        engine = end.engine(p, date, throttles[end.index])
        top = end.top(p, date, there, engine) if top is None else top
        climb = end.climb(p, engine, date, there, top)
        for _ in range(2 * (end.index != 0 and climb.rise > 0)):
            there *= mass / float(climb.at(1.0).mass)
            climb = end.climb(p, engine, date, there, top)
        plan.climbs.append(climb)
        if centre := end.phase.centre:
            plan.escapes[end.index] = escape_from(climb, p[centre.mu], p[f"{centre.end}_sphere"])
    return plan


def _first_plan(solver: Solver, p: Parameters, rough: Estimate) -> _Plan:
    """An engine with no bound is taken to thrust evenly for most of the time."""
    dates = float(solver.model.departure.date(p)), _arrival_date(solver, p, rough)
    burning = 1.3 * rough.duration + 0.7 * rough.spiral_time
    throttle = 1.0 if solver.model.phase.engine.bounded else 1.3 * burning / (dates[1] - dates[0])
    mass = p["mass"] * np.exp(-rough.mass_flow * burning * throttle)
    return _plan(solver, p, dates, mass, np.full(2, throttle), [])


def _of_the_cruise(p: Parameters, plan: _Plan) -> Parameters:
    """From rest at the bodies."""
    p = raised(p, plan.climbs)
    for end, climb in zip(plan.ends, plan.climbs, strict=True):
        lag = plan.escapes[end.index].lag if end.phase.centre else 0.0
        lighter = p["mass"] - climb.engine.flow * lag
        p = shortened(p, lag, 0.0, lighter) if end.index == 0 else shortened(p, 0.0, lag, p["mass"])
    return p


def _orientations(solver: Solver, p: Parameters, piece: Piece) -> Iterator[dict[str, float]]:
    """Values for a parking orbit's free elements, with its plane as near the primer as may be."""
    orbit, m, name = piece.climb.orbit, solver.functions, f"{piece.centre.end}_node"
    free, c = {v.name for v in orbit.variables}, piece.centre.seen(p)
    nodes = [p[name]]
    if name in free:
        tilted = {**p, name: _NODES} | {n: 1.0 for n in free if n.endswith("inclination")}
        poles = np.array(
            Equinoctial().frame(m, c, np.broadcast_arrays(*orbit.state(m, tilted, 0.0))).axes[2]
        )
        apart = np.abs(piece.primer @ poles)
        nodes = list(_NODES[(apart < np.roll(apart, 1)) & (apart <= np.roll(apart, -1))]) or nodes
    for node in nodes:
        tilted = {n: 1.0 for n in free if n.endswith("inclination") and name in free}
        like = orbit.unknowns_like(
            piece.elements(solver, p.changed(**{name: node}, **tilted))[0], c["flipped"]
        )
        yield {n: node if n == name else value for n, value in like.items() if n in free}


def _matched(solver: Solver, leg: Leg, plan: _Plan, rough: Estimate) -> Iterator[Outcome]:
    """For each likely orientation of the parking orbits."""
    p, model = leg.path.parameters, solver.model
    pieces = [
        Piece(
            centre,
            climb,
            plan.escapes[end.index],
            np.array(centre.axes(p)) @ leg.primers[end.index],
        )
        for end, climb in zip(plan.ends, plan.climbs, strict=True)
        if (centre := end.phase.centre)
    ]
    times = [
        (p[one.centre.mu] * (one.climb.at(1.0).mass / one.climb.engine.thrust) ** 3) ** 0.25
        for one in pieces
    ]
    rates = [(rough.first_rate, rough.last_rate)[one.index] for one in pieces]
    shortest = min(
        np.diff(leg.path.nodes[[span.start, span.stop - 1], 0])[0] for span in phase_spans(leg.path)
    )
    scale = min(
        _GREATEST_SCALE,
        *(_LIGHT * min(shortest, 1 / n) / t for t, n in zip(times, rates, strict=True)),
    )
    natural = {"free_angle", "free_lead" * ("departure" in model.centres), RELEASE}
    held = {name for name in releases(model) - natural if p[name]}
    for choice in itertools.product(*(_orientations(solver, p, piece) for piece in pieces)):
        values, nodes = (
            {name: value for one in choice for name, value in one.items()},
            leg.path.nodes.copy(),
        )
        for name in values.keys() & solver.layout.states.keys():
            nodes[:, column(solver.layout, name)] = values[name]
        start = replace(leg.path, nodes=nodes).changed(**values, **dict.fromkeys(held, 0.0))
        found = released(solver, matched(solver, start, pieces, scale), held)
        _log.debug("Between the raised orbits: %s", found.cost if found else found.reason)
        yield found


def _throttles(solver: Solver, throttles: np.ndarray) -> np.ndarray:
    if not solver.model.phase.throttle.COASTS:
        return np.ones(2)
    is_full = solver.model.phase.engine.bounded & (throttles > _FULL) & (throttles < 1)
    return np.where(is_full, 1.0, np.maximum(throttles, 0.2 * solver.model.phase.engine.bounded))


def _between_raised_orbits(
    search: PointSearch, solver: Solver, p: Parameters, rough: Estimate
) -> tuple[_Plan, Found]:
    plan, cruises = _first_plan(solver, p, rough), Cruises(solver)
    is_timed, found = solver.model.arrival.duration is Duration.FREE, Found()
    for longer in _LONGER[: 1 if is_timed else None]:
        inner = _of_the_cruise(p, plan)
        spare = (longer - 1) * p.get("max_flight_time", p["flight_time"])
        inner = shortened(inner, 0.0, -spare, inner["mass"])
        if is_timed or inner.get("max_flight_time", inner["flight_time"]) > 0:
            found = cruises.solutions(search, inner, rough)
        if found:
            break
    outcomes: list[Outcome] = (
        [] if found else [Failure(f"the cruise alone has no solution: {found.reason}")]
    )
    for one in found[:_CRUISES]:
        if one.cost > _MARGIN * found[0].cost and any(outcomes):
            break
        if not (smooth := cruises.smoothed(one)):
            outcomes.append(smooth)
            continue
        leg = cruises.restated(smooth, inner)
        own = _again(solver, p, plan, leg.path, leg.throttles)
        outcomes += _matched(
            solver, leg._replace(path=leg.path.changed(**_orbits(own))), own, rough
        )
    return plan, Found(outcomes)


def _orbits(plan: _Plan) -> dict[str, float]:
    """The raised ones that are parking orbits."""
    pairs = zip(plan.ends, plan.climbs, strict=True)
    return {
        k: v
        for end, climb in pairs
        if end.phase.centre
        for k, v in climb.parameters(float(climb.rise > 0)).items()
    }


def _again(
    solver: Solver, p: Parameters, plan: _Plan, path: Extremal, throttles: np.ndarray
) -> _Plan:
    """For the dates, the mass and the throttles that a path has at its ends."""
    delay = path.first("delay") if "delay" in solver.layout.states else 0.0
    date = float(solver.model.departure.date(p) + delay)
    last = solver.model.departure.date(path.parameters) + delay + path.flight_time
    last += float(plan.climbs[-1].at(1.0).time) * (plan.ends[-1].index != 0)
    tops = [float(climb.at(1.0).size) * (climb.rise > 0) for climb in plan.climbs]
    mass = path.nodes[-1, column(solver.layout, "mass")]
    return _plan(solver, p, (date, last), mass, _throttles(solver, throttles), tops)


def _down_to_the_orbits(solver: Solver, found: Extremal, p: Parameters, plan: _Plan) -> Outcome:
    """With free points on them."""
    nodes, chosen = with_arrival(found), free_values(solver, found)
    tilts = {
        name: value
        for name, value in chosen.items()
        if name.endswith(("inclination", "_h", "_k", "eccentricity"))
    }
    p = p.changed(smoothing=found.parameters["smoothing"], **tilts)
    ends = np.vstack([nodes[:4], nodes[-4:]])[:, STATE:]
    throttles = outputs_of(solver, found.parameters, ends)["throttle"].reshape(2, -1).mean(axis=1)
    plan = _again(solver, p, plan, replace(found, nodes=nodes), throttles)
    there = moved(solver, found, "the dates of the spirals", **raised(p, plan.climbs))
    return extended(solver, there, p, plan.climbs)


def _at_the_point(solver: Solver, found: Outcome, index: int, longitude: float) -> Outcome:
    """A spiral gains a part of a turn almost for nothing, by idling at its foot."""
    if not found:
        return found
    p, node, sense = found.parameters, with_arrival(found)[index], 1 if index else -1
    name, release = ("transfer_angle", "free_angle") if index else ("lead", "free_lead")
    outputs = {k: v[0] for k, v in outputs_of(solver, p, node[np.newaxis, STATE:]).items()}
    c = solver.model.phases[index].constants(solver.functions, p)
    # The longitude's costate at which its term of the Hamiltonian would take all of the engine's.
    idling = (
        2
        * abs(node[P + len(solver.layout.states)])
        * node[P] ** 3
        / c["mu"]
        * c["thrust"]
        / found.first("mass")
    )
    idling *= (
        max(1 - 1 / outputs.get("switching_function", np.inf), 0.05)
        if solver.model.phase.throttle.COASTS
        else 1
    )
    more, here = (sense * (longitude - node[L])) % TURN, free_values(solver, found)[name]
    is_short = np.ptp(with_arrival(found)[phase_spans(found)[index], L]) < _SHORT_SPIRAL
    ways = [more, more - TURN][: 1 + (more > TURN - _EITHER_WAY or (is_short and more > 2))]
    best: Outcome = Failure("")
    for way in ways:
        goal, most = here + sense * way, best.cost if best else np.inf
        other = held_at(solver, found, (release, name), goal, 0.3 * idling, most)
        best = other if not best or (other and other.cost < most) else best
    return best


def _finished(solver: Solver, free: Solver, found: Outcome, parameters: Parameters) -> Outcome:
    """`free` is the solver whose arrival may be anywhere on its orbit."""
    model, m = solver.model, solver.functions
    for index, given in (
        (-1, free is not solver),
        (0, model.departure.slides and not parameters["free_lead"]),
    ):
        if found and given:
            p = {**found.parameters, **free_values(free, found)}
            found = _at_the_point(
                free, found, index, model.junctions[index].target.state(m, p, 0.0)[1]
            )
    if not found:
        return found
    nodes = found.nodes.copy()
    if model.departure.slides:
        nodes[phase_spans(found)[0], L] -= TURN * round(free_values(free, found)["lead"] / TURN)
    smooth = {name: found.parameters.get(name) for name in ("smoothing", "shadow_width")}
    found = replace(found, nodes=nodes).restated(parameters.changed_if_present(**smooth))
    if found.parameters["smoothing"] != parameters["smoothing"]:
        found = without_smoothing(solver, found)
    return minimum(settled(solver, found and found.restated(parameters)))


def between_parking_orbits(
    search: PointSearch, solver: Solver, parameters: Parameters, rough: Estimate
) -> Found:
    target = solver.model.arrival.target
    free = (
        solver.related(solver.model.anywhere)
        if isinstance(target, Orbit) and target.has_point
        else solver
    )
    p = parameters.in_layout(free.layout).changed_if_present(
        free_lead=1, free_angle=1, shadow_width=_SHADOW_WIDTH
    )
    plan, starts = _between_raised_orbits(search, free, p, rough)
    outcomes: list[Outcome] = []
    costs = [-np.inf]
    for start in starts:
        # Idling to a given point costs up to a revolution at the foot of a spiral.
        idling = (
            max(2 * np.pi * c.at(0.0).size / c.at(0.0).speed for c in plan.climbs)
            / start.flight_time
        )
        if any(outcomes) and (
            start.cost > starts[0].cost * (1 + _ALIKE + idling) or len(outcomes) >= _FINISHED
        ):
            break
        if start.cost > costs[-1] * (1 + _SAME):
            costs.append(start.cost)
            outcomes.append(
                _finished(solver, free, _down_to_the_orbits(free, start, p, plan), parameters)
            )
    return Found(outcomes, "" if starts else starts.reason)
