"""First solutions between parking orbits, each the end of a chain of whole optimal missions.

The orbits are first raised until a few revolutions are left, and turned so that the spirals point
along the cruise. That is solved alone, and matched to them. The spirals are then extended, to some
tens of revolutions where the orbits are turned back, and at last to the true orbits.
"""

import itertools
import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, Failure, Found, Outcome
from lowthrust_atlas.continuation.held_values import anchored, free_values, releases
from lowthrust_atlas.continuation.phase_mesh import phase_spans, with_arrival
from lowthrust_atlas.continuation.springs import downhill
from lowthrust_atlas.continuation.stages import moved
from lowthrust_atlas.initial_guess.missions.climbs import Climb
from lowthrust_atlas.initial_guess.missions.cruises import Cruises, Leg, PointSearch
from lowthrust_atlas.initial_guess.missions.extension import extended, turned
from lowthrust_atlas.initial_guess.missions.finishing import (
    FREE_FEET,
    SHADOW_WIDTH,
    finished,
    free_solver,
)
from lowthrust_atlas.initial_guess.missions.matching import Piece, matched
from lowthrust_atlas.initial_guess.missions.plans import Plan, shortened
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import TIME
from lowthrust_atlas.model.coordinates import Equinoctial
from lowthrust_atlas.model.estimates import Estimate
from lowthrust_atlas.model.functions import Values
from lowthrust_atlas.model.junctions import Duration
from lowthrust_atlas.model.junctions.flyby import RELEASE
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solver.solver import Solver

_log = logging.getLogger(__name__)

_CRUISES, _MARGIN = 3, 1.1  # that are matched, and their cost over the best
_FINISHED, _SAME, _ALIKE = 3, 3e-5, 4e-3  # the most that are lowered; differences of their costs
_LONGER = (1.0, 1.12)  # cruises, where the first is too short
_LIGHT, _GREATEST_SCALE = 0.02, 0.1  # an escape's unit of time over the cruise's
_HALFWAY = 0.85  # from the top of a climb, in the logarithm of the size
_TIDAL = 0.9  # of the sphere: a wider escape is shaped by the central body
_NODES = np.linspace(-np.pi, np.pi, 72, endpoint=False)
_MOST_PACES, _SAME_PACE = 10, 0.06
_SHAPES = ("inclination", "_h", "_k", "eccentricity")


def _pole(solver: Solver, p: Values, piece: Piece) -> Floats:
    state = np.broadcast_arrays(*piece.climb.orbit.state(solver.functions, p, 0.0))
    return np.array(Equinoctial().frame(solver.functions, piece.centre.seen(p), state).axes[2])


def _choices(
    solver: Solver, p: Parameters, piece: Piece
) -> Iterator[tuple[Piece, dict[str, float]]]:
    """Planes to escape in, each with the angles that the orbit is then turned to.

    Free ones bring its plane as near the primer as may be. A slow escape may have to begin in the
    plane of the body's own motion.
    """
    orbit, end = piece.climb.orbit, piece.centre.end
    free, nodes = {v.name for v in orbit.variables}, [p[f"{end}_node"]]
    upright = {f"{end}_inclination": 1.0} if {f"{end}_inclination", f"{end}_node"} <= free else {}
    if f"{end}_node" in free:
        apart = np.abs(
            np.dot(piece.primer, _pole(solver, {**p, **upright, f"{end}_node": _NODES}, piece))
        )
        nodes = list(_NODES[(apart < np.roll(apart, 1)) & (apart <= np.roll(apart, -1))]) or nodes
    poles = [_pole(solver, {**p, **upright, f"{end}_node": node}, piece) for node in nodes]
    is_slow = np.sqrt(p[piece.centre.mu] / piece.acceleration) > _TIDAL * p[f"{end}_sphere"]
    for node, pole in zip(nodes, poles, strict=True):
        level = piece.body_pole * np.sign(piece.body_pole @ pole + 1e-3)
        for one in (piece._replace(pole=pole), *[piece._replace(pole=level)] * int(is_slow)):
            like = orbit.unknowns_like(one.elements(p)[0], orbit.flipped(p))
            yield one, {n: node if n.endswith("_node") else v for n, v in like.items() if n in free}


def _halfway(climb: Climb) -> float:
    """The height at which an orbit is turned."""
    return max(1 - _HALFWAY / climb.rise, 0.0) if climb.rise > 1.2 * _HALFWAY else 0.0


def _to_halfway(
    solver: Solver, leg: Leg, plan: Plan, rough: Estimate
) -> Iterator[tuple[Outcome, Plan]]:
    """For each likely orientation of the parking orbits, with what is free gone downhill."""
    model, p, pieces = solver.model, leg.path.parameters, []
    for index, climb, escape in plan.ends:
        if escape and (centre := model.phases[index].centre):
            axes: Floats = np.array(centre.axes(p))
            p = p.changed(**climb.parameters(1.0))
            pieces.append(
                Piece(centre, climb, escape, axes @ leg.primers[index], axes @ leg.poles[index])
            )
    shortest = min(np.ptp(leg.path.nodes[span, TIME]) for span in phase_spans(leg.path))
    scale = _GREATEST_SCALE
    for piece in pieces:
        cruising = min(shortest, 1 / (rough.last_rate if piece.index else rough.first_rate))
        scale = min(scale, _LIGHT * cruising / (p[piece.centre.mu] / piece.acceleration**3) ** 0.25)
    free = {name for name in releases(model) - FREE_FEET.keys() if plan.parameters[name]} - {
        RELEASE
    }
    cruise = leg.path.restated(p.changed(**dict.fromkeys(free, 0.0)))
    for choice in itertools.product(*(_choices(solver, p, piece) for piece in pieces)):
        found = matched(solver, cruise, [piece for piece, _ in choice], scale)
        own = (
            plan.again(replace(found, nodes=with_arrival(found)), plan.throttles) if found else plan
        )
        found = extended(solver, found, {end.climb: (1.0, _halfway(end.climb)) for end in own.ends})
        angles: dict[str, float] = {}
        for climb in (end.climb for end in own.ends if end.escape):
            angles |= climb.parameters(_halfway(climb))
        angles |= {name: value for _, chosen in choice for name, value in chosen.items()}
        found = turned(solver, found, [piece.climb.orbit for piece in pieces], angles)
        found = downhill(solver, found, free - {"free_flight_time"})
        _log.debug("Between the raised orbits: %s", found.cost if found else found.reason)
        yield found, own


