"""Queries of the thesis atlas, inside Python and as a command."""

import time
from pathlib import Path

import numpy as np

import lowthrust_atlas
from benchmarks.tools import THESIS, atlas, random_points, table


def latency(folder: Path, repeats: int = 5) -> None:
    points, path = random_points(1000), folder / "atlas.h5"
    with lowthrust_atlas.build(THESIS, path) as built:
        built.query(points[0])
        moments = [time.perf_counter()]
        for point in points:
            built.query(point)
            moments.append(time.perf_counter())
        built.query({name: [point[name] for point in points] for name in points[0]})
        together = (time.perf_counter() - moments[-1]) / len(points)
    each = np.diff(moments)
    at = ["--at", "acceleration=3 mm/s^2", "--at", "transfer_angle=200 deg"]
    seconds = {
        "one at a time, median": np.median(each),
        "one at a time, mean": each.mean(),
        "one at a time, 95th percentile": np.percentile(each, 95),
        "in one array, each": together,
        "whole command": np.median([atlas("query", path, *at).seconds for _ in range(repeats)]),
    }
    table(["query", "ms"], [[name, f"{1e3 * value:.3g}"] for name, value in seconds.items()])
