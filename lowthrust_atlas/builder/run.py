"""Solving a study: into a file tile by tile, or its one cell in memory."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator

from lowthrust_atlas import __version__
from lowthrust_atlas.builder.delta_v import with_delta_v
from lowthrust_atlas.builder.shards import holds_shard, tiles_of
from lowthrust_atlas.builder.stored import Start, read_start, starts_from
from lowthrust_atlas.builder.tiles import choose_tiling
from lowthrust_atlas.builder.workers import progress_bar, run_tasks
from lowthrust_atlas.search.result import SearchResult
from lowthrust_atlas.solutions import Solutions
from lowthrust_atlas.solver.histories import trajectories
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.store.chunks import Chunk
from lowthrust_atlas.store.encoder import Encoder
from lowthrust_atlas.store.files import PathLike, claiming
from lowthrust_atlas.store.journal import Journal, discard_journal, journaling
from lowthrust_atlas.store.schema import Header, Shard, sample_fractions
from lowthrust_atlas.store.writer import AtlasWriter
from lowthrust_atlas.study import Study
from lowthrust_atlas.sweep.survey import survey
from lowthrust_atlas.sweep.walk import fill_tile

_MOST_SMALL_TILES = 256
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
) -> None:
    """Solve every cell of the study or the shard that an earlier run has not saved."""
    problem, starts = Problem(study, effort=effort), read_start(start, study)
    header = header_of(problem, shard, starts)
    with claiming(path) as claim:
        if shard is not None and holds_shard(path, header):
            _log.info("%s is shard %s already; there is nothing to do.", path, shard)
            discard_journal(claim, header)
            return
        with journaling(claim, header, force) as journal:
            tiles = tiles_of(header)
            missing = [tile for tile in tiles if not journal.restore(tile)]
            if saved := len(tiles) - len(missing):
                _log.info("Resuming with %d of %d tiles done.", saved, len(tiles))
            if missing:
                _solve_tiles(problem, starts, journal, missing, workers, progress)


def _solve_tiles(
    problem: Problem,
    starts: Start | None,
    journal: Journal,
    tiles: list[int],
    workers: int,
    progress: bool,
) -> None:
    """Each worker writes its own tiles, so nothing piles up in memory."""
    tiling = journal.header.tiling
    sizes = tiling.sizes()
    with progress_bar(int(sizes[tiles].sum()), "compiling and surveying", "cell", progress) as bar:
        searched = search_of(problem, starts)
        bar.set_description("solving")
        bar.reset()

        def build_tile(tile: int) -> None:
            solutions = with_delta_v(
                problem, fill_tile(problem, problem.solver(), searched, tiling.box(tile))
            )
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
    searched = search_of(problem, read_start(start, problem.study))
    return with_delta_v(
        problem, fill_tile(problem, problem.solver(), searched, (), envelope=False).best()
    ), searched.reason


def header_of(problem: Problem, shard: Shard | None = None, start: Start | None = None) -> Header:
    study, units = problem.study, problem.units
    tiling, digest = choose_tiling(study.shape), start.digest if start else ""
    if (
        study.model.phase.shadow or study.model.centres
    ):  # each cell takes seconds, and needs no other
        tiling = tiling.divided(max(1, math.prod(study.shape) // _MOST_SMALL_TILES))
    columns = tuple(problem.node_columns)
    return Header(
        study, __version__, tiling, units.length, units.time, columns, shard, digest, problem.effort
    )


def search_of(problem: Problem, start: Start | None) -> SearchResult:
    return survey(problem, starts_from(start, problem)) if start else survey(problem)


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