def _paced(cruises: Cruises, path: Extremal, plan: Plan) -> tuple[Leg, Plan]:
    """A throttled engine runs on a spiral as at that end of the cruise, which gets the rest."""
    model, leg, share = plan.solver.model, cruises.restated(path, plan.of_the_cruise), 0.4
    if model.phase.engine.constant_isp or not model.phase.throttle.COASTS:
        return leg, plan.again(leg.path, plan.throttles)
    for _ in range(_MOST_PACES):
        change = np.log(leg.throttles / plan.throttles)
        if np.abs(change[[end.index for end in plan.ends]]).max() < _SAME_PACE:
            break
        other = plan.again(leg.path, plan.throttles * np.exp(share * change.clip(-1, 1)))
        if retimed := cruises.retimed(path, other.of_the_cruise):
            path, leg, plan = retimed, cruises.restated(retimed, other.of_the_cruise), other
        if not retimed or change @ np.log(leg.throttles / plan.throttles) < 0:
            share /= 2
    return leg, plan.again(leg.path, leg.throttles)


def _distinct(outcomes: list[Outcome]) -> list[int]:
    """The numbers of those with different costs, the cheapest first."""
    order = sorted((n for n, one in enumerate(outcomes) if one), key=lambda n: _cost(outcomes[n]))
    costs = [-np.inf, *(_cost(outcomes[n]) for n in order)]
    return [
        n
        for n, lower, cost in zip(order, costs, costs[1:], strict=False)
        if cost > lower * (1 + _SAME)
    ]


def _cost(found: Outcome) -> float:
    return found.cost if found else np.inf


def _halfway_down(search: PointSearch, plan: Plan, rough: Estimate) -> list[tuple[Outcome, Plan]]:
    solver, p, cruises = plan.solver, plan.of_the_cruise, Cruises(plan.solver)
    is_timed, found = solver.model.arrival.duration is Duration.FREE, Found()
    for longer in _LONGER[: 1 if is_timed else None]:
        spare = (longer - 1) * plan.parameters.get(
            "max_flight_time", plan.parameters["flight_time"]
        )
        inner = shortened(p, 0.0, -spare, p["mass"])
        if not found and (is_timed or inner.get("max_flight_time", inner["flight_time"]) > 0):
            found = cruises.solutions(search, inner, rough)
    if not found:
        return [(Failure(f"the cruise alone has no solution: {found.reason}"), plan)]
    starts = [cruises.with_free_foot(one) for one in found[: 2 * _CRUISES]]
    halfway: list[tuple[Outcome, Plan]] = []
    for count, number in enumerate(_distinct(starts)):
        is_worse = count >= _CRUISES or _cost(starts[number]) > _MARGIN * min(map(_cost, starts))
        if is_worse and any(one for one, _ in halfway):
            break
        tight = cruises.smoothed(starts[number])
        halfway += (
            _to_halfway(solver, *_paced(cruises, tight, plan), rough) if tight else [(tight, plan)]
        )
    return halfway or [(starts[0], plan)]


def between_parking_orbits(
    search: PointSearch, solver: Solver, parameters: Parameters, rough: Estimate
) -> Found:
    free = free_solver(solver)
    p = parameters.in_layout(free.layout).changed_if_present(**FREE_FEET, shadow_width=SHADOW_WIDTH)
    halfway = _halfway_down(search, Plan.first(free, p, rough), rough)
    starts, outcomes = [one for one, _ in halfway], list[Outcome]()
    for number in _distinct(starts):
        start, plan = halfway[number]
        assert start
        # Idling to a given point costs up to a revolution at the foot of a spiral.
        feet = (end.climb.at(0.0) for end in plan.ends)
        idling = max(2 * np.pi * foot.size / foot.speed for foot in feet) / start.flight_time
        is_worse = start.cost > min(map(_cost, starts)) * (1 + _ALIKE + idling)
        if any(outcomes) and (
            len(outcomes) >= _FINISHED or (is_worse and not free.model.phase.throttle.COASTS)
        ):
            break
        values = free_values(free, start)
        chosen = {name: value for name, value in values.items() if name.endswith(_SHAPES)}
        climbs = [end.climb for end in plan.with_elements(**chosen).ends]
        found = extended(
            free, anchored(free, start), {climb: (_halfway(climb), 0.0) for climb in climbs}
        )
        true = {
            name: value
            for climb in climbs
            for name, value in climb.parameters(0.0).items()
            if name not in values
        }
        outcomes.append(
            finished(solver, free, moved(free, found, "the orbits", **true), parameters)
        )
    return Found(outcomes or starts)
