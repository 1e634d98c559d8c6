"""Modified equinoctial elements, for three dimensions and many revolutions.

They are singular only for an orbit with no angular momentum or an inclination of exactly 180
degrees. A retrograde problem is `flipped`: solved in axes turned half round the x axis.
"""

import sympy
from sympy import cos, pi, sin, sqrt

from lowthrust_atlas.kernels.program import Floor
from lowthrust_atlas.physics.calculus import Formulas
from lowthrust_atlas.physics.geometry import ATTRACTION, Geometry, Parameters


def _elements(given: Parameters, end: str) -> Formulas:
    """An end's state. Each way of stating it adds its part, and the others' parameters are zero."""

    def part(name: str) -> sympy.Expr:
        return given[f"{end}_{name}"]

    low, high, flipped = part("periapsis"), part("apoapsis"), given["flipped"]
    axis = part("radius") + part("semi_major_axis") + (low + high) / 2
    eccentricity = part("eccentricity") + (high - low) / (high + low + 1e-300)
    tilt = (part("inclination") + flipped * (pi - 2 * part("inclination"))) / 2
    node = part("node") + flipped * (pi - 2 * part("node"))
    apse = node + part("argument_of_periapsis") - flipped * pi
    slope = part("classical") * sin(tilt) / (cos(tilt) + 1 - part("classical"))
    return (
        part("p") + axis * (1 - eccentricity**2),
        part("L") + part("classical") * (apse + part("true_anomaly")),
        part("f") + eccentricity * cos(apse),
        part("g") + eccentricity * sin(apse),
        part("h") + slope * cos(node),
        part("k") + slope * sin(node),
    )


def _angle_miss(given: Parameters, swept: sympy.Expr, apart: sympy.Expr) -> sympy.Expr:
    """The arrival is `placed` on its orbit, or a transfer angle from the departure.

    A place is `counted` in whole revolutions after the first pass, or `wrapped`, so that any count
    will do, or else its longitude is unwrapped.
    """
    turns = given["revolutions"] - given["counted"] * Floor(apart / (2 * pi) + 1e-12)
    miss = swept - given["transfer_angle"] - given["placed"] * (apart + 2 * pi * turns)
    return (1 - given["wrapped"]) * miss + given["wrapped"] * 2 * sin(miss / 2)


def equinoctial(given: Parameters) -> Geometry:
    names = ("semilatus_rectum", "true_longitude", "f", "g", "h", "k")
    states = p, longitude, f, g, h, k = sympy.symbols(names, real=True)
    c, s, q = cos(longitude), sin(longitude), sqrt(p / ATTRACTION)
    w, z, tilt = 1 + f * c + g * s, h * s - k * c, 1 + h**2 + k**2
    arm, radius, radial, tangential = q / w, p / w, (f * s - g * c) / q, w / q
    departure, arrival = _elements(given, "departure"), _elements(given, "arrival")
    misses = [state - value for state, value in zip(states, arrival, strict=True)]
    misses[0] = 2 * (1 - sqrt(arrival[0] / p))  # like a change of speed, and so of cost
    misses[1] = _angle_miss(given, longitude - departure[1], arrival[1] - departure[1])

    mirror = sympy.diag(1, 1 - 2 * given["flipped"], 1 - 2 * given["flipped"])
    first = mirror * sympy.Matrix([1 + h**2 - k**2, 2 * h * k, -2 * k]) / tilt
    second = mirror * sympy.Matrix([2 * h * k, 1 - h**2 + k**2, 2 * h]) / tilt
    outward, forward = c * first + s * second, c * second - s * first
    velocity = radial * outward + tangential * forward
    return Geometry(
        states=states,
        constants={ATTRACTION: given["mu"]},
        drift=(0, tangential / radius, 0, 0, 0, 0),
        steering=(
            (0, 0, q * s, -q * c, 0, 0),
            (2 * p * arm, 0, arm * ((w + 1) * c + f), arm * ((w + 1) * s + g), 0, 0),
            (0, arm * z, -arm * z * g, arm * z * f, arm * tilt * c / 2, arm * tilt * s / 2),
        ),
        departure=departure,
        misses=tuple(misses),
        radius=radius,
        speed_squared=radial**2 + tangential**2,
        outputs={
            "radius": radius,
            "angle": longitude - departure[1],
            "radial_velocity": radial,
            "tangential_velocity": tangential,
            **dict(zip(("x", "y", "z"), radius * outward, strict=True)),
            **dict(zip(("vx", "vy", "vz"), velocity, strict=True)),
        },
    )
