"""Solving a study: into a file tile by tile, or its one cell in memory."""

from __future__ import annotations

from lowthrust_atlas.builder.tiles import choose_tiling
from lowthrust_atlas.builder.workers import progress_bar, run_tasks
from lowthrust_atlas.continuation.survey import survey
from lowthrust_atlas.continuation.walk import fill_tile
from lowthrust_atlas.solutions import Solutions
from lowthrust_atlas.solver.histories import trajectories
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.store.files import PathLike
from lowthrust_atlas.store.schema import Header, sample_fractions
from lowthrust_atlas.store.writer import AtlasWriter, creating
from lowthrust_atlas.study import Study


def build_atlas(
    study: Study, path: PathLike, *, package_version: str, workers: int, progress: bool
) -> None:
    """Solve every cell. Each worker writes its own tiles, so nothing piles up in memory."""
    problem, tiling = Problem(study), choose_tiling(study.shape)
    units = problem.units
    header = Header(study, package_version, tiling, units.length, units.time, problem.node_columns)
    with (
        creating(path, header) as writer,
        progress_bar(tiling.cell_count, "compiling and surveying", "cell", progress) as bar,
    ):
        families = survey(problem)
        bar.set_description("solving")
        bar.reset()

        def build_tile(tile: int) -> None:
            solutions = fill_tile(problem, families, tiling.box(tile))
            _write_histories(writer, problem, solutions)
            writer.write_tile(tile, solutions)
            with bar.get_lock():
                bar.update(len(tiling.cells(tile)))

        run_tasks(build_tile, range(len(tiling)), workers)


def solve_cell(problem: Problem) -> Solutions:
    """The best solution of a study with no sweep, just as a build would find it."""
    return fill_tile(problem, survey(problem), (), envelope=False).best()


def _write_histories(writer: AtlasWriter, problem: Problem, solutions: Solutions) -> None:
    if writer.blocks is None:
        return
    best = solutions.best()
    fractions = sample_fractions(problem.study.trajectory_samples)
    for box, members in writer.blocks.group(best.rows["cell"]):
        writer.write_histories(box, trajectories(problem, best.take(members), fractions))
