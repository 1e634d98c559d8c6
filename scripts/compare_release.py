"""Compares the working tree with the release, cell by cell and in speed. Use an idle machine.

python scripts/compare_release.py                     # every template of the release
python scripts/compare_release.py bryson_ho qpi       # or some of them
python scripts/compare_release.py --repeats 9 qpi     # a fixed number of timed runs

The release is unpacked under build/ with a compile cache of its own, and runs on this interpreter's
packages. Each side is one process that solves the release's own templates through the public API.
After a run that warms both, they take turns, and the least wall time of each counts. That leaves
out starting Python, compiling, and loading the compiled code.

The exit status is 1 if a template fails, has a worse cell or is over 10% slower.
"""

import argparse
import csv
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

import yaml

RELEASE = "ea249d3"
ROOT = Path(__file__).resolve().parents[1]

TOLERANCE = 1e-7  # relative, of a cell's objective
SLOWEST = 1.10
#: Unless --repeats is given, each side is timed for about this long, in at most so many runs.
BUDGET_S, MOST_REPEATS = 4.0, 40
LONG_S = 90.0  # a first run that takes longer is not repeated, unless the working tree looks slower
MOST_LISTED = 5

#: These statuses are answers too. Every other one but `optimal` is a failure to find one.
VERDICTS = ("infeasible", "speed_limit", "no_transfer", "outside_ephemeris")
LINE = "{:<22} {:>6} {:>8} {:>6} {:>6} {:>8} {:>9} {:>9} {:>9} {:>5} {:>6}  {}"
HEAD = ("template", "cells", "optimal", "worse", "better", "changed", "loss")
HEAD += ("old s", "new s", "runs", "ratio", "")

Row = dict[str, Any]


class Failure(Exception):
    """One side could not do what was asked."""


class Run(NamedTuple):
    seconds: float
    rows: list[Row]


class Side:
    """A process that runs studies with the package in one tree."""

    def __init__(self, label: str, tree: Path, workers: int, cache: Path | None = None) -> None:
        self.label, self.tree, self.workers = label, tree, workers
        self.environment = os.environ | {"PYTHONPATH": str(tree)}
        if cache is not None:
            self.environment["ATLAS_CACHE_DIR"] = str(cache)
        self.process: subprocess.Popen[str] | None = None

    def command(self, *words: str) -> str:
        """The output of an `atlas` command."""
        line = [sys.executable, "-P", "-m", "lowthrust_atlas", *words]
        return subprocess.check_output(line, env=self.environment, encoding="utf-8")

    def run(self, study: Path, *, rows: bool = False) -> Run:
        if self.process is None:
            self.process = subprocess.Popen(
                [sys.executable, "-P", __file__, "--serve", str(self.tree)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=self.environment,
                text=True,
            )
        assert self.process.stdin and self.process.stdout
        request = {"study": str(study), "workers": self.workers, "rows": rows}
        try:
            print(json.dumps(request), file=self.process.stdin, flush=True)
            return Run(*json.loads(self.process.stdout.readline()))
        except (OSError, ValueError):
            self.close()
            raise Failure(f"the {self.label} stopped") from None

    def close(self) -> None:
        if self.process is not None:
            self.process.kill()
            self.process.communicate()
            self.process = None


def serve(tree: Path) -> None:
    """In a child: answer each request on standard input with a line on standard output."""
    import lowthrust_atlas

    if not Path(lowthrust_atlas.__file__).resolve().is_relative_to(tree.resolve()):
        sys.exit(f"Error: {lowthrust_atlas.__file__} was imported, and not the package in {tree}")
    for line in sys.stdin:
        with redirect_stdout(sys.stderr):
            answer = timed(**json.loads(line))
        print(json.dumps(answer), flush=True)


def timed(study: str, workers: int, rows: bool) -> Run:
    """Solve a study, or build it if it has a sweep. Only that is timed."""
    from lowthrust_atlas import build, solve

    swept = "sweep" in yaml.safe_load(Path(study).read_bytes())
    with tempfile.TemporaryDirectory(dir=Path(study).parent) as folder:
        start = time.perf_counter()
        if not swept:
            transfer = solve(study, strict=False)
            return Run(time.perf_counter() - start, [transfer.to_dict()])
        with build(study, Path(folder, "atlas.h5"), workers=workers, progress=False) as atlas:
            seconds, table = time.perf_counter() - start, Path(folder, "cells.csv")
            if not rows:
                return Run(seconds, [])
            atlas.export(table)
        with table.open(newline="", encoding="utf-8") as stream:
            return Run(seconds, list(csv.DictReader(stream)))


def unpacked(revision: str) -> Path:
    """The folder with the files of a commit, which is made on first use."""
    git = ["git", "-C", str(ROOT)]
    found = subprocess.run(
        [*git, "rev-parse", "--verify", "--quiet", f"{revision}^{{commit}}"],
        stdout=subprocess.PIPE,
        text=True,
    )
    if found.returncode:
        raise Failure(f"{ROOT} has no commit {revision}; a shallow clone must fetch it first")
    commit = found.stdout.strip()
    tree = ROOT / "build" / f"release-{commit[:7]}"
    if not tree.is_dir():
        tree.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=tree.parent) as folder:
            archive, draft = Path(folder, "release.zip"), Path(folder, "tree")
            parts = ["lowthrust_atlas", "configs"]
            subprocess.run([*git, "archive", "-o", archive, commit, *parts], check=True)
            shutil.unpack_archive(archive, draft)
            draft.rename(tree)
    return tree


