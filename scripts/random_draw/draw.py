"""One study for each seed.

The centre is the Sun, the Earth or Mars. The ends are circles, ellipses up to an eccentricity of
0.95, in one plane or tilted, prograde or retrograde, or real planets. The thrust is 0.001 to 100
times the gravity at the departure, but no less than 60 revolutions need. The exhaust velocity is
such that a rough delta-v burns 5 to 65% of the mass.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from lowthrust_atlas.bodies import BODIES
from lowthrust_atlas.constants import AU_M, G0_M_S2

Study = dict[str, Any]

MASS_KG = 1000.0
_MOST_REVOLUTIONS = 60
_PERIAPSES = {"sun": (0.4 * AU_M, 4 * AU_M), "earth": (6.8e6, 42e6), "mars": (3.8e6, 20e6)}
_PLANETS = {"mercury": 0.387, "venus": 0.723, "earth": 1.0, "mars": 1.524, "jupiter": 5.203}
_SHAPES = ("circles", "tilted circles", "ellipses", "tilted ellipses", "planets")
_TOO_SHORT = 0.1  # the share of the flight times that are below the least


class Problem(NamedTuple):
    """`least_time` is the study's least flight time in seconds, where it rests on that."""

    study: Study
    kind: str
    least_time: float = math.nan
    feasible: bool = True


class Conic(NamedTuple):
    periapsis: float
    eccentricity: float = 0.0
    inclination: float = 0.0
    node: float = 0.0
    argument_of_periapsis: float = 0.0

    @property
    def axis(self) -> float:
        return self.periapsis / (1 - self.eccentricity)

    @property
    def pole(self) -> np.ndarray:
        across = math.sin(self.inclination)
        return np.array(
            [
                across * math.sin(self.node),
                -across * math.cos(self.node),
                math.cos(self.inclination),
            ]
        )

    def written(self) -> Study:
        size = {"radius": f"{self.periapsis!r} m"}
        if self.eccentricity:
            size = {"semi_major_axis": f"{self.axis!r} m", "eccentricity": self.eccentricity}
        angles = zip(self._fields[2:], self[2:], strict=True)
        return size | {key: f"{value!r} rad" for key, value in angles if value}


