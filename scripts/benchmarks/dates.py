"""Real dates: the shipped launch windows, and the round trips of Ranieri and Ocampo (2005)."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import find_peaks

from benchmarks.tools import atlas, one_core, saved, shipped, table
from lowthrust_atlas import Status, open_atlas, solve
from lowthrust_atlas.constants import AU_M, G0_M_S2, JULIAN_YEAR_S, MU_SUN_M3_S2
from lowthrust_atlas.ephemeris.kernel import open_kernel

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


def window_peer(folder: Path, lines: int = 12) -> None:
    """The peer follows some dates both ways through the cells that we call optimal.

    In each cell only its better pass counts, and only that is charged.
    """
    from benchmarks.peers.windows import Cell, Windows

    study, path = saved(shipped("mars_windows"), folder / "windows.yaml"), folder / "windows.h5"
    atlas("compile", study)
    with one_core():
        seconds = atlas("build", study, "-o", path, "-j", 1).seconds
    with open_atlas(path) as built:
        dates, spans = built.axes["departure_date"], built.axes["flight_time"]
        solved, masses = built["status"] == Status.OPTIMAL, built["final_mass"]
    speed, mass = np.sqrt(MU_SUN_M3_S2 / AU_M), 1000.0
    peer = Windows(0.6 / mass * AU_M / speed**2, 4000 * G0_M_S2 / speed)

    def state(body: int, date: float) -> np.ndarray:
        position, velocity = open_kernel().state(body, 10, date)
        return np.concatenate([position.ravel() / AU_M, velocity.ravel() / speed])

    found = []
    for row in np.random.default_rng(0).choice(np.flatnonzero(solved.any(axis=1)), lines, False):
        columns, date = np.flatnonzero(solved[row])[::-1], dates[row]
        cells = [
            Cell(state(399, date), state(4, date + span), span * speed / AU_M)
            for span in spans[columns]
        ]
        with one_core():
            passes = np.array([list(peer.line(cells[::way]))[::way] for way in (1, -1)])
        better = np.nan_to_num(passes[..., 0]).argmax(axis=0)
        theirs, taken = passes[better, np.arange(len(cells))].T
        found += zip(mass * theirs / masses[row, columns] - 1, taken, strict=True)
    gains, taken = np.transpose(found)
    met = np.abs(gains) < 1e-4
    rows = {
        "our ms per optimal cell, the whole build": f"{1e3 * seconds / solved.sum():.1f}",
        "the peer's ms per solved cell": f"{1e3 * np.nanmean(taken[met]):.1f}",
        "cells tried by the peer": len(gains),
        "solved to 1e-4 of our final mass": f"{met.mean():.1%}",
        "their median difference": f"{np.median(np.abs(gains[met])):.0e}",
        "cells in which the peer is better": (gains > 1e-7).sum(),
    }
    table(["launch windows on one core", "value"], rows.items())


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
