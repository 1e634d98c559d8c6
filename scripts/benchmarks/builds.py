"""Whole builds, timed as commands."""

from pathlib import Path
from statistics import median

from benchmarks.tools import THESIS, atlas, table


def thesis(folder: Path, repeats: int = 3) -> None:
    def build() -> float:
        output, cache = folder / "atlas.h5", str(folder / "cache")
        output.unlink(missing_ok=True)
        return atlas("build", THESIS, "-o", output, "--strict", ATLAS_CACHE_DIR=cache).seconds

    cold, warm = build(), median(build() for _ in range(repeats))
    table(["compile cache", "seconds"], [["cold", f"{cold:.1f}"], ["warm", f"{warm:.1f}"]])
