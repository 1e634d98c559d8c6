"""What a build would take, from solving a few of its tiles in memory."""

from __future__ import annotations

import io
import time
from dataclasses import dataclass, replace

import numpy as np

from lowthrust_atlas.builder.costs import WEIGHED, tile_costs
from lowthrust_atlas.builder.run import header_of, history_chunks, solved_tile
from lowthrust_atlas.builder.shards import tiles_of
from lowthrust_atlas.builder.stored import Start, read_start
from lowthrust_atlas.builder.surveys import Surveys, on_threads, surveys
from lowthrust_atlas.builder.warming import compile_for
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.store.encoder import Encoder
from lowthrust_atlas.store.files import PathLike
from lowthrust_atlas.store.schema import Header, Shard
from lowthrust_atlas.store.writer import drafting
from lowthrust_atlas.study import Study

#: Fractions of the tiles in order of cost. Any first few of them are spread evenly.
_PLACES = (np.array([5, 13, 1, 9, 3, 11, 7, 15]) / 16).tolist()
_FEWEST_TILES, _ENOUGH_SECONDS = 4, 3.0
#: The survey grows with every axis, so only this many keep their whole range in the sample.
_WHOLE_AXES = 2
_CENTRAL_VALUES = 4


@dataclass(frozen=True)
class Estimate:
    """The counts are exact and the rest is scaled up from `sampled_cells`. Times are in seconds.

    If `narrowed` names any axes, the sample had only their middles, and the real survey is longer.
    """

    cells: int
    tiles: int
    workers: int
    survey_seconds: float
    core_seconds: float  # after the survey
    size_bytes: int
    sampled_cells: int
    narrowed: tuple[str, ...]

    @property
    def seconds(self) -> float:
        return self.survey_seconds + self.core_seconds / max(1, min(self.workers, self.tiles))


def estimate_build(
    study: Study, workers: int, start: PathLike | None, shard: Shard | None, effort: float
) -> Estimate:
    header, seeds = header_of(Problem(study, effort=effort), shard), read_start(start, study)
    tiles, tiling = tiles_of(header), header.tiling
    cells, sample = int(tiling.sizes()[tiles].sum()), _narrowed(study)
    empty = io.BytesIO()
    with drafting(empty, header):
        pass
    size = len(empty.getvalue())
    if not tiles:
        return Estimate(0, 0, workers, 0.0, 0.0, size, 0, ())
    survey, seconds, stored, sampled = _measure(Problem(sample, effort=effort), seeds, workers)
    costs = tile_costs(study, tiling).astype(float)
    mean_cells = tiling.cell_count * costs[tiles].sum() / costs.sum()
    narrowed = tuple(a.name for a, b in zip(study.axes, sample.axes, strict=True) if a is not b)
    size += round(stored * cells)
    return Estimate(
        cells, len(tiles), workers, survey, float(seconds * mean_cells), size, sampled, narrowed
    )


def _narrowed(study: Study) -> Study:
    """The study with the axes that matter least to the cost cut down to their central values."""
    order = sorted(study.axes, key=lambda a: (a.path not in WEIGHED, -len(a.values)))
    axes = list(study.axes)
    for axis in (axis for axis in order[_WHOLE_AXES:] if not axis.targets):
        # Values that lie far apart would each be surveyed, so a short axis keeps fewer.
        kept = min(_CENTRAL_VALUES, 1 + len(axis.values) // 16)
        first = (len(axis.values) - kept) // 2
        if kept < len(axis.values):
            axes[axes.index(axis)] = replace(axis, values=axis.values[first : first + kept])
    return replace(study, axes=tuple(axes))


def _measure(
    problem: Problem, seeds: Start | None, workers: int
) -> tuple[float, float, float, int]:
    """The survey's seconds, the seconds and bytes of an average cell, and the cells solved."""
    header = header_of(problem)
    compile_for([problem.study])  # before the clock runs
    started = time.perf_counter()
    searched = surveys(problem, seeds, on_threads(workers))
    survey = time.perf_counter() - started
    costs = tile_costs(header.study, header.tiling)
    order = np.argsort(costs, kind="stable")
    tiles, seconds, stored = [], 0.0, 0.0
    with drafting(io.BytesIO(), header) as writer:
        for tile in dict.fromkeys(int(order[int(place * len(order))]) for place in _PLACES):
            spent, size = _measure_tile(problem, searched, header, writer.encoder, tile)
            tiles.append(tile)
            seconds, stored = seconds + spent, stored + size
            if len(tiles) >= _FEWEST_TILES and seconds > _ENOUGH_SECONDS:
                break
    cells = int(header.tiling.sizes()[tiles].sum())
    whole = seconds * costs.sum(dtype=float) / costs[tiles].sum()
    return survey, whole / header.tiling.cell_count, stored / cells, cells


def _measure_tile(
    problem: Problem, searched: Surveys, header: Header, encoder: Encoder, tile: int
) -> tuple[float, float]:
    """A tile's seconds and bytes. One block of its histories stands for them all."""
    started = time.perf_counter()
    solutions = solved_tile(problem, searched, header.tiling.box(tile))
    size = sum(len(chunk.data) for chunk in encoder.tile(tile, solutions))
    seconds = time.perf_counter() - started
    if encoder.blocks is None:
        return seconds, size
    best = solutions.best()
    blocks = encoder.blocks.tiles_of(best.rows["cell"])
    block = best.take(blocks == blocks[len(blocks) // 2])
    started, scale = time.perf_counter(), len(best) / len(block)
    histories = sum(len(chunk.data) for chunk in history_chunks(encoder, problem, block))
    return seconds + scale * (time.perf_counter() - started), size + scale * histories
