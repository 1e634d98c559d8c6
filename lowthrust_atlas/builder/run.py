"""Solving a study: into a file tile by tile, or its one cell in memory."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace

from lowthrust_atlas import __version__
from lowthrust_atlas.builder.delta_v import with_delta_v
from lowthrust_atlas.builder.reuse import Reused
from lowthrust_atlas.builder.shards import holds_shard, tiles_of
from lowthrust_atlas.builder.stored import Start, read_start
from lowthrust_atlas.builder.surveys import Surveys, notebook_of, on_threads, surveys
from lowthrust_atlas.builder.tiles import choose_tiling
from lowthrust_atlas.builder.workers import progress_bar, run_tasks
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.search.result import SearchResult
from lowthrust_atlas.search.tasks import Tasks
from lowthrust_atlas.solutions import Solutions
from lowthrust_atlas.solver.histories import trajectories
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.store.chunks import Chunk
from lowthrust_atlas.store.encoder import Encoder
from lowthrust_atlas.store.files import PathLike, claiming, same_file
from lowthrust_atlas.store.journal import Journal, discard_journal, journaling
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import Header, Shard, sample_fractions
from lowthrust_atlas.store.tiling import Box, Integers, Tiling
from lowthrust_atlas.store.writer import AtlasWriter
from lowthrust_atlas.study import Study
from lowthrust_atlas.sweep.walk import fill_tile

_MOST_SMALL_TILES, _MOST_CELLS_OF_A_TARGET = 256, 16384
_log = logging.getLogger(__name__)


def build_atlas(
    study: Study,
    path: PathLike,
    *,
    workers: int,
    progress: bool,
    start: PathLike | None = None,
    shard: Shard | None = None,
    force: bool = False,
    effort: float = 1.0,
    reuse: PathLike | None = None,
) -> None:
    """Solve every cell of the study or the shard that an earlier run has not saved."""
    problem, starts = Problem(study, effort=effort), read_start(start, study)
    with claiming(path) as claim, ExitStack() as old:
        reused = Reused(old.enter_context(AtlasFile(reuse)), problem) if reuse else None
        if reused and same_file(reused.file.path, path) and not (force or reused.is_whole):
            raise InputError(
                f"{path} has cells that this study lacks; choose another name with -o, or "
                "overwrite it with --force"
            )
        header = header_of(problem, shard, starts, reused)
        if shard is not None and holds_shard(path, header):
            _log.info("%s is shard %s already; there is nothing to do.", path, shard)
            discard_journal(claim, header)
            return
        with (
            journaling(claim, header, force) as journal,
            notebook_of(header, claim.folder) as notes,
        ):
            tiles = tiles_of(header)
            missing = [tile for tile in tiles if not journal.restore(tile)]
            if saved := len(tiles) - len(missing):
                _log.info("Resuming with %d of %d tiles done.", saved, len(tiles))
            if reused:
                _log.info("Reusing %d of %d cells.", reused.count, header.tiling.cell_count)
            if missing:
                share = shard.number / shard.total if shard else 0.0
                tasks = replace(on_threads(workers), notebook=notes, share=share)
                searched = _searched(problem, starts, reused, tasks, progress)
                _solve_tiles(problem, searched, reused, journal, missing, workers, progress)
            old.close()  # the new atlas may take its place


def _searched(
    problem: Problem, starts: Start | None, reused: Reused | None, tasks: Tasks, progress: bool
) -> Surveys:
    """Over the cells that are to be solved. If there are none, it is never asked for."""
    lines = reused.new_lines() if reused else None
    if reused and reused.count == math.prod(problem.study.shape):
        return lambda box: surveys(problem, starts, tasks)(box)
    with progress_bar(None, "compiling and surveying", " parts", progress) as bar:
        searched = surveys(problem, starts, replace(tasks, done=bar.update), lines)
    if reused and not problem.study.targets:
        renumbered = reused.with_old_families(searched(()))
        return lambda _: renumbered
    return searched


def solved_tile(
    problem: Problem, searched: Surveys, box: Box, reused: Reused | None = None
) -> Solutions:
    def solved(survey: SearchResult, block: Sequence[slice | Integers]) -> Solutions:
        return with_delta_v(problem, fill_tile(problem, problem.solver(), survey, block))

    if not reused:
        return solved(searched(box), box)
    parts = []
    if blocks := list(reused.new_blocks(box)):
        survey = searched(box)
        parts = [solved(survey, block) for block in blocks]
    joined = Solutions.join([*parts, *reused.taken(box)])
    return joined.take(joined.rows["cell"].argsort(kind="stable"))


def _solve_tiles(
    problem: Problem,
    searched: Surveys,
    reused: Reused | None,
    journal: Journal,
    tiles: list[int],
    workers: int,
    progress: bool,
) -> None:
    """Each worker writes its own tiles, so nothing piles up in memory."""
    tiling = journal.header.tiling
    sizes = tiling.sizes()
    with progress_bar(int(sizes[tiles].sum()), "solving", "cell", progress) as bar:

        def build_tile(tile: int) -> None:
            solutions = solved_tile(problem, searched, tiling.box(tile), reused)
            journal.save(tile, _chunks(journal.encoder, problem, tile, solutions))
            with bar.get_lock():
                bar.update(int(sizes[tile]))

        run_tasks(build_tile, tiles, workers)


def is_built(
    path: PathLike, study: Study, shard: Shard, start: PathLike | None, effort: float
) -> bool:
    problem = Problem(study, effort=effort)
    return holds_shard(path, header_of(problem, shard, read_start(start, study)))


def solve_cell(problem: Problem, start: PathLike | None = None) -> tuple[Solutions, str]:
    """The best solution of a study with no sweep, as a build would find it, or why it has none."""
    searched = surveys(problem, read_start(start, problem.study), Tasks())(())
    return with_delta_v(
        problem, fill_tile(problem, problem.solver(), searched, (), envelope=False).best()
    ), searched.reason


def _tiling_of(study: Study) -> Tiling:
    """A tile has one target, with all its cells unless they are many."""
    if study.targets:
        own = tuple(1 if axis.targets else len(axis.values) for axis in study.axes)
        extent = own if math.prod(own) <= _MOST_CELLS_OF_A_TARGET else choose_tiling(own).extent
        return Tiling(study.shape, extent)
    tiling = choose_tiling(study.shape)
    if study.model.phase.shadow or study.model.centres:  # each cell is a search of its own
        return tiling.divided(max(1, tiling.cell_count // _MOST_SMALL_TILES))
    return tiling


def header_of(
    problem: Problem,
    shard: Shard | None = None,
    start: Start | None = None,
    reused: Reused | None = None,
) -> Header:
    study, units = problem.study, problem.units
    tiling, digest = _tiling_of(study), "".join(one.digest for one in (start, reused) if one)
    columns = tuple(problem.node_columns)
    return Header(
        study, __version__, tiling, units.length, units.time, columns, shard, digest, problem.effort
    )


def write_solutions(writer: AtlasWriter, problem: Problem, tile: int, solutions: Solutions) -> None:
    """Store a tile, with the histories of its best solutions if the study wants them."""
    writer.write_chunks(_chunks(writer.encoder, problem, tile, solutions))


def history_chunks(encoder: Encoder, problem: Problem, best: Solutions) -> Iterator[Chunk]:
    """The histories of whole blocks of cells, propagated one block at a time."""
    if encoder.blocks is not None:
        fractions = sample_fractions(problem.study.trajectory_samples)
        for box, members in encoder.blocks.group(best.rows["cell"]):
            yield from encoder.histories(box, trajectories(problem, best.take(members), fractions))


def _chunks(encoder: Encoder, problem: Problem, tile: int, solutions: Solutions) -> Iterator[Chunk]:
    if encoder.blocks is not None:
        yield from history_chunks(encoder, problem, solutions.best())
    yield from encoder.tile(tile, solutions)
