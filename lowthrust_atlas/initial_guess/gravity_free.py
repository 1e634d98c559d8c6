"""From the gravity-free solution to a first transfer under full gravity and the true limits."""

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, Failure, Outcome, normalised
from lowthrust_atlas.continuation.homotopy import continued
from lowthrust_atlas.initial_guess.bilinear_tangent import (
    GravityFreeTransfer,
    constant_mass_costate,
    fastest,
)
from lowthrust_atlas.initial_guess.revolutions import Scan, with_angle_held
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.model.coordinates import Polar
from lowthrust_atlas.model.junctions.base import ENDS
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.model.objectives import LeastTime
from lowthrust_atlas.model.problem import Model
from lowthrust_atlas.solver.records import FREE, NO_LIMIT
from lowthrust_atlas.solver.solver import Solver

WEAK = 0.05  # thrust over gravity, below which a transfer is a spiral
_DOMINANCE = 20.0  # of the first thrust over gravity and over the end velocities
_SIDE_ANGLE = 0.3 * np.pi  # of the first transfers on either side of the departure
_STAGE, _SPIRAL_STAGE = 0.7, 0.95  # by which the thrust is lowered
_SPIRAL = 4 * np.pi
_FRACTIONS = np.array([0.0, 0.2, 0.4, 0.6, 0.8, 1.0])  # no node where the thrust flips


def has_gravity_free_start(model: Model) -> bool:
    phase = model.phase
    return (
        phase.coordinates == Polar()
        and model.objective == LeastTime()
        and not phase.throttle.COASTS
    )


def strength_of(parameters: Parameters) -> str:
    """The parameter that scales the engine."""
    return "thrust_scale" if "thrust_scale" in parameters else "acceleration"


def _acceleration(solver: Solver, p: Parameters) -> float:
    """At the departure, and at the engine's rated power."""
    return float(solver.model.phase.constants(solver.functions, p)["thrust"] / p.get("mass", 1.0))


def _inner_radius(p: Parameters) -> float:
    return float(min(p[f"{end}_radius"] for end in ENDS))


def thrust_over_gravity(solver: Solver, p: Parameters) -> float:
    """At the inner end."""
    return float(_acceleration(solver, p) * _inner_radius(p) ** 2 / p["mu"])


def _turned(radius: float, angle: float, radial: float, tangential: float) -> Floats:
    """A polar state as two vectors."""
    vectors = np.array([radius, complex(radial, tangential)]) * np.exp(1j * angle)
    return np.column_stack([vectors.real, vectors.imag, np.zeros(2)])


def polar_point(flight: GravityFreeTransfer, time: float) -> Floats:
    """Radius, angle and the two velocities, then their costates, at a time."""
    position, *others = flight.point(time) @ (1, 1j, 0)
    radius = abs(position)
    v, by_position, by_velocity = np.array(others) * radius / position
    by_angle = radius * by_position.imag + (v.conjugate() * by_velocity).imag
    state = (radius, np.angle(position), v.real, v.imag)
    return np.array([*state, by_position.real, by_angle, by_velocity.real, by_velocity.imag])


