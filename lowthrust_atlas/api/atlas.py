"""An atlas on disk, and all that can be asked of it."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lowthrust_atlas import __version__
from lowthrust_atlas.analysis import collocation, thresholds
from lowthrust_atlas.analysis.scope import has_classes
from lowthrust_atlas.analysis.summary import Summary, summarize
from lowthrust_atlas.analysis.thresholds import require_positive
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.store import schema
from lowthrust_atlas.store.files import PathLike, require_distinct, same_file
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import require_sample_count
from lowthrust_atlas.store.writer import require_replaceable
from lowthrust_atlas.views.tables import atlas_table, envelope_table, write_table
from lowthrust_atlas.views.text import info_record
from lowthrust_atlas.views.transfer import Transfer, answers

if TYPE_CHECKING:
    from lowthrust_atlas.analysis.ceiling import Ceilings
    from lowthrust_atlas.analysis.classification import Classification
    from lowthrust_atlas.analysis.collocation.compare import CollocationReport
    from lowthrust_atlas.analysis.filter import FilterReport
    from lowthrust_atlas.analysis.mission import Mission
    from lowthrust_atlas.analysis.query import Queries
    from lowthrust_atlas.analysis.structure import Structure
    from lowthrust_atlas.solver.problem import Problem
    from lowthrust_atlas.verification.verify import Verification


def open_atlas(path: PathLike) -> Atlas:
    """Open an atlas for reading. Close it, or use it in a `with` block."""
    return Atlas(path)


class Atlas:
    """An atlas on disk. `atlas["flight_time"]` is an array over the axes, in SI or canonical units.

    Dates are TDB seconds past J2000. Results are NaN in cells that are not optimal, and the bounds
    of infeasible cells in all others. `variables` lists the names.
    """

    def __init__(self, path: PathLike) -> None:
        self.file = AtlasFile(os.path.expanduser(path))
        self.path = self.file.location
        self.study = self.file.study
        self.shape = self.study.shape
        self.axes: dict[str, Floats] = {axis.name: axis.values for axis in self.study.axes}
        self._fields = {
            schema.variable_name(self.study, name): name for name in schema.variables(self.study)
        }
        self._twins = schema.kilometre_twins(self.study)
        self.variables = (*self._fields, *self._twins)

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
        if name in self._twins:
            return np.asarray(self[name.removesuffix("_km")] / 1e3)
        labels = (
            self.file.read_labels(name.removesuffix("_class")) if name.endswith("_class") else None
        )
        if labels is not None:
            return labels
        if name not in self._fields:
            raise KeyError(f"{name!r} is not one of {', '.join([*self.axes, *self.variables])}")
        field = self._fields[name]
        values = self.file.read_field(field)
        if values.dtype.kind == "f" and field not in schema.residuals(self.study):
            values[~schema.known_where(field, self.file.read_field("status"))] = np.nan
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
        effort: float | None = None,
        **axes: ArrayLike,
    ) -> Any:
        """The exact transfer at a point inside the sweep: a `Transfer`, or `Transfers` for arrays.

        Values are texts with units, or numbers in SI or canonical units; arrays broadcast.
        A date is a text, a `date`, a `datetime`, a `datetime64` or TDB seconds past J2000.
        `envelope` gives the best over all windings. `within`, a flight time, takes the place of
        the acceleration, thrust or power and finds the least that will do, at the best angle if
        none is given.
        `phase`, the target's lead at departure, takes the place of the transfer angle.
        `effort` multiplies the budget of any new search; by default it is that of the build.
        """
        from lowthrust_atlas.analysis.planning import ask
        from lowthrust_atlas.analysis.query import Queries

        queries = self.queries if effort is None else Queries(self.file, effort)
        found, shape = ask(queries, {**(at or {}), **axes}, envelope, within, phase)
        return answers(self.study, found, lambda: self._problem, shape)

    def export(self, output: PathLike, *, runners_up: bool = False, envelope: bool = False) -> int:
        """Write a row for each cell as CSV, to standard output for `-`, and count the rows.

        With `envelope`, a row is the best transfer to one arrival position instead.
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
        with self._revision(output, force) as path:
            return filter_atlas(self.file, path, limits, samples, workers, progress)

    def classify(
        self,
        output: PathLike | None = None,
        *,
        write: bool = True,
        workers: int | None = None,
        force: bool = False,
        progress: bool = True,
    ) -> Classification | Structure:
        """Label each transfer, and refine the branching points and the boundaries of the classes.

        They are stored in the atlas itself, or in `output`. Without `write` nothing is, and a
        result that is already stored is returned as it is. Where those classes do not apply, the
        result is a `Structure`: the numbers of burns and revolutions, and where they change.
        """
        from lowthrust_atlas.analysis.classification import classification_of, classify_atlas
        from lowthrust_atlas.analysis.structure import store_structure, structure_of
        from lowthrust_atlas.builder.workers import worker_count

        workers = worker_count(workers)
        classes = has_classes(self.study)
        if not write:
            return (classification_of if classes else structure_of)(self.queries, workers, progress)
        with self._revision(output, force) as path:
            return (classify_atlas if classes else store_structure)(
                self.queries, path, workers, progress
            )

    def ceiling(self, *, workers: int | None = None, progress: bool = True) -> Ceilings:
        """The greatest drop-off found for each row of a round trip's sweep, or why none is."""
        from lowthrust_atlas.analysis.ceiling import find_ceilings
        from lowthrust_atlas.builder.workers import worker_count

        return find_ceilings(self.queries, worker_count(workers), progress)

    def verify(
        self,
        cells: int | None = thresholds.VERIFY_CELLS,
        *,
        seed: int = 0,
        tolerance: float = thresholds.VERIFY_TOLERANCE,
        progress: bool = True,
    ) -> Verification:
        """Propagate the solutions of some optimal cells with SciPy; of all of them for None."""
        from lowthrust_atlas.verification.verify import verify_atlas

        require_positive("the tolerance", tolerance)
        if cells is not None:
            require_positive("the number of cells", cells)
        return verify_atlas(self.file, cells, seed, tolerance, progress)

    def collocate(
        self,
        cells: int | None = collocation.CELLS,
        *,
        seed: int = 0,
        starts: int = collocation.COLD_STARTS,
        tolerance: float = collocation.TOLERANCE,
        progress: bool = True,
    ) -> CollocationReport:
        """Solve some cells again by collocation, and report any better path. Needs CasADi."""
        from lowthrust_atlas.analysis.collocation.compare import compare_atlas

        return compare_atlas(self.file, cells, seed, starts, tolerance, progress)

    def mission(
        self, at: Mapping[str, ArrayLike] | None = None, *, envelope: bool = False, **options: Any
    ) -> Mission:
        """A transfer with its escape, capture and propellant. See docs/commands.md for options."""
        from lowthrust_atlas.analysis.mission import plan_mission

        transfer = self.query(at, envelope=envelope)
        if not isinstance(transfer, Transfer):
            raise InputError("a mission is built around one transfer; give no arrays")
        transfer.require_optimal()
        return plan_mission(self.queries, transfer.solution, envelope=envelope, **options)

    def plot(
        self, kind: str, output: PathLike, at: Mapping[str, Any] | None = None, **options: Any
    ) -> None:
        """Draw one of the pictures of docs/commands.md to a PNG, SVG or PDF file."""
        from lowthrust_atlas.views.plots.kinds import plot

        plot(self.queries, kind, output, at or {}, **options)

    def report(self, output: PathLike, at: Mapping[str, Any] | None = None) -> None:
        """Write one offline HTML page for exploring the atlas."""
        from lowthrust_atlas.views.report.page import write_report

        write_report(self.queries, output, __version__, at or {})

    @contextmanager
    def _revision(self, output: PathLike | None, force: bool) -> Iterator[Path]:
        """Where a changed copy may go. The file is opened again afterwards, as it may be that."""
        path = self.path if output is None else Path(os.path.expanduser(output))
        if not (force or same_file(path, self.path)):
            require_replaceable(path, self.study)
        try:
            yield path
        finally:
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
