"""How time, memory and size grow with the number of cells, and the time to start at all."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from benchmarks.tools import Run, atlas, saved, table, thesis_ranges, warm_up

SHAPES = ((100, 1000), (200, 1000), (1000, 1000))
_SHARDS = 4
_BILLION, _CLUSTER_CORES = 10**9, 1000


def growth(folder: Path, shapes: Sequence[tuple[int, int]] = SHAPES) -> None:
    """Build every shape; run the other commands on the first and the last. Each is timed once.

    The middle shape is the control: no speed-up can be expected above that of separate builds.
    """
    warm_up(folder)
    builds, commands, ends, control = [], {}, [], []
    for shape in shapes:
        cells, path = math.prod(shape), folder / "{}x{}.h5".format(*shape)
        study = saved(thesis_ranges(*shape), path.with_suffix(".yaml"))
        one = atlas("build", study, "-o", path, "-j", 1)
        path.unlink()
        if shape == shapes[len(shapes) // 2]:
            both = _side_by_side(study)
            control = [
                f"{cells:,}",
                *(f"{x:.2f}" for x in (one.seconds, both, 2 * one.seconds / both)),
            ]
        two = atlas("build", study, "-o", path, "-j", 2)
        size = path.stat().st_size
        times = [f"{one.seconds:.1f}", f"{two.seconds:.1f}", f"{one.seconds / two.seconds:.2f}"]
        memory = [f"{run.megabytes:.0f}" for run in (one, two)]
        per_cell = [f"{1e6 * one.seconds / cells:.1f}", f"{size / cells:.0f}"]
        builds.append([f"{cells:,}", *times, *memory, *per_cell])
        if shape in (shapes[0], shapes[-1]):
            commands[cells] = _commands(study, path)
            ends.append((cells, one.seconds, size, commands[cells]["merge"].seconds))

    heads = ["cells", "s, one worker", "s, two", "speed-up", "MB, one worker", "MB, two"]
    table([*heads, "µs per cell, one worker", "bytes per cell"], builds)
    print()
    table(["cells", "s, one build alone", "s, two at once", "the machine's speed-up"], [control])
    print()
    table(
        ["command", *(f"{unit}, {cells:,} cells" for cells in commands for unit in ("s", "MB"))],
        [
            [name, *(text for runs in commands.values() for text in _figures(runs[name]))]
            for name in commands[ends[0][0]]
        ],
    )
    _estimate(*ends[-1])


def startup(_: Path, repeats: int = 11) -> None:
    seconds = [atlas("--help").seconds for _ in range(repeats)]
    table(
        ["command", f"seconds, median of {repeats}"], [["atlas --help", f"{median(seconds):.3f}"]]
    )


def _side_by_side(study: Path) -> float:
    """Seconds for two one-worker builds at once, in processes that share nothing."""

    def build(ending: str) -> float:
        return atlas("build", study, "-o", study.with_suffix(ending), "-j", 1).seconds

    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(build, (".left.h5", ".right.h5")))


def _commands(study: Path, path: Path) -> dict[str, Run]:
    def beside(ending: str) -> Path:
        return path.with_suffix(ending)

    shards = [beside(f".{index}.h5") for index in range(_SHARDS)]
    for index, shard in enumerate(shards):
        atlas("build", study, "--shard", f"{index}/{_SHARDS}", "-o", shard, "-j", 2)
    return {
        "filter": atlas("filter", path, "-o", beside(".filtered.h5"), "-j", 2),
        "classify": atlas("classify", path, "-o", beside(".classified.h5"), "-j", 2),
        "export": atlas("export", path, "-o", beside(".csv")),
        "merge": atlas("merge", *shards, "-o", beside(".merged.h5")),
    }


def _figures(run: Run) -> tuple[str, str]:
    return f"{run.seconds:.1f}", f"{run.megabytes:.0f}"


def _estimate(cells: int, seconds: float, size: int, merging: float) -> None:
    factor = _BILLION / cells
    print(
        f"\nA billion cells, in proportion to {cells:,}: {seconds * factor / 3600:.1f} core-hours,"
        f" or {seconds * factor / _CLUSTER_CORES:.0f} s on {_CLUSTER_CORES:,} cores before each"
        f" shard's own start and search; {size * factor / 1e9:.0f} GB;"
        f" {merging * factor / 60:.0f} minutes to merge."
    )
