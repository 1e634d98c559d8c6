"""Marks the solutions whose residuals, computed afresh from samples, are too large."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lowthrust_atlas.analysis.thresholds import Thresholds
from lowthrust_atlas.builder.legs import passages_of
from lowthrust_atlas.builder.masses import mass_taken_on
from lowthrust_atlas.builder.stored import problem_of
from lowthrust_atlas.builder.workers import progress_bar, run_tasks
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.model.coordinates.equinoctial import CARTESIAN
from lowthrust_atlas.solutions import ARRIVING, NODE_HEAD, Floats, Solutions, Trajectories
from lowthrust_atlas.solver.histories import trajectories
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.residuals import residuals
from lowthrust_atlas.solver.sampling import scaled_samples
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import is_best, sample_fractions
from lowthrust_atlas.store.writer import revising

_SAMPLES_AT_ONCE = 65536
_BOUNDARY = Thresholds._fields.index("boundary")
#: As a fraction of the flight time: far above rounding, and too short for the state to move.
_BESIDE_A_NODE = 1e-13


@dataclass(frozen=True)
class FilterReport:
    """The outcome of a run. The counts are of solutions, runners-up included, unless named cells.

    `exceeded` and `worst` are by threshold; a residual that cannot be computed counts as infinite.
    """

    path: Path
    thresholds: Thresholds
    checked: int
    marked: int
    marked_cells: int
    lifted: int
    exceeded: dict[str, int]
    worst: dict[str, float]


def filter_atlas(
    file: AtlasFile,
    output: Path,
    thresholds: Thresholds,
    samples: int,
    workers: int,
    progress: bool,
) -> FilterReport:
    """Write a copy of the atlas in which only the marks differ, and close `file`."""
    problem = problem_of(file.header)
    tiles = np.flatnonzero(file.finished).tolist()
    if not tiles:
        raise InputError(f"{file.path} is a shard without cells; filter the merged atlas")
    with (
        revising(file, output) as writer,
        progress_bar(len(tiles), "filtering", "tile", progress) as bar,
    ):

        def filter_tile(tile: int) -> tuple[list[int], Floats, Floats]:
            solutions = file.read_tile(tile)
            rows = solutions.rows
            was_marked = rows["status"] == Status.FILTERED
            has_path = was_marked | (rows["status"] == Status.OPTIMAL)
            errors = _errors(file, problem, solutions, samples)[has_path]
            exceeded = errors > np.array(thresholds)
            marked = np.zeros_like(has_path)
            marked[has_path] = exceeded.any(axis=1)
            rows["status"][has_path] = Status.OPTIMAL
            rows["status"][marked] = Status.FILTERED
            writer.write_status(tile, rows)
            with bar.get_lock():
                bar.update()
            tallies = (has_path, marked, marked & is_best(rows), was_marked & ~marked)
            counts = [int(tally.sum()) for tally in tallies]
            return counts, exceeded.sum(axis=0), errors.max(axis=0, initial=0.0)

        counts, exceeded, worst = zip(*run_tasks(filter_tile, tiles, workers), strict=True)
        writer.annotate({f"filter_{name}": value for name, value in thresholds._asdict().items()})
    checked, marked, marked_cells, lifted = np.sum(counts, axis=0).tolist()
    return FilterReport(
        output,
        thresholds,
        checked,
        marked,
        marked_cells,
        lifted,
        exceeded=dict(zip(Thresholds._fields, np.sum(exceeded, axis=0).tolist(), strict=True)),
        worst=dict(zip(Thresholds._fields, np.max(worst, axis=0).tolist(), strict=True)),
    )


def _errors(file: AtlasFile, problem: Problem, solutions: Solutions, samples: int) -> Floats:
    """(solutions, thresholds): the worse of the regenerated path and the stored one, if any."""
    errors = np.full((len(solutions), len(Thresholds._fields)), np.nan)
    paths = np.flatnonzero(solutions.rows["node_count"] > 0)
    step = max(1, _SAMPLES_AT_ONCE // samples)
    for start in range(0, len(paths), step):
        batch = paths[start : start + step]
        errors[batch] = _regenerated_errors(problem, solutions.take(batch), samples)
    if file.blocks is not None:
        best = np.flatnonzero(is_best(solutions.rows))
        for box, members in file.blocks.group(solutions.rows["cell"][best]):
            batch = best[members]
            stored = _stored_errors(problem, solutions.take(batch), file.read_histories(box))
            errors[batch] = np.maximum(errors[batch], stored)
    if "corner_residual" in problem.layout.results:
        errors[:, _BOUNDARY] = np.maximum(errors[:, _BOUNDARY], solutions.rows["corner_residual"])
    return np.where(np.isnan(errors), np.inf, errors)


def _regenerated_errors(problem: Problem, solutions: Solutions, samples: int) -> Floats:
    """Each segment restarts from its node, so the defects between segments count too."""
    histories = trajectories(problem, solutions, sample_fractions(samples))
    errors = np.column_stack(residuals(problem, solutions, histories))
    joined = solutions.rows["node_count"] > 1
    if joined.any():
        defects = _node_defects(problem, solutions.take(joined))
        errors[joined, _BOUNDARY] = np.maximum(errors[joined, _BOUNDARY], defects)
    if passages_of(problem.study):
        errors[:, _BOUNDARY] = np.maximum(
            errors[:, _BOUNDARY], _passage_defects(problem, solutions)
        )
    if "target_mass" in problem.layout.results:
        defects = _target_mass_defects(problem, solutions)
        errors[:, _BOUNDARY] = np.maximum(errors[:, _BOUNDARY], defects)
    return errors


def _stored_errors(problem: Problem, solutions: Solutions, stored: Trajectories) -> Floats:
    """H does not depend on the angle or the time, so the state is also held to the nodes' path."""
    errors = np.column_stack(residuals(problem, solutions, stored))
    regenerated = trajectories(problem, solutions, sample_fractions(stored.time.shape[1]))
    drift = np.abs(_scaled_states(problem, stored) - _scaled_states(problem, regenerated))
    errors[:, _BOUNDARY] = np.maximum(errors[:, _BOUNDARY], drift.max(axis=(0, 2)))
    return errors


