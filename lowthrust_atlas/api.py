"""What the commands do, as Python calls.

The solver and SciPy are imported by the calls that need them, so reading an atlas stays quick.
"""

from __future__ import annotations

import operator
import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lowthrust_atlas.analysis import thresholds
from lowthrust_atlas.analysis.summary import Summary, summarize
from lowthrust_atlas.analysis.thresholds import require_positive
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.status import Status
from lowthrust_atlas.store import schema
from lowthrust_atlas.store.files import PathLike, require_distinct, require_encodable, same_file
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.writer import require_replaceable
from lowthrust_atlas.study import Study, load_study
from lowthrust_atlas.views.tables import atlas_table, envelope_table, write_table
from lowthrust_atlas.views.text import info_record
from lowthrust_atlas.views.transfer import Transfer, Transfers, answers, require_sample_count

if TYPE_CHECKING:
    from lowthrust_atlas.analysis.filter import FilterReport
    from lowthrust_atlas.analysis.query import Queries
    from lowthrust_atlas.analysis.verify import Verification
    from lowthrust_atlas.solver.problem import Problem

__all__ = ["Atlas", "Transfer", "Transfers", "build", "open_atlas", "solve"]

StudyLike = PathLike | Mapping[str, Any] | Study


def build(
    study: StudyLike,
    output: PathLike | None = None,
    *,
    workers: int | None = None,
    force: bool = False,
    progress: bool = True,
    start: PathLike | None = None,
) -> Atlas:
    """Solve every cell of a study, write the atlas and open it.

    The file is `output`, else the study's `output.path`, else named after the study's file. Only
    an atlas of the same study is replaced without `force`. Cells that fail raise no error: see
    `Atlas.summary`. The progress bar shows only on a terminal. `start` is an atlas whose
    solutions join the seeds of the search.
    """
    from lowthrust_atlas.builder.workers import worker_count

    loaded = load_study(study)
    source = study if isinstance(study, str | os.PathLike) else None
    default = loaded.output_path or (f"{Path(source).stem}.h5" if source else "atlas.h5")
    path = os.path.expanduser(default if output is None else output)
    require_encodable(path)
    if source:
        require_distinct(path, os.path.expanduser(source))
    if not force:
        require_replaceable(path, loaded)
    workers = worker_count(workers)

    from lowthrust_atlas.builder.run import build_atlas

    build_atlas(loaded, path, workers=workers, progress=progress, start=start)
    return Atlas(path)


def solve(study: StudyLike, *, strict: bool = True, start: PathLike | None = None) -> Transfer:
    """The best transfer found for a study with no sweep.

    If there is none, this raises `NoSolutionError`; without `strict`, the result's status tells.
    """
    loaded = load_study(study)
    if loaded.axes:
        names = ", ".join(axis.name for axis in loaded.axes)
        raise InputError(
            f"the study sweeps {names}, but solve finds one transfer; "
            "give each a fixed value, or use `atlas build`"
        )

    from lowthrust_atlas.builder.run import solve_cell
    from lowthrust_atlas.solver.problem import Problem

    problem = Problem(loaded)
    transfer = Transfer(loaded, solve_cell(problem, start), lambda: problem)
    if strict:
        transfer.require_optimal()
    return transfer


def open_atlas(path: PathLike) -> Atlas:
    """Open an atlas for reading. Close it, or use it in a `with` block."""
    return Atlas(path)


