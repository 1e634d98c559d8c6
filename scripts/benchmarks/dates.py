"""Real dates: the shipped launch windows, and the round trips of Ranieri and Ocampo (2005)."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import find_peaks

from benchmarks.tools import atlas, saved, shipped, table
from lowthrust_atlas import Status, open_atlas, solve
from lowthrust_atlas.constants import JULIAN_YEAR_S

#: One cell of each shipped sweep: its load, and its final mass where that is given.
TRIPS = {
    "mars_round_trip": ("50 t", {"final_mass": "30 t"}),
    "jupiter_round_trip": ("17.5 t", {}),
    "jupiter_ceiling": ("50 t", {"final_mass": "40 t"}),
}


def _counts(status: np.ndarray) -> dict[str, int]:
    codes, counts = np.unique(status, return_counts=True)
    return {Status(code).label: n for code, n in zip(codes, counts, strict=True)}


def windows(folder: Path) -> None:
    study, path = shipped("mars_windows"), folder / "windows.h5"
    few = {"departure_date": ["2028-11-01"], "flight_time": ["150 d", "350 d"]}
    atlas("build", saved(study | {"sweep": few}, folder / "warm.yaml"), "-o", folder / "warm.h5")
    seconds = atlas("build", saved(study, folder / "windows.yaml"), "-o", path).seconds
    with open_atlas(path) as built:
        status, dates = built["status"], built.axes["departure_date"]
        least = np.fmin.reduce(built["minimum_flight_time"], axis=1)
    openings = dates[find_peaks(-least, prominence=np.ptp(least) / 4)[0]]
    months = 12 * np.diff(openings) / JULIAN_YEAR_S
    rows = {
        "seconds": f"{seconds:.1f}",
        **{f"{label} cells": n for label, n in _counts(status).items()},
        "months between the dates of the shortest flight times": ", ".join(
            f"{m:.1f}" for m in months
        ),
    }
    table(["launch windows, {} x {}".format(*status.shape), "value"], rows.items())


def _one_trip(name: str) -> dict[str, Any]:
    study, (load, mass) = shipped(name), TRIPS[name]
    study["round_trip"]["drop_off"] = load
    study["spacecraft"] |= mass
    del study["sweep"]
    return study


def trips(folder: Path) -> None:
    def row(name: str) -> list[str]:
        solve(_one_trip(name))  # so that no timed command compiles
        one = atlas("solve", saved(_one_trip(name), folder / "one.yaml")).seconds
        path = folder / f"{name}.h5"
        whole = atlas("build", saved(shipped(name), folder / "all.yaml"), "-o", path).seconds
        with open_atlas(path) as built:
            cells = ", ".join(f"{n} {label}" for label, n in _counts(built["status"]).items())
        return [name, f"{one:.1f}", f"{whole:.1f}", cells]

    table(["study", "s, one trip", "s, the sweep", "cells"], map(row, TRIPS))
