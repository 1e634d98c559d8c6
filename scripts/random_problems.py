"""Solves seeded random heliocentric problems from their studies alone, and lists the failures.

python scripts/random_problems.py [COUNT [FIRST]]

Semi-major axes are 0.4 to 5 AU, eccentricities up to 0.5 and inclinations up to 30 degrees. The
thrust is scaled for up to five revolutions. The four kinds take turns: least time and least
propellant, each to a free and to a given point of the arrival orbit. A propellant problem gets
more time than the minimum-time transfer needs, and its given point is where that transfer would
have coasted to by then, so it is feasible.
"""

import sys
import time
from typing import Any

import numpy as np
import yaml

import lowthrust_atlas
from lowthrust_atlas.constants import AU_M, G0_M_S2, MU_SUN_M3_S2

MASS_KG = 1000.0
KINDS = ("time, free", "propellant, free", "time, given point", "propellant, given point")


def _orbit(random: np.random.Generator) -> dict[str, float]:
    angles = dict(
        zip(("node", "argument_of_periapsis"), random.uniform(0, 2 * np.pi, 2), strict=True)
    )
    return angles | {
        "semi_major_axis": AU_M * np.exp(random.uniform(np.log(0.4), np.log(5))),
        "eccentricity": random.uniform(0, 0.5),
        "inclination": np.radians(random.uniform(0, 30)),
    }


def _written(orbit: dict[str, float]) -> dict[str, str]:
    units = {"semi_major_axis": " m", "eccentricity": ""}
    return {key: f"{float(value)!r}{units.get(key, ' rad')}" for key, value in orbit.items()}


def _engine(random: np.random.Generator, ends: list[dict[str, float]]) -> dict[str, str]:
    """From Edelbaum's velocity change, with an allowance for the eccentricities."""
    v0, v1 = (np.sqrt(MU_SUN_M3_S2 / end["semi_major_axis"]) for end in ends)
    tilts = [end["inclination"] * np.exp(1j * end["node"]) for end in ends]
    shapes = [
        e["eccentricity"] * np.exp(1j * (e["node"] + e["argument_of_periapsis"])) for e in ends
    ]
    turning = np.sqrt(v0**2 + v1**2 - 2 * v0 * v1 * np.cos(np.pi / 2 * abs(tilts[1] - tilts[0])))
    delta_v = np.hypot(turning, 0.65 * np.sqrt(v0 * v1) * abs(shapes[1] - shapes[0]))
    rate = (v0 + v1) * (v0**2 + v1**2) / (4 * MU_SUN_M3_S2)
    duration, isp = 2 * np.pi * random.uniform(0.5, 5) / rate, random.uniform(2000, 6000)
    thrust = MASS_KG * isp * G0_M_S2 * -np.expm1(-delta_v / (isp * G0_M_S2)) / duration
    return {"mass": f"{MASS_KG} kg", "thrust": f"{float(thrust)!r} N", "isp": f"{isp!r} s"}


def _coasted(orbit: dict[str, float], anomaly: float, seconds: float) -> float:
    e = orbit["eccentricity"]
    stretch = np.sqrt((1 + e) / (1 - e))
    eccentric = 2 * np.arctan(np.tan(anomaly / 2) / stretch)
    mean = (
        eccentric
        - e * np.sin(eccentric)
        + seconds * np.sqrt(MU_SUN_M3_S2 / orbit["semi_major_axis"] ** 3)
    )
    for _ in range(60):
        eccentric = mean + e * np.sin(eccentric)
    return float(2 * np.arctan(stretch * np.tan(eccentric / 2)))


def problem(number: int) -> dict[str, Any]:
    """One study. If the minimum-time transfer that it rests on is not found, that is the study."""
    random, kind = np.random.default_rng(number), KINDS[number % len(KINDS)]
    departure, arrival = ends = [_orbit(random), _orbit(random)]
    departure["true_anomaly"] = random.uniform(0, 2 * np.pi)
    if kind == "time, given point":
        arrival["true_anomaly"] = random.uniform(0, 2 * np.pi)
    study = {"central_body": "sun", "spacecraft": _engine(random, ends), "minimize": "time"}
    study |= {"departure": _written(departure), "arrival": _written(arrival)}
    fastest = lowthrust_atlas.solve(study, strict=False) if "propellant" in kind else None
    if fastest is None or np.isnan(fastest.flight_time):
        return study
    spare = fastest.flight_time * random.uniform(0.02, 0.6)
    if "given" in kind:
        longitude = fastest.trajectory(2).true_longitude[-1]
        anomaly = longitude - arrival["node"] - arrival["argument_of_periapsis"]
        study["arrival"] = _written(arrival | {"true_anomaly": _coasted(arrival, anomaly, spare)})
    return study | {"minimize": "propellant", "flight_time": f"{fastest.flight_time + spare!r} s"}


def main(count: int = 100, first: int = 0) -> None:
    seconds, failures = [], 0
    for number in range(first, first + count):
        study, start = problem(number), time.process_time()
        transfer = lowthrust_atlas.solve(study, strict=False)
        seconds.append(time.process_time() - start)
        turns = transfer.solution.rows["swept_angle"][0] / (2 * np.pi)
        kind, status = KINDS[number % len(KINDS)], transfer.status.label
        print(
            f"{number:4} {kind:24} {status:14} {turns:5.2f} turns {seconds[-1]:6.2f} s", flush=True
        )
        if transfer.status is not lowthrust_atlas.Status.OPTIMAL:
            failures += 1
            print(yaml.safe_dump(study, default_flow_style=None, sort_keys=False))
    median, longest = np.median(seconds), max(seconds)
    print(f"{count - failures} of {count} solved; median {median:.2f} s, longest {longest:.1f} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
