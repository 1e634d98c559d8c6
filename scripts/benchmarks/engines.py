"""Other engines and orbits: the published single transfers, and an atlas of least propellant."""

from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.tools import atlas, saved, shipped, table
from lowthrust_atlas import Status, open_atlas, solve
from lowthrust_atlas.study import load_study

PUBLISHED = (
    "bryson_ho",
    "mars_propellant",
    "venus_propellant",
    "dionysus",
    "lunar_landing",
    "gto_geo",
)
_FLAT = 1e-5  # kg. With time to spare the final mass is level, but for the solver's tolerance


def published(folder: Path) -> None:
    studies = {name: shipped(name) for name in PUBLISHED}
    weak = studies["gto_geo at 0.7 N"] = shipped("gto_geo")
    weak["spacecraft"]["thrust"] = "0.7 N"
    for name in PUBLISHED:  # so that no timed command compiles
        solve(studies[name])

    def seconds(study: dict[str, Any]) -> str:
        return f"{atlas('solve', saved(study, folder / 'study.yaml')).seconds:.2f}"

    table(["atlas solve", "seconds"], ([name, seconds(study)] for name, study in studies.items()))


def propellant(folder: Path, shape: tuple[int, int] | None = None) -> None:
    """Build the shipped atlas, or its ranges in another shape, and the least time beside it."""

    def on_grid(counts: tuple[int, int] | None) -> dict[str, Any]:
        study = shipped("mars_propellant_atlas")
        for axis, count in zip(study["sweep"].values(), counts or (), strict=False):
            axis["count"] = count
        return study

    def build(study: dict[str, Any], name: str) -> float:
        path = folder / f"{name}.h5"
        return atlas("build", saved(study, path.with_suffix(".yaml")), "-o", path).seconds

    study = on_grid(shape)
    build(on_grid((2, 2)), "warm")
    seconds = build(study, "propellant")
    build(study | {"minimize": "time", "sweep": {"thrust": study["sweep"]["thrust"]}}, "time")
    with open_atlas(folder / "propellant.h5") as by_fuel, open_atlas(folder / "time.h5") as by_time:
        status, mass, least = by_fuel["status"], by_fuel["final_mass"], by_time["flight_time"]
    short = load_study(study).axis("flight_time").values < least[:, np.newaxis]
    loss = np.nan_to_num(np.fmax.accumulate(mass, axis=1) - mass)
    codes, counts = np.unique(status, return_counts=True)
    rows = {
        "seconds": f"{seconds:.1f}",
        **{f"{Status(code).label} cells": n for code, n in zip(codes, counts, strict=True)},
        "thrusts with no least time": np.isnan(least).sum(),
        "cells on the wrong side of the least time": (short != (status == Status.INFEASIBLE)).sum(),
        f"cells worse than a shorter flight, by over {_FLAT:g} kg": (loss > _FLAT).sum(),
        "the most by which one is worse, kg": f"{loss.max():.1e}",
    }
    table(["least propellant, {} x {}".format(*status.shape), "value"], rows.items())
