"""From the gravity-free solution to a first transfer under full gravity and the true limits."""

import numpy as np

from lowthrust_atlas.continuation.estimates import estimate
from lowthrust_atlas.continuation.extremal import Extremal, moved
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import STATE, TIME
from lowthrust_atlas.solver.parameters import ENDS, INDEX, SIMPLE
from lowthrust_atlas.solver.records import FREE, NO_LIMIT
from lowthrust_atlas.solver.seed import End, gravity_free

_DOMINANCE = 20.0  # of the seed's thrust over gravity and over the end velocities
_SIDE_ANGLE = 0.3 * np.pi  # of the seeds on either side of the departure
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
    points[:, 4:] /= np.linalg.norm(points[0, 4:])
    settings = {"acceleration": flight.acceleration}
    if len(parameters) > len(SIMPLE):
        points = np.insert(points, [4, 8], [parameters[INDEX["mass"]], 0.0], axis=1)
        settings = {
            "boost": parameters[INDEX["boost"]] * flight.acceleration / acceleration_of(parameters)
        }
        settings |= {"burning": 0.0, "dimming": 0.0}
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


def first_transfer(parameters: Floats, side: float) -> Extremal | None:
    """With the true engine: at a free angle, or at a small one on the side +1 or -1."""
    seed = _seed(parameters, side * _SIDE_ANGLE) if side else _fastest_seed(parameters)
    orders = [["acceleration"]]
    if len(parameters) > len(SIMPLE):  # a lander may be too weak to fly without losing mass
        orders = [["boost", "burning", "dimming"], ["burning", "boost", "dimming"]]
        inner = min(parameters[INDEX[f"{end}_radius"]] for end in ENDS)
        if seed and parameters[INDEX["min_radius"]] > 0.9 * inner:
            orders.reverse()
    for order in orders:
        found = seed
        for name in order:
            found = found and moved(found, INDEX[name], parameters[INDEX[name]])
        if found:
            break
    return found
