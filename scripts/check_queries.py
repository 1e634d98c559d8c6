"""Compares queries of the thesis atlas at random points with fresh solves, which read no atlas.

python scripts/check_queries.py [POINTS]     # 1,000 points take about five minutes
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from benchmarks.tools import random_points, thesis_ranges

import lowthrust_atlas

TOLERANCE = 1e-8


def main(count: int) -> None:
    points = random_points(count)
    with (
        tempfile.TemporaryDirectory() as folder,
        lowthrust_atlas.build(thesis_ranges(13, 151), Path(folder) / "atlas.h5") as atlas,
    ):
        differences = np.array(
            [abs(atlas.query(point).flight_time / _fresh(atlas, point) - 1) for point in points]
        )
    missed = np.flatnonzero(~(differences <= TOLERANCE))
    for number in missed:
        print(f"{points[number]}: {differences[number]:.1e}")
    print(f"{count - len(missed)} of {count} agree; the worst differs by {differences.max():.1e}")
    sys.exit(len(missed) > 0)


def _fresh(atlas: lowthrust_atlas.Atlas, point: dict[str, float]) -> float:
    return lowthrust_atlas.solve(atlas.study.at(point), strict=False).flight_time


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