def objective(study: dict[str, Any]) -> tuple[str, int]:
    """The result that a study optimises, with 1 if less is better and -1 if more is."""
    if "maximize" in study:
        return "final_radius", -1
    if study["minimize"] == "time":
        return "flight_time", 1
    keys = [*study.get("spacecraft", ()), *study.get("sweep", ())]
    given_final = any(key.endswith("final_mass") for key in keys)
    return ("initial_mass", 1) if given_final else ("final_mass", -1)


def number(row: Row, result: str) -> float:
    """A result of an exported row, whatever its unit; NaN if there is none."""
    values = (row.get(result + unit) for unit in ("", "_days", "_kg", "_au"))
    return next((float(value) for value in values if value not in (None, "")), math.nan)


def standing(status: str) -> int:
    return 0 if status == "optimal" else 1 if status in VERDICTS else 2


def judge(old: Row, new: Row, result: str, sense: int) -> tuple[str, float, str]:
    """Whether a cell is the `same`, `better`, `worse` or only `changed`; its loss; and in what.

    The loss is the share of the objective by which it is worse. In an infeasible cell the least
    flight time stands for the objective.
    """
    before, after = old["status"], new["status"]
    if before != after:
        fall = standing(after) - standing(before)
        verdict = "worse" if fall > 0 else "better" if fall < 0 else "changed"
        return verdict, 0.0, f"{before} became {after}"
    if before != "optimal":
        result, sense = "minimum_flight_time", 1
        if math.isnan(number(old, result)):
            return "same", 0.0, ""
    was, now = number(old, result), number(new, result)
    loss = sense * (now - was) / abs(was)
    verdict = "same" if abs(loss) <= TOLERANCE else "better" if loss < 0 else "worse"
    return verdict, loss, f"{result} {was:.10g} became {now:.10g}"


def race(old: Side, new: Side, study: Path, repeats: int | None) -> tuple[float, float, int]:
    """The least time of each side, and the number of runs of each."""
    times: dict[Side, list[float]] = {old: [], new: []}

    def take_turns(count: int) -> None:
        for _ in range(count):
            for side in (new, old) if len(times[old]) % 2 else (old, new):
                times[side].append(side.run(study).seconds)

    take_turns(repeats or 1)
    if repeats is None:
        take_turns(min(int(BUDGET_S / times[old][0]), MOST_REPEATS) - 1)
        if min(times[new]) > SLOWEST * min(times[old]):  # It may be noise, which only adds time.
            take_turns(max(len(times[old]), 2))
    return min(times[old]), min(times[new]), len(times[old])