def _node_defects(problem: Problem, solutions: Solutions) -> Floats:
    """The largest step in each solution's state from just before a node to just after it.

    At a flyby or a change of centre it does step, and `verify` checks how.
    """
    counts = solutions.rows["node_count"][:, np.newaxis]
    # Solutions with fewer nodes than others repeat their last.
    later = np.minimum(np.arange(1, counts.max()), counts - 1)
    node_times = solutions.nodes[:, problem.node_columns.index("time")]
    times = node_times[solutions.node_starts[:, np.newaxis] + later]
    fractions = times * problem.units.time / solutions.rows["flight_time"][:, np.newaxis]
    if passages_of(problem.study):
        limits = solutions.nodes[:, problem.node_columns.index("limit")]
        fractions[limits[solutions.node_starts[:, np.newaxis] + later] >= ARRIVING] = 0.0
    fractions = np.sort(np.nan_to_num(fractions), axis=1)
    before, after = (
        _scaled_states(problem, _unbroken(problem, solutions, np.clip(fractions + side, 0, 1)))
        for side in (-_BESIDE_A_NODE, _BESIDE_A_NODE)
    )
    steps = np.abs(after - before)
    if problem.model.centres:  # lengths span orders of magnitude, so the elements count relatively
        steps = (steps / np.maximum(np.abs(before), 1.0))[: -len(CARTESIAN)]
    return np.asarray(steps.max(axis=(0, 2)))


def _passage_defects(problem: Problem, solutions: Solutions) -> Floats:
    """How far each path misses the nodes that end its phases, since no segment starts from them."""
    ends = solutions.nodes[solutions.nodes[:, problem.node_columns.index("limit")] == ARRIVING]
    ends, states = ends.reshape(len(solutions), -1, ends.shape[1]), len(problem.layout.states)
    times = ends[..., 0] * (1 - _BESIDE_A_NODE)
    reached = scaled_samples(problem, problem.solver(), solutions, times)[..., :states]
    misses = np.abs(reached - ends[..., len(NODE_HEAD) :][..., :states])
    return np.asarray((misses / np.maximum(np.abs(reached), 1.0)).max(axis=(1, 2)))


def _target_mass_defects(problem: Problem, solutions: Solutions) -> Floats:
    """No segment starts from the node before a stay, so its mass shows in no history."""
    nodes = dict(zip(problem.node_columns, solutions.nodes.T, strict=True))
    owners = np.repeat(np.arange(len(solutions)), solutions.rows["node_count"])
    defects = nodes["mass"] - solutions.rows["target_mass"][owners] / problem.units.mass
    return np.add.reduceat(np.abs(defects) * (nodes["limit"] == ARRIVING), solutions.node_starts)


def _unbroken(problem: Problem, solutions: Solutions, fractions: Floats) -> Trajectories:
    """Histories with a round trip's drop-off and pick-up undone, so that nothing should step."""
    histories = trajectories(problem, solutions, fractions)
    if "outbound_time" in problem.layout.results:
        arrived = histories.time >= solutions.rows["outbound_time"][:, np.newaxis]
        histories["mass"] -= arrived * mass_taken_on(problem.study, solutions.points)[:, np.newaxis]
    return histories


def _scaled_states(problem: Problem, histories: Trajectories) -> Floats:
    columns = problem.layout.history
    names = [name for name in ("time", *problem.layout.states, *CARTESIAN) if name in columns]
    return np.stack([histories[name] / problem.units.of(columns[name]) for name in names])