def log_uniform(random: Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def _conic(random: Generator, centre: str, shape: str, retrograde: bool) -> Conic:
    conic = Conic(log_uniform(random, *_PERIAPSES[centre]))
    if "ellipses" in shape:
        apse = random.uniform(0, math.tau)
        conic = conic._replace(eccentricity=0.95 * random.random() ** 2, argument_of_periapsis=apse)
    if "tilted" in shape:
        tilt = math.radians(random.uniform(0, 35))
        conic = conic._replace(
            inclination=math.pi - tilt if retrograde else tilt, node=random.uniform(0, math.tau)
        )
    return conic


def slow_delta_v(mu: float, first: Conic, last: Conic) -> float:
    """Edelbaum's, with an allowance for the eccentricities."""
    v0, v1 = (math.sqrt(mu / end.axis) for end in (first, last))
    tilt = math.acos(np.clip(first.pole @ last.pole, -1, 1))
    e0, e1 = (
        end.eccentricity * np.exp(1j * (end.node + end.argument_of_periapsis))
        for end in (first, last)
    )
    turning = math.sqrt(v0**2 + v1**2 - 2 * v0 * v1 * math.cos(math.pi / 2 * tilt))
    return math.hypot(turning, 0.65 * math.sqrt(v0 * v1) * abs(e1 - e0))


def _spacecraft(
    random: Generator, engine: str, mu: float, ends: list[Conic], distance: float
) -> tuple[Study, float]:
    """Also the thrust over the gravity. `distance` is what a fast path has to cover."""
    gravity, slow = mu / ends[0].axis ** 2, slow_delta_v(mu, *ends)
    v0, v1 = (math.sqrt(mu / end.axis) for end in ends)
    weakest = slow * (v0 + v1) * (v0**2 + v1**2) / (4 * mu) / (math.tau * _MOST_REVOLUTIONS)
    acceleration = log_uniform(random, max(1e-3 * gravity, weakest), 100 * gravity)
    if engine == "acceleration":
        return {"acceleration": f"{acceleration!r} m/s^2"}, acceleration / gravity
    delta_v = math.hypot(slow, 2 * math.sqrt(acceleration * distance))
    exhaust = delta_v / -math.log1p(-random.uniform(0.05, 0.65))
    isp, thrust = exhaust / G0_M_S2, MASS_KG * acceleration
    electric = {"power": f"{thrust * exhaust / 1.2!r} W", "efficiency": 0.6}
    keys = {
        "thrust": {"thrust": f"{thrust!r} N", "isp": f"{isp!r} s"},
        "power": electric | {"isp": f"{isp!r} s"},
        "variable": electric | {"isp": {"min": f"{isp!r} s", "max": f"{4 * isp!r} s"}},
    }
    return {"mass": f"{MASS_KG} kg"} | keys[engine], acceleration / gravity


def _ends(random: Generator, centre: str, shape: str, goal: str) -> tuple[Study, list[Conic], bool]:
    """The study's keys for them, their orbits, and whether the arrival is a point."""
    if shape == "planets":
        other = str(random.choice([name for name in _PLANETS if name != "earth"]))
        names = ["earth", other][:: 1 if random.random() < 0.75 else -1]
        date = f"JD {random.uniform(2459000, 2464000):.3f}"
        keys = {"departure": {"body": names[0]}, "arrival": {"body": names[1]}}
        return keys | {"departure_date": date}, [Conic(_PLANETS[n] * AU_M) for n in names], True
    retrograde = random.random() < 0.15
    ends = [_conic(random, centre, shape, retrograde) for _ in range(2)]
    departure, arrival = (end.written() for end in ends)
    placed = shape != "circles" and goal == "time" and random.random() < 0.3
    if shape != "circles":
        free = random.random() < 0.08
        departure["true_anomaly"] = "free" if free else f"{random.uniform(0, math.tau)!r} rad"
    if placed:
        arrival["true_anomaly"] = f"{random.uniform(0, math.tau)!r} rad"
    return {"departure": departure, "arrival": arrival}, ends, placed


def problem(seed: int, least_time_of: Callable[[Study], float]) -> Problem:
    """A given flight time is a multiple of the least. If that is not found, it is the problem."""
    random = np.random.default_rng(seed)
    shape = str(random.choice(_SHAPES))
    centre = "sun" if shape == "planets" else str(random.choice(list(_PERIAPSES)))
    goal = str(random.choice(["time", "propellant", *["radius"] * (shape == "circles")]))
    engines = ["thrust", "power", "variable", *["acceleration"] * (goal != "propellant")]
    engine = str(random.choice(engines))
    keys, ends, placed = _ends(random, centre, shape, goal)
    distance = ends[0].axis + ends[1].axis if placed else abs(ends[0].axis - ends[1].axis)
    craft, ratio = _spacecraft(random, engine, BODIES[centre].mu_m3_s2, ends, distance)
    if centre == "sun" and engine != "acceleration" and random.random() < 0.25:
        craft["power_model"] = str(random.choice(["inverse_square", "solar_array"]))
    study = {"central_body": centre, **keys, "spacecraft": craft, "minimize": "time"}
    kind = f"{centre}, {shape}, {ratio:.2g} g, {engine} {craft.get('power_model', '')}".strip()
    least = math.nan if goal == "time" else least_time_of(study)
    if math.isnan(least):
        return Problem(study, f"time, {kind}")
    if goal == "radius":
        del study["arrival"], study["minimize"]
        return Problem(study | {"maximize": goal, "flight_time": f"{least!r} s"}, f"{goal}, {kind}")
    feasible = random.random() > _TOO_SHORT
    factor = log_uniform(random, 1.03, 3) if feasible else random.uniform(0.4, 0.95)
    if engine == "variable" and random.random() < 0.4:
        study["spacecraft"], feasible = craft | {"isp": "unbounded"}, True
        kind = kind.replace(engine, "unbounded")
    study |= {"minimize": goal, "flight_time": f"{factor * least!r} s"}
    return Problem(study, f"{goal} x{factor:.2f}, {kind}", least, feasible)