def compare(old: Side, new: Side, study: Path, repeats: int | None) -> bool:
    """Print a template's line of the table, and tell whether it passes."""
    (old_s, before), (new_s, after) = (side.run(study, rows=True) for side in (old, new))
    if len(before) != len(after):
        raise Failure(f"{len(before)} cells became {len(after)}")
    aim = objective(yaml.safe_load(study.read_bytes()))
    cells = [judge(*pair, *aim) for pair in zip(before, after, strict=True)]
    counts = Counter(verdict for verdict, _, _ in cells)
    runs = 1
    if repeats or old_s < LONG_S or new_s > SLOWEST * old_s:
        old_s, new_s, runs = race(old, new, study, repeats)
    faults = ["WORSE"] * bool(counts["worse"]) + ["SLOWER"] * (new_s > SLOWEST * old_s)
    figures = (
        *(len(cells), sum(row["status"] == "optimal" for row in after)),
        *(counts["worse"], counts["better"], counts["changed"]),
        f"{max(0.0, *(loss for _, loss, _ in cells)):.1e}",
        *(f"{old_s:.4f}", f"{new_s:.4f}", runs, f"{new_s / old_s:.2f}"),
    )
    print(LINE.format(study.stem, *figures, " ".join(faults) or "ok"), flush=True)
    for kind in ("worse", "changed"):
        listed = [(cell, what) for cell, (verdict, _, what) in enumerate(cells) if verdict == kind]
        for cell, what in listed[:MOST_LISTED]:
            print(f"    cell {cell} ({kind}): {what}", flush=True)
    return not faults


@contextmanager
def sides(revision: str, workers: int) -> Iterator[tuple[Side, Side]]:
    tree = unpacked(revision)
    pair = Side("release", tree, workers, tree / "cache"), Side("working tree", ROOT, workers)
    with ExitStack() as stack:
        for side in pair:
            stack.callback(side.close)
        yield pair


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("templates", nargs="*", metavar="TEMPLATE", help="default: all")
    parser.add_argument(
        "--repeats",
        type=count,
        metavar="N",
        help=f"timed runs of each side; default: as many as fit in {BUDGET_S:g} s, at least one,"
        " and more if the working tree looks slower",
    )
    parser.add_argument("-j", "--workers", type=count, default=1, metavar="N", help="default: 1")
    parser.add_argument("--release", default=RELEASE, metavar="COMMIT", help=f"default: {RELEASE}")
    parser.add_argument("--serve", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.serve:
        serve(options.serve)
        return 0

    failed = []
    with (
        tempfile.TemporaryDirectory() as folder,
        sides(options.release, options.workers) as (old, new),
    ):
        known = [line.split()[0] for line in old.command("init", "--list").splitlines()]
        if unknown := [name for name in options.templates if name not in known]:
            parser.error(f"no template {', '.join(unknown)}; choose from {', '.join(known)}")
        print(LINE.format(*HEAD).rstrip(), flush=True)
        for name in options.templates or known:
            study = Path(folder, f"{name}.yaml")
            old.command("init", name, "-o", str(study), "--force")
            try:
                passed = compare(old, new, study, options.repeats)
            except Failure as failure:
                passed = False
                print(f"{name:<22} FAILED: {failure}", flush=True)
            failed += [] if passed else [name]
    print(f"Failed: {', '.join(failed)}." if failed else "No cell is worse, and nothing is slower.")
    return 1 if failed else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except Failure as failure:
        print(f"Error: {failure}", file=sys.stderr)
        sys.exit(2)
