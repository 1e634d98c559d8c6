"""Ranking many near-Earth asteroids, and choosing among a million cells."""

import csv
from pathlib import Path

import numpy as np

from benchmarks.tools import atlas, saved, table, thesis_ranges
from lowthrust_atlas import Status, open_atlas

STUDY = {
    "central_body": "sun",
    "departure": {"body": "earth"},
    "flight_time": "3 yr",
    "spacecraft": {"mass": "1000 kg", "thrust": "0.4 N", "isp": "3000 s"},
    "minimize": "propellant",
}
DATES = {"from": "2030-01-01", "to": "2030-03-02", "step": "30 d"}


def near_earth_orbits(path: Path, count: int, seed: int = 0) -> Path:
    """Like those known: medians near a = 1.7 AU, e = 0.45 and i = 9 deg, and q below 1.3 AU."""
    random = np.random.default_rng(seed)
    with path.open("w", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(["full_name", "epoch", "a", "e", "i", "om", "w", "ma"])
        for number in range(count):
            axis = np.clip(1.7 * np.exp(random.normal(0, 0.33)), 0.65, 3.2)
            low = min(1.3 * random.beta(5, 2.2), axis * random.uniform(0.6, 0.97))
            tilt = min(9 * np.exp(random.normal(0, 0.8)), 60)
            angles = random.uniform(0, 360, 3)
            writer.writerow([f"drawn {number}", 2461000.5, axis, 1 - low / axis, tilt, *angles])
    return path


def ranking(folder: Path, count: int = 1000) -> None:
    sweep = {"target": str(near_earth_orbits(folder / "rocks.csv", count)), "departure_date": DATES}
    study = saved(STUDY | {"sweep": sweep}, folder / "rocks.yaml")
    atlas("compile", study)
    build, rank = (
        atlas("build", study, "-o", folder / "a.h5"),
        atlas("best", folder / "a.h5", "--rank", "--no-refine"),
    )
    with open_atlas(folder / "a.h5") as built:
        status = built["status"]
    answered = np.isin(status, (Status.OPTIMAL, Status.INFEASIBLE))
    rows = {
        "build, s": f"{build.seconds:.0f}",
        "peak MB": f"{build.megabytes:.0f}",
        "best --rank --no-refine, s": f"{rank.seconds:.1f}",
        "targets with an optimal cell": (status == Status.OPTIMAL).any(axis=1).sum(),
        "targets with every cell optimal or infeasible": answered.all(axis=1).sum(),
        "cells that are optimal or infeasible": f"{answered.mean():.2%}",
    }
    table([f"{count:,} targets on {status.shape[1]} dates", "value"], rows.items())


def trades(folder: Path) -> None:
    path = folder / "million.h5"
    atlas("build", saved(thesis_ranges(500, 2000), folder / "million.yaml"), "-o", path)
    commands = ("best",), ("best", "--over", "transfer_angle"), ("pareto",)
    runs = {" ".join(words): atlas(words[0], path, *words[1:]) for words in commands}
    rows = ([name, f"{run.seconds:.1f}", f"{run.megabytes:.0f}"] for name, run in runs.items())
    table(["on a million cells", "seconds", "peak MB"], rows)
