"""Solving a study: into a file tile by tile, or its one cell in memory."""

from __future__ import annotations

from lowthrust_atlas import __version__
from lowthrust_atlas.builder.stored import starts_from
from lowthrust_atlas.builder.tiles import choose_tiling
from lowthrust_atlas.builder.workers import progress_bar, run_tasks
from lowthrust_atlas.continuation.chart import Chart
from lowthrust_atlas.continuation.survey import survey
from lowthrust_atlas.continuation.walk import fill_tile
from lowthrust_atlas.solutions import Solutions
from lowthrust_atlas.solver.histories import trajectories
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.store.files import PathLike
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import Header, sample_fractions
from lowthrust_atlas.store.writer import AtlasWriter, creating
from lowthrust_atlas.study import Study


def build_atlas(
    study: Study, path: PathLike, *, workers: int, progress: bool, start: PathLike | None = None
) -> None:
    """Solve every cell. Each worker writes its own tiles, so nothing piles up in memory."""
    problem = Problem(study)
    header = header_of(problem)
    tiling = header.tiling
    with (
        creating(path, header) as writer,
        progress_bar(tiling.cell_count, "compiling and surveying", "cell", progress) as bar,
    ):
        families = _chart(problem, start)
        bar.set_description("solving")
        bar.reset()

        def build_tile(tile: int) -> None:
            write_solutions(writer, problem, tile, fill_tile(problem, families, tiling.box(tile)))
            with bar.get_lock():
                bar.update(len(tiling.cells(tile)))

        run_tasks(build_tile, range(len(tiling)), workers)


def solve_cell(problem: Problem, start: PathLike | None = None) -> Solutions:
    """The best solution of a study with no sweep, just as a build would find it."""
    return fill_tile(problem, _chart(problem, start), (), envelope=False).best()


def header_of(problem: Problem) -> Header:
    study, units = problem.study, problem.units
    tiling = choose_tiling(study.shape)
    return Header(study, __version__, tiling, units.length, units.time, problem.node_columns)


def write_solutions(writer: AtlasWriter, problem: Problem, tile: int, solutions: Solutions) -> None:
    """Store a tile, with the histories of its best solutions if the study wants them."""
    if writer.blocks is not None:
        best = solutions.best()
        fractions = sample_fractions(problem.study.trajectory_samples)
        for box, members in writer.blocks.group(best.rows["cell"]):
            writer.write_histories(box, trajectories(problem, best.take(members), fractions))
    writer.write_tile(tile, solutions)


def _chart(problem: Problem, start: PathLike | None) -> Chart:
    if start is None:
        return survey(problem)
    with AtlasFile(start) as file:
        starts = starts_from(file, problem)
    return survey(problem, starts)
