"""Building and checking the shipped studies, for every part."""

import csv
import math
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from numpy.typing import ArrayLike

import lowthrust_atlas
from lowthrust_atlas.analysis.collocation import COLD_STARTS
from lowthrust_atlas.status import Status
from lowthrust_atlas.study import template_text

ROOT = Path(__file__).parents[2]
HOUR_S = 3600.0

#: A key of data/papers.csv, or for evidence a label, and what was found for it.
Figures = Iterator[tuple[str, str]]


class Bench(ExitStack):
    """Builds shipped studies, checks them, and keeps a list of what went wrong."""

    def __init__(self, verifies: bool = True) -> None:
        super().__init__()
        self.verifies = verifies
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.faults: list[str] = []
        self.errors: list[float] = []

    def build(self, name: str, **changes: Any) -> lowthrust_atlas.Atlas:
        """A keyword replaces a key, or for None removes it. `spacecraft` and `departure` merge."""
        study = yaml.safe_load(template_text(name))
        for key in ("spacecraft", "departure"):
            merged = study[key] | changes.pop(key, {})
            study[key] = {name: value for name, value in merged.items() if value is not None}
        study = {key: value for key, value in (study | changes).items() if value is not None}
        path = Path(tempfile.mkdtemp(dir=self.folder)) / "atlas.h5"
        atlas = self.enter_context(lowthrust_atlas.build(study, path))
        statuses = set(atlas.summary().statuses)
        if statuses - {Status.OPTIMAL, Status.INFEASIBLE}:
            self.faults.append(f"{name} has cells that are not solved")
        if self.verifies and Status.OPTIMAL in statuses:
            check = atlas.verify(None)
            self.errors += [max(check.worst.values())] * check.solutions
            self.faults += [f"{name}: {failure}" for failure in check.failures]
        return atlas

    def collocate(self, atlas: lowthrust_atlas.Atlas, starts: int = COLD_STARTS) -> str:
        """How every optimal cell compares with collocation."""
        cells = atlas.collocate(None, starts=starts, progress=False).cells.values()
        agreeing = sum(cell.verdict == "agrees" for cell in cells)
        if agreeing < len(cells):
            self.faults.append(f"{atlas.study.name}: collocation does not agree")
        worst = max(abs(cell.difference) for cell in cells)
        cold = (
            f"; {sum(c.cold_matched for c in cells)} of {starts * len(cells)} cold starts reach it"
        )
        return f"{agreeing} of {len(cells)} agree, to {worst:.0e}{cold if starts else ''}"


def table(name: str) -> list[dict[str, str]]:
    with (ROOT / "data" / f"{name}.csv").open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def listed(values: ArrayLike, style: str) -> str:
    return ", ".join(format(value, style) for value in np.ravel(values))


def turns(atlas: lowthrust_atlas.Atlas) -> str:
    return listed(atlas["swept_angle"] / math.tau, ".1f")


def spent(atlas: lowthrust_atlas.Atlas) -> np.ndarray:
    """The propellant, as a fraction of the starting mass."""
    return 1 - atlas["final_mass"] / atlas.study.values["spacecraft.mass"]
