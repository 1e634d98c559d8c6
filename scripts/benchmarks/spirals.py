"""Long spirals: how their cost grows with the revolutions, and a sweep of them."""

import math
from pathlib import Path
from typing import Any

from benchmarks.tools import atlas, one_core, saved, shipped, table
from lowthrust_atlas import Status, open_atlas, solve

_J2 = {"forces": {"zonal": 2}}
_SURROUNDINGS = {
    "J2": (_J2, (120, 1200, 6000, 12000)),
    "J2 and shadow": (
        _J2 | {"eclipses": "penumbra", "departure_date": "2030-03-22"},
        (100, 1000, 2000),
    ),
}


def leo_to_geo(revolutions: int) -> dict[str, Any]:
    return {
        "central_body": "earth",
        "departure": {"radius": "7000 km", "inclination": "28.5 deg"},
        "arrival": {"radius": "42164 km"},
        "spacecraft": {"mass": "1 t", "thrust": f"{400 / revolutions} N", "isp": "2000 s"},
        "minimize": "time",
    }


def growth(folder: Path) -> None:
    def timed(study: dict[str, Any]) -> list[str]:
        with one_core():
            run = atlas("build", saved(study, folder / "a.yaml"), "-o", folder / "a.h5", "--force")
        with open_atlas(folder / "a.h5") as built:
            return [
                f"{built['swept_angle'] / math.tau:.0f}",
                f"{run.seconds:.1f}",
                f"{run.megabytes:.0f}",
            ]

    rows = []
    for name, (keys, counts) in _SURROUNDINGS.items():
        timed(leo_to_geo(counts[0]) | keys)  # compiles
        rows += [[name, *timed(leo_to_geo(count) | keys)] for count in counts]
    table(["LEO to GEO", "revolutions", "seconds", "peak MB"], rows)


def seasons(folder: Path) -> None:
    study = shipped("gto_to_geo")
    one = {key: value for key, value in study.items() if key != "sweep"}
    one |= {"departure_date": "2030-03-01", "spacecraft": study["spacecraft"] | {"power": "9 kW"}}
    solve(one)
    lone = atlas("solve", saved(one, folder / "one.yaml")).seconds
    whole = atlas("build", saved(study, folder / "a.yaml"), "-o", folder / "a.h5").seconds
    with open_atlas(folder / "a.h5") as built:
        solved = f"{built.summary().statuses[Status.OPTIMAL]} of {built['status'].size}"
    table(["one solve, s", "build, s", "optimal"], [[f"{lone:.1f}", f"{whole:.1f}", solved]])
