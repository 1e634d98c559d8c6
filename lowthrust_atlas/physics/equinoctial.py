"""Modified equinoctial elements, for three dimensions and many revolutions.

They are singular only for an orbit with no angular momentum or an inclination of exactly 180
degrees. A retrograde problem is `flipped`: solved in axes turned half round the x axis.
"""

from typing import NamedTuple

import sympy
from sympy import cos, pi, sin, sqrt

from lowthrust_atlas.kernels.program import Floor, Tabled
from lowthrust_atlas.physics.geometry import ATTRACTION, Geometry, Parameters
from lowthrust_atlas.pontryagin.calculus import Formulas, along
from lowthrust_atlas.pontryagin.hamiltonian import TIME


class Cartesian(NamedTuple):
    position: sympy.Matrix
    velocity: sympy.Matrix
    axes: sympy.Matrix  # the radial, tangential and normal directions, as columns


def cartesian(elements: Formulas, mu: sympy.Expr) -> Cartesian:
    """In the axes that the elements are in, flipped or not."""
    p, longitude, f, g, h, k = elements
    c, s, q, tilt = cos(longitude), sin(longitude), sqrt(p / mu), 1 + h**2 + k**2
    first = sympy.Matrix([1 + h**2 - k**2, 2 * h * k, -2 * k]) / tilt
    second = sympy.Matrix([2 * h * k, 1 - h**2 + k**2, 2 * h]) / tilt
    pole = sympy.Matrix([2 * k, -2 * h, 1 - h**2 - k**2]) / tilt
    outward, forward, w = c * first + s * second, c * second - s * first, 1 + f * c + g * s
    velocity = (f * s - g * c) / q * outward + w / q * forward
    return Cartesian(p / w * outward, velocity, sympy.Matrix.hstack(outward, forward, pole))


def body(given: Parameters, end: str, elapsed: sympy.Expr, order: int = 0) -> Formulas:
    """The osculating elements of an end's body, or their rates, some time after the departure."""
    date = given["departure_date"] + given["earliest_date"] + given["delay"] + elapsed
    return tuple(Tabled(given[f"{end}_table"], date, row, order) for row in range(6))


def misses_of(states: Formulas, goal: Formulas) -> list[sympy.Expr]:
    """Whole turns count for nothing. The first is like a change of speed, and so of cost."""
    apart = [state - value for state, value in zip(states, goal, strict=True)]
    return [2 * (1 - sqrt(goal[0] / states[0])), 2 * sin(apart[1] / 2), *apart[2:]]


def _elements(given: Parameters, end: str, elapsed: sympy.Expr) -> Formulas:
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
    stated = (
        part("p") + axis * (1 - eccentricity**2),
        part("L") + part("classical") * (apse + part("true_anomaly")),
        part("f") + eccentricity * cos(apse),
        part("g") + eccentricity * sin(apse),
        part("h") + slope * cos(node),
        part("k") + slope * sin(node),
    )
    return tuple(map(sympy.Add, stated, body(given, end, elapsed)))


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
    elapsed = given["timed"] * given["flight_time"] + (1 - given["timed"]) * TIME
    departure, arrival = _elements(given, "departure", 0), _elements(given, "arrival", elapsed)
    misses, pursuit = misses_of(states, arrival), list(map(along((TIME,), (1,)), arrival))
    misses[1] = _angle_miss(given, longitude - departure[1], arrival[1] - departure[1])
    pursuit[1] *= given["placed"]

    mirror = sympy.diag(1, 1 - 2 * given["flipped"], 1 - 2 * given["flipped"])
    position, velocity, _ = cartesian(states, ATTRACTION)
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
        pursuit=tuple(pursuit),
        radius=radius,
        speed_squared=radial**2 + tangential**2,
        outputs={
            "radius": radius,
            "angle": longitude - departure[1],
            "radial_velocity": radial,
            "tangential_velocity": tangential,
            **dict(zip(("x", "y", "z"), mirror * position, strict=True)),
            **dict(zip(("vx", "vy", "vz"), mirror * velocity, strict=True)),
        },
    )
