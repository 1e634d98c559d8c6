"""First solutions in Cartesian coordinates, from the gravity-free transfer to the true ends."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, Failure, Found, Outcome, normalised
from lowthrust_atlas.continuation.homotopy import continued
from lowthrust_atlas.initial_guess import bilinear_tangent
from lowthrust_atlas.initial_guess.bilinear_tangent import SPARE, GravityFreeTransfer
from lowthrust_atlas.initial_guess.energy_optimal import with_launch
from lowthrust_atlas.initial_guess.minimum_fuel import bang_bang, capped, unbounded
from lowthrust_atlas.initial_guess.revolutions import TURN, at_best_angle
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import STATE
from lowthrust_atlas.model.functions import Value
from lowthrust_atlas.model.junctions import Duration, Phasing
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solver.cartesian_paths import azimuths
from lowthrust_atlas.solver.records import FREE, NO_LIMIT
from lowthrust_atlas.solver.sampling import points_at
from lowthrust_atlas.solver.solver import Solver

_DOMINANCE = 3.0  # of the first thrust over gravity, at least
_FRACTIONS = np.linspace(0, 1, 8)  # no node where the thrust flips
_ANGLES = np.linspace(-0.5, 0.5, 360, endpoint=False) * TURN
_MARGIN, _MOST_STARTS = 1.3, 2  # arrival points: their rough cost over the best, and their number
_STAGE = 0.5  # by which the thrust is lowered, with a new budget for each
_SHORT_WAY = 0.4 * TURN  # a given angle beyond it is reached by continuation


def _states(solver: Solver, p: Parameters, angle: Value, time: Value) -> tuple[Floats, Floats]:
    """The departure's, and the arrival's for some transfer angles and flight times."""
    model, m, coordinates = solver.model, solver.functions, solver.model.end_coordinates
    q = {**p, "origin": model.origin(m, p), "transfer_angle": angle}
    date = model.departure.date(p) + time
    last = list(model.arrival.target.state(m, q, date))
    last[list(coordinates.STATES).index(coordinates.FAST_ANGLE)] = q[
        "origin"
    ] + model.arrival.angle(m, q, date)
    start, end = (coordinates.frame(m, p, x)[:2] for x in (model.first_state(m, p), last))
    arrival = np.stack(np.broadcast_arrays(*end[0], *end[1], angle, time)[:6], axis=-1)
    outputs = coordinates.outputs(m, p, last)
    arrival[np.broadcast_to(outputs["radius"] < 0, arrival.shape[:-1])] = (
        np.nan
    )  # past an asymptote
    return np.array(start, float), arrival.reshape(*arrival.shape[:-1], 2, 3)


def _arrival(solver: Solver, p: Parameters, angle: float, time: float) -> Floats:
    return _states(solver, p, angle, time)[1]


def _likeliest(costs: Floats) -> list[int]:
    """The best few local minima round a turn of the arrival point."""
    costs = np.nan_to_num(costs, nan=np.inf)
    dips = (costs <= np.roll(costs, 1)) & (costs <= np.roll(costs, -1)) & np.isfinite(costs)
    dips &= costs <= _MARGIN * costs.min()
    return sorted(np.flatnonzero(dips).tolist(), key=costs.__getitem__)[:_MOST_STARTS]


def _first_angles(solver: Solver, p: Parameters) -> Floats:
    """The values of the parameter that are tried."""
    if p.get("free_angle"):
        return _ANGLES
    given = solver.model.arrival.phasing is Phasing.ANGLE
    return np.array([np.clip(p["transfer_angle"], -_SHORT_WAY, _SHORT_WAY) if given else 0.0])


def _under_gravity(
    solver: Solver, flight: GravityFreeTransfer, masses: Floats, first: Parameters, p: Parameters
) -> Outcome:
    """`masses` has that state and its costate at the nodes. The limits start clear of the path."""
    times = flight.duration * _FRACTIONS
    points = np.array([flight.point(time) for time in times]).reshape(len(times), 2, 6)
    clock = [solver.model.departure.date(p) + times] * solver.model.phase.has_clock
    states, costates = (
        [points[:, 0], *clock, masses[0]],
        [points[:, 1], *[0 * times] * len(clock), masses[1]],
    )
    nodes = np.column_stack([times, 0 * times, *states, *costates])
    radii = [np.linalg.norm(flight.at(t)[0]) for t in np.linspace(0, flight.duration, 200)]
    easy = {
        "gravity": 0.0,
        "min_radius": min(p["min_radius"], 0.5 * min(radii)),
        "max_radius": max(p["max_radius"], 2.0 * max(radii)),
    }
    first = first.changed(**easy).changed_if_present(
        free_angle=0, excess_speed=0, power_variation=0
    )
    marks = np.full(len(nodes), NO_LIMIT), np.full(len(nodes), FREE)
    found: Outcome = Extremal(first, normalised(solver.layout, nodes), *marks, cartesian=True)
    found = continued(solver, found, "gravity", 1.0, minimum=True)
    if p.get("free_angle"):
        found = at_best_angle(solver, found)
    for name in ("min_radius", "max_radius", "transfer_angle"):
        if p[name] and not (name == "transfer_angle" and p.get("free_angle")):
            found = continued(solver, found, name, p[name], minimum=True)
    return with_launch(solver, found, p)


def _with_true_power(solver: Solver, found: Outcome, p: Parameters) -> Outcome:
    if "power_variation" not in p:
        return found
    return continued(solver, found, "power_variation", p["power_variation"], minimum=True)


def _minimum_time(solver: Solver, p: Parameters) -> Iterator[Outcome]:
    true = solver.model.phase.constants(solver.functions, p)["thrust"] / p["mass"]
    angles, (start, ends) = _first_angles(solver, p), _states(solver, p, _ANGLES, 0.0)
    size = np.linalg.norm(start[0])
    acceleration = max(
        true, _DOMINANCE * p["mu"] / max(size, np.nanmin(np.linalg.norm(ends[:, 0], axis=1))) ** 2
    )
    times = np.sqrt(size / acceleration) * np.geomspace(1e-4, 100, 300)
    _, ends = _states(solver, p, angles[:, np.newaxis], times)
    needed = np.log(bilinear_tangent.mean_acceleration(start, ends, times) / (SPARE * acceleration))
    first = np.maximum(np.argmax(needed < 0, axis=1), 1)
    before, after = (needed[np.arange(len(angles)), first - back] for back in (1, 0))
    rough = times[first] * (times[1] / times[0]) ** (after / (before - after))
    for place in _likeliest(np.where(after < 0, rough, np.nan)):
        end_at = partial(_arrival, solver, p, angles[place])
        flight = bilinear_tangent.fastest(start, end_at, acceleration, rough[place])
        if flight is None:
            yield Failure("the gravity-free solution did not converge")
            continue
        costate = (
            bilinear_tangent.constant_mass_costate(flight, flight.duration * _FRACTIONS) / p["mass"]
        )
        scale = p["thrust_scale"] * acceleration / true
        strong = p.changed(thrust_scale=scale, flow_scale=0, transfer_angle=angles[place])
        masses = np.array([np.full(len(costate), p["mass"]), costate])
        found = _under_gravity(solver, flight, masses, strong, p)
        while found and (scale := found.parameters["thrust_scale"]) > p["thrust_scale"]:
            lower = max(p["thrust_scale"], _STAGE * scale)
            found = continued(solver, found, "thrust_scale", lower, minimum=True)
        found = continued(solver, found, "flow_scale", p["flow_scale"], minimum=True)
        yield _with_true_power(solver, found, p)


def _minimum_fuel(solver: Solver, p: Parameters) -> Iterator[Outcome]:
    """With the throttle unbounded, 1 / m rises with the squared acceleration."""
    engine, time = solver.model.phase.constants(solver.functions, p), p["flight_time"]
    angles, bounded = _first_angles(solver, p), solver.model.phase.engine.bounded
    start, ends = _states(solver, p, angles, time)
    needed = bilinear_tangent.mean_acceleration(start, ends, np.array(time))
    for place in _likeliest(needed**2):
        flight = bilinear_tangent.energy_optimal(start, ends[place], time)
        earlier = np.linspace(0, time * _FRACTIONS, 400)
        squares = np.sum(flight.primer(earlier) ** 2, axis=-1)
        price = engine["flow"] / engine["thrust"] ** 2
        mass = 1 / (1 / p["mass"] + price * np.trapezoid(squares, earlier, axis=0))
        smooth = unbounded(solver, p).changed(smoothing=1, transfer_angle=angles[place])
        masses = np.array([mass, -0.5 / (price * mass**2)])
        found = _with_true_power(solver, _under_gravity(solver, flight, masses, smooth, p), p)
        yield bang_bang(solver, capped(solver, found)) if bounded else found


def _if_wound_as_asked(solver: Solver, found: Extremal) -> Outcome:
    """The end conditions cannot tell whole turns apart."""
    if found.parameters.get("free_angle") or solver.model.arrival.phasing is Phasing.WRAPPED:
        return found
    _, points = points_at(solver, found.parameters, found.nodes, found.mode, 512)
    if abs(np.unwrap(azimuths(found.nodes[0, STATE:], points))[-1] - found.final_angle) < np.pi:
        return found
    return Failure("the path makes another number of revolutions than is asked for")


@np.errstate(divide="ignore", invalid="ignore")  # an open orbit has no point at some angles
def from_gravity_free(solver: Solver, parameters: Parameters) -> Found:
    """One path for each likely arrival point. `solver` is that of the problem in elements."""
    solver = solver.in_coordinates(cartesian=True)
    least_time = solver.model.arrival.duration is Duration.FREE
    found = (_minimum_time if least_time else _minimum_fuel)(solver, parameters)
    return Found([one and _if_wound_as_asked(solver, one.restated(parameters)) for one in found])
