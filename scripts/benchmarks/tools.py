"""Studies, timed commands and tables, for every part."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from lowthrust_atlas.constants import G0_M_S2

THESIS = Path(__file__).resolve().parents[2] / "configs" / "earth_mars.yaml"


class Run(NamedTuple):
    seconds: float
    megabytes: float  # the most memory resident at once


def thesis_ranges(accelerations: int, angles: int, **changes: Any) -> dict[str, Any]:
    """The thesis's study on another grid, without stored samples."""
    study = yaml.safe_load(THESIS.read_text(encoding="utf-8"))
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
    command = [sys.executable, "-m", "lowthrust_atlas", *map(str, words)]
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: atlas {' '.join(command[3:])}")
    unit = 1e6 if sys.platform == "darwin" else 1e3
    return Run(time.perf_counter() - start, usage.ru_maxrss / unit)


def table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (heads, ["---"] * len(heads), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
