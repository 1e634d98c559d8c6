"""From the gravity-free solution to a first transfer under full gravity and the true limits."""

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, moved
from lowthrust_atlas.initial_guess.bilinear_tangent import End, FreeFlight, gravity_free
from lowthrust_atlas.initial_guess.estimates import estimate
from lowthrust_atlas.initial_guess.revolutions import Scan, pinned
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import STATE, TIME
from lowthrust_atlas.solver.parameters import ENDS, INDEX, SIMPLE
from lowthrust_atlas.solver.records import FREE, NO_LIMIT

WEAK = 0.05  # thrust over gravity, below which a transfer is a spiral
_DOMINANCE = 20.0  # of the seed's thrust over gravity and over the end velocities
_SIDE_ANGLE = 0.3 * np.pi  # of the seeds on either side of the departure
_STAGE, _SPIRAL_STAGE = 0.7, 0.95  # by which the thrust is lowered
_SPIRAL = 4 * np.pi
_FRACTIONS = np.array([0.0, 0.2, 0.4, 0.6, 0.8, 1.0])  # no node where the thrust flips


def _end(parameters: Floats, end: str, angle: float) -> End:
    radius, radial, tangential, circular = (
        parameters[INDEX[f"{end}_{part}"]]
        for part in ("radius", "radial_velocity", "tangential_velocity", "circular")
    )
    orbital = circular * np.sqrt(parameters[INDEX["mu"]] / radius)
    return End.polar(radius, angle, radial, tangential + orbital)


def acceleration_of(parameters: Floats) -> float:
    """At the departure, and at the engine's rated power."""
    simple = len(parameters) == len(SIMPLE)
    return float(parameters[INDEX["acceleration"]] if simple else estimate(parameters).acceleration)


def _mass_costate(flight: FreeFlight) -> Floats:
    """At the nodes, for a unit mass: the integral of acceleration times primer yet to come."""
    times = np.linspace(flight.duration * _FRACTIONS, flight.duration, 400)
    primer = np.abs(flight.a + flight.b * times)
    return np.asarray(flight.acceleration * np.trapezoid(primer, times, axis=0))


def _seed(parameters: Floats, angle: float) -> Extremal | None:
    """The transfer through an angle of less than half a turn, at an acceleration that dominates."""
    start, end = _end(parameters, "departure", 0.0), _end(parameters, "arrival", angle)
    inner, outer = sorted((abs(start.position), abs(end.position)))
    speed = max(abs(start.velocity), abs(end.velocity))
    rivals = (parameters[INDEX["mu"]] / inner**2, speed**2 / abs(end.position - start.position))
    flight = gravity_free(start, end, _DOMINANCE * max(rivals))
    if flight is None:
        return None
    points = np.array([flight.polar_point(time) for time in flight.duration * _FRACTIONS])
    settings = {"acceleration": flight.acceleration}
    if len(parameters) > len(SIMPLE):
        points = np.insert(points, [4, 8], [parameters[INDEX["mass"]], 0.0], axis=1)
        points[:, -1] = _mass_costate(flight) / parameters[INDEX["mass"]]
        settings = {
            "boost": parameters[INDEX["boost"]] * flight.acceleration / acceleration_of(parameters)
        }
        settings |= {"burning": 0.0, "dimming": 0.0}
    costates = points[:, points.shape[1] // 2 :]
    costates /= np.linalg.norm(costates[0])
    nodes = np.zeros((len(points), STATE + points.shape[1]))
    nodes[:, TIME], nodes[:, STATE:] = flight.duration * _FRACTIONS, points
    easy = {
        "gravity": 0.0,
        "min_radius": min(parameters[INDEX["min_radius"]], 0.5 * inner),
        "max_radius": max(parameters[INDEX["max_radius"]], 2.0 * outer),
    }
    settings |= {"transfer_angle": angle, "free_angle": 0.0}
    found = Extremal(parameters, nodes, np.full(len(nodes), NO_LIMIT), np.full(len(nodes), FREE))
    for name, value in (easy | settings).items():
        found = found.with_parameter(INDEX[name], value)
    for name in easy:
        if parameters[INDEX[name]] > 0:
            closer = moved(found, INDEX[name], parameters[INDEX[name]])
            if closer is None:
                return None
            found = closer
    return found


def _fastest_seed(parameters: Floats) -> Extremal | None:
    """The same with the angle set free; None between equal radii, where nothing need be flown."""
    inner, outer = sorted(parameters[[INDEX["departure_radius"], INDEX["arrival_radius"]]])
    if inner == outer:
        return None
    # Campbell starts where the chord is tangent to the inner orbit. The free angle lies below it.
    found = _seed(parameters, 0.5 * np.arccos(inner / outer))
    return found and moved(found, INDEX["free_angle"], 1.0)


def _lowered(found: Extremal | None, index: int, value: float) -> Extremal | None:
    """Move a parameter. The thrust is lowered in stages, and on a spiral with the angle fixed.

    A free angle would have to go round two folds for every turn that is added. A fixed one is
    lengthened first, as much as the lower thrust will need, and then scanned.
    """
    free = found is not None and found.parameters[INDEX["free_angle"]]
    while found and index == INDEX["boost"] and found.parameters[index] > value:
        here = found.parameters[index]
        if not free or found.final_angle < _SPIRAL:
            found = moved(found, index, max(value, _STAGE * here))
            continue
        lower = max(value, _SPIRAL_STAGE * here)
        found = moved(
            pinned(found), INDEX["transfer_angle"], found.final_angle * here / lower + 1.0
        )
        found = found and moved(found, index, lower)
        found = found and Scan(found, hopeless=1.0).best
    if found and free and not found.parameters[INDEX["free_angle"]]:
        return next(iter(Scan(found).freed(1.0, 1)), None)
    return found and moved(found, index, value)


def first_transfer(parameters: Floats, side: float) -> Extremal | None:
    """With the true engine: at a free angle, or at a small one on the side +1 or -1."""
    seed = _seed(parameters, side * _SIDE_ANGLE) if side else _fastest_seed(parameters)
    orders = [["acceleration"]]
    if len(parameters) > len(SIMPLE):  # a lander may be too weak to fly without losing mass
        orders = [["boost", "burning", "dimming"], ["burning", "boost", "dimming"]]
        inner = min(parameters[INDEX[f"{end}_radius"]] for end in ENDS)
        weak = acceleration_of(parameters) < WEAK * parameters[INDEX["mu"]] / inner**2
        if weak or parameters[INDEX["min_radius"]] > 0.9 * inner:
            orders.reverse()
    for order in orders:
        found = seed
        for name in order:
            found = found and _lowered(found, INDEX[name], parameters[INDEX[name]])
        if found:
            break
    return found