class Atlas:
    """An atlas on disk. `atlas["flight_time"]` is an array over the axes, in SI or canonical units.

    Results are NaN in cells that are not optimal. `variables` lists the names.
    """

    def __init__(self, path: PathLike) -> None:
        self.file = AtlasFile(os.path.expanduser(path))
        self.path = self.file.location
        self.study = self.file.study
        self.shape = self.study.shape
        self.axes: dict[str, Floats] = {axis.name: axis.values for axis in self.study.axes}
        self._fields = {schema.variable_name(self.study, name): name for name in schema.VARIABLES}
        self.variables = tuple(self._fields)

    def close(self) -> None:
        self.file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {len(values)}" for name, values in self.axes.items())
        return f"<Atlas {self.study.name!r} ({sizes}) in {self.path}>"

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name in self.axes:
            return self.axes[name]
        if name not in self._fields:
            raise KeyError(f"{name!r} is not one of {', '.join([*self.axes, *self.variables])}")
        values = self.file.read_field(self._fields[name])
        if values.dtype.kind == "f" and name not in schema.RESIDUALS:
            values[self.file.read_field("status") != Status.OPTIMAL] = np.nan
        return values

    def summary(self) -> Summary:
        """The counts of cells by status, and the extremes of the optimal ones."""
        return summarize(self.file)

    def info(self) -> dict[str, Any]:
        """The object that `atlas info --json` prints."""
        return info_record(self.file, self.summary())

    def transfer(self, *index: int) -> Transfer:
        """The best transfer of the cell at one index for each axis. Negative ones count back."""
        if len(index) != len(self.shape) or not all(
            -size <= operator.index(i) < size for i, size in zip(index, self.shape, strict=True)
        ):
            raise InputError(
                f"{index} is not the index of a cell in an atlas of shape {self.shape}"
            )
        cell = int(np.ravel_multi_index(index, self.shape, mode="wrap")) if index else 0
        return Transfer(self.study, self.file.read_cells([cell]).best(), lambda: self._problem)

    def query(
        self,
        at: Mapping[str, ArrayLike] | None = None,
        *,
        envelope: bool = False,
        within: ArrayLike | None = None,
        phase: ArrayLike | None = None,
        **axes: ArrayLike,
    ) -> Any:
        """The exact transfer at a point inside the sweep: a `Transfer`, or `Transfers` for arrays.

        Values are texts with units, or numbers in SI or canonical units; arrays broadcast.
        `envelope` gives the best over all windings. `within`, a flight time, takes the place of
        the acceleration and finds the least that will do, at the best angle if none is given.
        `phase`, the target's lead at departure, takes the place of the transfer angle.
        """
        from lowthrust_atlas.analysis.planning import ask

        found, shape = ask(self.queries, {**(at or {}), **axes}, envelope, within, phase)
        return answers(self.study, found, lambda: self._problem, shape)

    def export(self, output: PathLike, *, runners_up: bool = False, envelope: bool = False) -> int:
        """Write a row for each cell as CSV, to standard output for `-`, and count the rows.

        With `envelope`, a row is the fastest transfer to one arrival position instead.
        """
        require_distinct(output, self.path)
        if envelope and runners_up:
            raise InputError("the envelope has no runners-up; ask for one or the other")
        table = envelope_table(self.file) if envelope else atlas_table(self.file, runners_up)
        return write_table(output, table)

    def filter(
        self,
        output: PathLike | None = None,
        *,
        hamiltonian: float | None = None,
        control: float | None = None,
        boundary: float | None = None,
        thesis: bool = False,
        samples: int = thresholds.FILTER_SAMPLES,
        workers: int | None = None,
        force: bool = False,
        progress: bool = True,
    ) -> FilterReport:
        """Mark the solutions whose residuals exceed the thresholds, and unmark the others.

        This changes the atlas itself unless there is an `output`. Thresholds that are not given
        are 1e-8, or with `thesis` those of Campbell (2014).
        """
        from lowthrust_atlas.analysis.filter import filter_atlas
        from lowthrust_atlas.builder.workers import worker_count

        limits = thresholds.choose(thesis, hamiltonian, control, boundary)
        require_sample_count(samples)
        workers = worker_count(workers)
        path = self.path if output is None else Path(os.path.expanduser(output))
        if not (force or same_file(path, self.path)):
            require_replaceable(path, self.study)
        try:
            return filter_atlas(self.file, path, limits, samples, workers, progress)
        finally:
            self._reopen()

    def verify(
        self,
        cells: int | None = thresholds.VERIFY_CELLS,
        *,
        seed: int = 0,
        tolerance: float = thresholds.VERIFY_TOLERANCE,
        progress: bool = True,
    ) -> Verification:
        """Fly the solutions of some optimal cells again with SciPy; of all of them for None."""
        from lowthrust_atlas.analysis.verify import verify_atlas

        require_positive("the tolerance", tolerance)
        if cells is not None:
            require_positive("the number of cells", cells)
        return verify_atlas(self.file, cells, seed, tolerance, progress)

    def _reopen(self) -> None:
        self.file.close()
        self.file = AtlasFile(self.path)
        vars(self).pop("queries", None)

    @cached_property
    def queries(self) -> Queries:
        """What `query` asks, for the analyses that work on plain arrays."""
        from lowthrust_atlas.analysis.query import Queries

        return Queries(self.file)

    @cached_property
    def _problem(self) -> Problem:
        from lowthrust_atlas.builder.stored import problem_of

        return problem_of(self.file.header)