def _at_high_thrust(solver: Solver, p: Parameters, angle: float) -> Outcome:
    """The transfer through an angle of less than half a turn, at an acceleration that dominates."""
    states = (
        junction.target.state(solver.functions, p, 0.0) for junction in solver.model.junctions
    )
    start, end = (
        _turned(r, at, v_r, v_t) for (r, _, v_r, v_t), at in zip(states, (0.0, angle), strict=True)
    )
    (first, speed), (last, last_speed) = np.linalg.norm([start, end], axis=2)
    inner, outer = sorted((first, last))
    others = p["mu"] / inner**2, max(speed, last_speed) ** 2 / np.linalg.norm(end[0] - start[0])
    flight = fastest(start, lambda _: end, _DOMINANCE * max(others))
    if flight is None:
        return Failure("the gravity-free solution did not converge")

    times, mass = flight.duration * _FRACTIONS, p.get("mass", 1.0)
    names = (*Polar.STATES, *(f"costate_{name}" for name in Polar.STATES))
    columns = dict(
        zip(names, np.transpose([polar_point(flight, time) for time in times]), strict=True)
    )
    columns |= {
        "mass": np.full(len(times), mass),
        "costate_mass": constant_mass_costate(flight, times) / mass,
    }
    nodes = np.column_stack(
        [times, 0 * times, *(columns[name] for name in solver.layout.variables)]
    )
    easy = {
        "gravity": 0.0,
        "min_radius": min(p["min_radius"], 0.5 * inner),
        "max_radius": max(p["max_radius"], 2.0 * outer),
    }
    strength = {strength_of(p): p[strength_of(p)] * flight.acceleration / _acceleration(solver, p)}
    first = p.changed_if_present(
        **easy, **strength, flow_scale=0, power_variation=0, transfer_angle=angle, free_angle=0
    )
    marks = np.full(len(nodes), NO_LIMIT), np.full(len(nodes), FREE)
    found: Outcome = Extremal(first, normalised(solver.layout, nodes), *marks)
    for name in (name for name in easy if p[name] > 0):
        found = continued(solver, found, name, p[name], minimum=True)
    return found


def _fastest_at_high_thrust(solver: Solver, p: Parameters) -> Outcome:
    """The same with the angle set free."""
    inner, outer = sorted(p[f"{end}_radius"] for end in ENDS)
    if inner == outer:
        return Failure("both ends have the same radius, so the gravity-free path has no length")
    # Campbell starts where the chord is tangent to the inner orbit. The free angle lies below it.
    found = _at_high_thrust(solver, p, 0.5 * np.arccos(inner / outer))
    return continued(solver, found, "free_angle", 1.0, minimum=True)


def _lowered(solver: Solver, found: Outcome, name: str, value: float) -> Outcome:
    """Move a parameter. The thrust is lowered in stages, and on a spiral with the angle held.

    A free angle would have to go round two folds for every turn that is added. A held one is
    lengthened first, as much as the lower thrust will need, and then scanned.
    """
    free = found and found.parameters["free_angle"]
    while found and name == "thrust_scale" and (here := found.parameters[name]) > value:
        if not free or found.final_angle < _SPIRAL:
            found = continued(solver, found, name, max(value, _STAGE * here), minimum=True)
            continue
        lower = max(value, _SPIRAL_STAGE * here)
        longer = found.final_angle * here / lower + 1.0
        found = continued(solver, with_angle_held(found), "transfer_angle", longer, minimum=True)
        found = continued(solver, found, name, lower, minimum=True)
        found = found and Scan(solver, found, cost_ratio_limit=1.0).best
    if found and free and not found.parameters["free_angle"]:
        freed = Scan(solver, found).freed(1.0, 1)
        return freed[0] if freed else Failure(freed.reason)
    return continued(solver, found, name, value, minimum=True)


def first_transfer(solver: Solver, p: Parameters, side: float) -> Outcome:
    """With the true engine: at a free angle, or at a small one on the side +1 or -1."""
    start = (
        _at_high_thrust(solver, p, side * _SIDE_ANGLE)
        if side
        else _fastest_at_high_thrust(solver, p)
    )
    orders = [[strength_of(p), "flow_scale", "power_variation"]]
    if "flow_scale" in p:  # a lander may be too weak to fly without losing mass
        near_the_ground = p["min_radius"] > 0.9 * _inner_radius(p)
        flow_first = near_the_ground or thrust_over_gravity(solver, p) < WEAK
        orders.insert(0 if flow_first else 1, ["flow_scale", "thrust_scale", "power_variation"])
    for order in orders:
        found = start
        for name in filter(p.__contains__, order):
            found = _lowered(solver, found, name, p[name])
        if found:
            break
    return found
