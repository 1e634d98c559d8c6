"""Dated sweeps and first solves beside the release, as whole commands."""

import csv
from collections import Counter
from pathlib import Path
from typing import Any

from compare_release import RELEASE, judge, unpacked

from benchmarks.tools import ROOT, atlas, saved, shipped, table

_FROM_THE_EARTH = {"central_body": "sun", "departure": {"body": "earth"}, "minimize": "propellant"}


def _windows(body: str, craft: dict[str, Any], dates: str, times: str) -> dict[str, Any]:
    spans = (dict(zip(("from", "to", "step"), s.split(", "), strict=True)) for s in (dates, times))
    sweep = dict(zip(("departure_date", "flight_time"), spans, strict=True))
    return _FROM_THE_EARTH | {"arrival": {"body": body}, "spacecraft": craft, "sweep": sweep}


def _sweeps() -> dict[str, dict[str, Any]]:
    small = {"mass": "1000 kg", "thrust": "0.33 N", "isp": "4000 s"}
    nuclear = {"mass": "20 t", "power": "200 kW", "efficiency": 0.7, "isp": "6000 s"}
    cargo = {
        "arrival": {"body": "mars"},
        "departure_date": "2033-01-01",
        "flight_time": "500 d",
        "spacecraft": {"mass": "5 t", "efficiency": 0.6, "power_model": "solar_array"},
        "sweep": {
            "power": {"from": "20 kW", "to": "50 kW", "step": "5 kW"},
            "isp": {"from": "1500 s", "to": "4000 s", "step": "250 s"},
        },
    }
    return {
        "mars_windows": shipped("mars_windows"),
        "Venus": _windows("venus", small, "2031-01-01, 2032-08-01, 10 d", "200 d, 500 d, 10 d"),
        "Jupiter": _windows(
            "jupiter", nuclear, "2035-01-01, 2036-02-01, 40 d", "3 yr, 7 yr, 0.5 yr"
        ),
        "Mercury": _windows(
            "mercury", small, "2030-01-01, 2030-05-01, 15 d", "500 d, 1000 d, 100 d"
        ),
        "cargo": _FROM_THE_EARTH | cargo,
    }


def _trees() -> dict[str, dict[str, str]]:
    old = unpacked(RELEASE)
    return {
        "old": {"PYTHONPATH": str(old), "ATLAS_CACHE_DIR": str(old / "cache")},
        "new": {"PYTHONPATH": str(ROOT)},
    }


def compare(folder: Path) -> None:
    def run(study: dict[str, Any], tree: dict[str, str]) -> tuple[float, list[dict[str, str]]]:
        words = "-o", folder / "a.h5", "--force"
        last = {name: [span["to"]] for name, span in study["sweep"].items()}
        atlas(
            "build", saved(study | {"sweep": last}, folder / "a.yaml"), *words, **tree
        )  # compiles
        seconds = atlas("build", saved(study, folder / "a.yaml"), *words, **tree).seconds
        atlas("export", folder / "a.h5", "-o", folder / "a.csv", **tree)
        with (folder / "a.csv").open(newline="", encoding="utf-8") as stream:
            return seconds, list(csv.DictReader(stream))

    def row(name: str, study: dict[str, Any]) -> list[object]:
        (old_s, old), (new_s, new) = (run(study, tree) for tree in _trees().values())
        cells = Counter(judge(*pair, "final_mass", -1)[0] for pair in zip(old, new, strict=True))
        failed = sum(cell["status"] not in ("optimal", "infeasible") for cell in new)
        times = f"{old_s:.1f}", f"{new_s:.1f}"
        return [name, len(new), *times, failed, cells["better"], cells["worse"]]

    heads = ["sweep", "cells", "release, s", "now, s", "failed", "better", "worse"]
    table(heads, (row(*sweep) for sweep in _sweeps().items()))


def cold(folder: Path) -> None:
    """The first solve with an empty compile cache, and then a second kind of problem."""
    studies = [saved(shipped(n), folder / f"{n}.yaml") for n in ("bryson_ho", "mars_propellant")]
    rows = []
    for side, tree in _trees().items():
        empty = tree | {"ATLAS_CACHE_DIR": str(folder / side)}
        rows.append([side, *(f"{atlas('solve', study, **empty).seconds:.1f}" for study in studies)])
    table(["tree", "first solve, s", "second kind, s"], rows)
