"""One spiral about the Earth for each seed: 30 to 2,000 revolutions, with its forces and shadow.

The ends are circles or ellipses up to an eccentricity of 0.75, in any plane, and up to 30 degrees
apart. An inclined arrival has its node free or given. A flight time is 1.05 to 1.6 times the least.
"""

import math
from collections.abc import Callable

import numpy as np

from lowthrust_atlas.bodies import BODIES
from random_draw.draw import MASS_KG, Conic, Problem, Study, log_uniform, slow_delta_v

_SURROUNDINGS: dict[str, Study] = {
    "a point mass": {},
    "J2": {"forces": {"zonal": 2}},
    "J2 and shadow": {"forces": {"zonal": 2}, "eclipses": "penumbra"},
    "J2, Sun, Moon and shadow": {
        "forces": {"zonal": 2, "third_bodies": ["sun", "moon"]},
        "eclipses": "penumbra",
    },
}


def spiral(seed: int, least_time_of: Callable[[Study], float]) -> Problem:
    random, mu = np.random.default_rng([seed, 1]), BODIES["earth"].mu_m3_s2
    target = str(random.choice(["equatorial", "equatorial", "free node", "given node"]))
    tilt, node = math.radians(random.uniform(0, 30)), random.uniform(0, math.tau)
    last = 0.0 if target == "equatorial" else math.radians(random.uniform(10, 140))
    ends = [
        Conic(
            log_uniform(random, 6.8e6, top),
            most * max(random.uniform(-1, 1), 0),
            inclination,
            node * bool(inclination),
            random.uniform(0, math.tau),
        )
        for top, most, inclination in ((25e6, 0.75, last + tilt), (45e6, 0.3, last))
    ]
    departure, arrival = (end.written() for end in ends)
    if target == "free node":
        arrival["node"] = "free"
    (v0, v1), turns = (math.sqrt(mu / end.axis) for end in ends), log_uniform(random, 30, 2000)
    thrust = (
        MASS_KG
        * slow_delta_v(mu, *ends)
        * (v0 + v1)
        * (v0**2 + v1**2)
        / (4 * mu * math.tau * turns)
    )
    name = str(random.choice(list(_SURROUNDINGS)))
    study = {
        "central_body": "earth",
        "departure": departure,
        "arrival": arrival,
        "spacecraft": {
            "mass": f"{MASS_KG} kg",
            "thrust": f"{thrust!r} N",
            "isp": f"{random.uniform(1500, 3500)!r} s",
        },
        "minimize": "time",
        **_SURROUNDINGS[name],
    }
    if "eclipses" in study:
        study["departure_date"] = f"JD {random.uniform(2459000, 2464000):.3f}"
    kind, factor = f"spiral, {target}, {name}", random.uniform(1.05, 1.6)
    least = least_time_of(study) if random.random() < 0.3 else math.nan
    if math.isnan(least):
        return Problem(study, f"time, {kind}")
    study |= {"minimize": "propellant", "flight_time": f"{factor * least!r} s"}
    return Problem(study, f"propellant x{factor:.2f}, {kind}", least)
