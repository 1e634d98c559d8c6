"""An atlas on disk, and all that can be asked of it."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from lowthrust_atlas import __version__
from lowthrust_atlas.analysis import collocation, thresholds
from lowthrust_atlas.analysis.scope import has_classes
from lowthrust_atlas.analysis.thresholds import require_positive
from lowthrust_atlas.analysis.trades import best_cells, pareto_cells, solutions_in
from lowthrust_atlas.api.cells import Cells
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.files import Output, PathLike, same_file
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import require_sample_count
from lowthrust_atlas.store.writer import require_replaceable
from lowthrust_atlas.views.criteria import axis_numbers, criterion, traded
from lowthrust_atlas.views.transfer import Transfer, Transfers, answers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from lowthrust_atlas.analysis.ceiling import Ceilings
    from lowthrust_atlas.analysis.classification import Classification
    from lowthrust_atlas.analysis.collocation.compare import CollocationReport
    from lowthrust_atlas.analysis.filter import FilterReport
    from lowthrust_atlas.analysis.mission import Mission
    from lowthrust_atlas.analysis.query import Queries
    from lowthrust_atlas.analysis.structure import Structure
    from lowthrust_atlas.verification.verify import Verification


def open_atlas(path: PathLike) -> Atlas:
    """Open an atlas for reading. Close it, or use it in a `with` block."""
    return Atlas(path)


class Atlas(Cells):
    """An atlas on disk. `atlas["flight_time"]` is an array over the axes, in SI or canonical units.

    Dates are TDB seconds past J2000. Results are NaN in cells that are not optimal, and the bounds
    of infeasible cells in all others. `variables` lists those that are stored, and every column of
    the export can be had by its name too.
    """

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

    def best(
        self,
        over: str | Sequence[str] | None = None,
        by: str | None = None,
        *,
        refine: bool = True,
        workers: int | None = None,
        progress: bool = True,
    ) -> Any:
        """The best `Transfer`; or with some axes `over`, `Transfers` for each value of the others.

        `by` is a column of the export, by default the payload or else the objective. To `refine`
        is to go on from the best cell by exact solves between the cells.
        """
        from lowthrust_atlas.builder.workers import worker_count

        study, score = self.study, criterion(self.study, by)
        axes = axis_numbers(study, list(self.axes) if over is None else over)
        found = solutions_in(self.file, best_cells(self.file, axes, score).ravel())
        if refine and (found.rows["status"] == Status.OPTIMAL).any():
            from lowthrust_atlas.analysis.refinement import refined

            found = refined(self.queries, found, axes, score, worker_count(workers), progress)
        shape = tuple(size for n, size in enumerate(self.shape) if n not in axes)
        return answers(study, found, lambda: self._problem, shape)

    def pareto(self, between: Sequence[str] | None = None) -> Transfers:
        """The cells that no other beats in both of two columns, in the order of the first."""
        cells = pareto_cells(self.file, *traded(self.study, between))
        found = solutions_in(self.file, cells)
        return Transfers(self.study, found, lambda: self._problem, cells.shape)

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
        self,
        kind: str,
        output: Output | None = None,
        at: Mapping[str, Any] | None = None,
        *,
        over: str | Sequence[str] = (),
        **options: Any,
    ) -> Figure | None:
        """Draw one of the pictures of docs/commands.md to a PNG, SVG or PDF file, or return it."""
        from lowthrust_atlas.views.plots.kinds import plot

        figure = plot(self.queries, kind, output, self._with_best(at, over), **options)
        return figure if output is None else None

    def report(
        self, output: Output, at: Mapping[str, Any] | None = None, *, over: str | Sequence[str] = ()
    ) -> None:
        """Write one offline HTML page for exploring the atlas."""
        from lowthrust_atlas.views.report.page import write_report

        write_report(self.queries, output, __version__, self._with_best(at, over))

    def _with_best(self, at: Mapping[str, Any] | None, over: str | Sequence[str]) -> dict[str, Any]:
        numbers = axis_numbers(self.study, over)
        for n in set(numbers) & set(axis_numbers(self.study, list(at or ()))):
            raise InputError(f"{self.study.axes[n].name} is both held and reduced; keep one")
        return {**(at or {}), **{self.study.axes[n].name: "best" for n in numbers}}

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
