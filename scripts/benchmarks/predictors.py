"""LGC, DC and LODC on the same grid, from the walk's own tallies."""

import math
import time
from pathlib import Path

import numpy as np

from benchmarks.tools import table, thesis_ranges
from lowthrust_atlas import Status
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.study import load_study
from lowthrust_atlas.sweep.front import METHODS, Walk
from lowthrust_atlas.sweep.survey import survey
from lowthrust_atlas.sweep.walk import fill_tile


def _measure(method: str) -> list[object]:
    problem = Problem(load_study(thesis_ranges(13, 151, continuation=method)))
    searched, solver = survey(problem), problem.solver()
    tally = solver.record(Walk).tallies[METHODS.index(method)]
    tally.steps = tally.failures = tally.iterations = tally.log_errors = 0
    start = time.perf_counter()
    best = fill_tile(problem, solver, searched, (slice(None), slice(None))).best()
    seconds = time.perf_counter() - start
    return [
        method.upper(),
        tally.steps,
        f"{math.exp(tally.log_errors / (tally.steps - tally.failures)):.1e}",
        f"{tally.iterations / tally.steps:.2f}",
        f"{tally.failures} ({tally.failures / tally.steps:.0%})",
        np.count_nonzero(best.rows["status"] == Status.OPTIMAL),
        f"{seconds:.1f}",
    ]


def compare(_: Path) -> None:
    heads = ["predictor", "steps", "prediction error", "Newton iterations", "failed steps"]
    table([*heads, "optimal cells", "seconds"], map(_measure, METHODS))
