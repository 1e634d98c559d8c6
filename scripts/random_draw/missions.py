"""One mission for each seed: between parking orbits, to the Moon, Mars or Venus.

Dates run from 2020 to 2040, altitudes from 250 to 20,000 km and accelerations from 0.25 to
2.5 mm/s². Some nodes and dates are free, and a fifth of the flights to a planet pass the other one
or the Earth on their way. A flight time is 1.02 to 1.25 times the least.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from random_draw.draw import MASS_KG, Problem, Study, log_uniform

_WINDOWS = {"moon": 28.0, "mars": 200.0, "venus": 200.0}  # days


def _orbit(random: Generator, body: str, highest: float) -> Study:
    low = log_uniform(random, 250, highest)
    orbit: Study = {"about": body, "altitude": f"{low:.1f} km"}
    if body == "earth" and random.random() < 0.25:
        high = f"{random.uniform(max(low, 20_000), 40_000):.1f} km"
        orbit = {"about": body, "periapsis_altitude": orbit["altitude"], "apoapsis_altitude": high}
    tilt = random.uniform(1, 60 if body == "earth" else 130)
    node = "free" if random.random() < 0.4 else f"{random.uniform(0, 360):.1f} deg"
    return orbit | {"inclination": f"{tilt:.1f} deg", "node": node}


def mission(seed: int, least_time_of: Callable[[Study], float]) -> Problem:
    random = np.random.default_rng([seed, 2])
    body, date = str(random.choice(list(_WINDOWS))), random.uniform(2459000, 2466000)
    window = {"earliest": f"JD {date:.2f}", "latest": f"JD {date + _WINDOWS[body]:.2f}"}
    study: Study = {
        "central_body": "earth" if body == "moon" else "sun",
        "departure": _orbit(random, "earth", 20_000),
        "arrival": _orbit(random, body, 5000),
        "departure_date": window if random.random() < 0.4 else window["earliest"],
        "spacecraft": {
            "mass": f"{MASS_KG} kg",
            "thrust": f"{log_uniform(random, 0.25, 2.5):.4f} N",
            "isp": f"{random.uniform(2000, 4500):.0f} s",
        },
        "minimize": "time",
    }
    kind = f"to {body}"
    if body != "moon" and random.random() < 0.2:
        passed = str(random.choice(["earth", "mars" if body == "venus" else "venus"]))
        study["flybys"] = [{"body": passed, "min_altitude": "300 km"}]
        kind += f" by {passed}"
    factor = random.uniform(1.02, 1.25)
    least = least_time_of(study) if random.random() < 0.4 else math.nan
    if math.isnan(least):
        return Problem(study, f"time, {kind}")
    study |= {"minimize": "propellant", "flight_time": f"{factor * least!r} s"}
    return Problem(study, f"propellant x{factor:.2f}, {kind}", least)
