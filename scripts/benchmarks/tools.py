"""Studies, timed commands and tables, for every part."""

import os
import subprocess
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from lowthrust_atlas.constants import G0_M_S2
from lowthrust_atlas.study import template_text

ROOT = Path(__file__).resolve().parents[2]
THESIS = ROOT / "configs" / "earth_mars.yaml"

# A child's peak memory starts from its parent's, so a small process starts the command.
_STOPWATCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float  # the most memory resident at once


def shipped(name: str) -> dict[str, Any]:
    return dict(yaml.safe_load(template_text(name)))


def thesis_ranges(accelerations: int, angles: int, **changes: Any) -> dict[str, Any]:
    """The thesis's study on another grid, without stored samples."""
    study = shipped(THESIS.stem)
    study["sweep"]["acceleration"]["count"] = accelerations
    study["sweep"]["transfer_angle"]["count"] = angles
    return {**study, "output": {"trajectory_samples": 0}, **changes}


def random_points(count: int) -> list[dict[str, float]]:
    """Seeded points in the thesis's ranges, in SI units."""
    draws = np.random.default_rng(0).uniform((-3.7, -np.pi), (-2.5, 2 * np.pi), (count, 2))
    return [
        {"acceleration": G0_M_S2 * 10**a, "transfer_angle": angle} for a, angle in draws.tolist()
    ]


def saved(study: dict[str, Any], path: Path) -> Path:
    path.write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")
    return path


def atlas(*words: object, **environment: str) -> Run:
    """Run the whole command in a new process. It has to succeed."""
    command = [sys.executable, "-P", "-m", "lowthrust_atlas", *map(str, words)]
    watched = [sys.executable, "-c", _STOPWATCH, *command]
    done = subprocess.run(watched, stdout=subprocess.PIPE, env=os.environ | environment)
    if done.returncode:
        raise SystemExit(f"failed: atlas {' '.join(command[4:])}")
    seconds, peak = map(float, done.stdout.split())
    return Run(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)


def warm_up(folder: Path) -> None:
    """Fill the compile cache, so that no timed command compiles."""
    path = folder / "warm.h5"
    atlas("build", saved(thesis_ranges(2, 5), folder / "warm.yaml"), "-o", path)
    atlas("filter", path)
    atlas("classify", path)


@contextmanager
def one_core() -> Iterator[None]:
    """Pin this thread and whatever it starts to one CPU, where the system can."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in chain((heads, ["---"] * len(heads)), rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
