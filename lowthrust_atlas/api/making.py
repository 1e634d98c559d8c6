"""The calls that start from a study."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from lowthrust_atlas.api.atlas import Atlas
from lowthrust_atlas.builder.shards import checked_shard, shard_path
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.store.files import PathLike, require_distinct, require_encodable, same_file
from lowthrust_atlas.store.schema import Shard
from lowthrust_atlas.store.writer import require_replaceable
from lowthrust_atlas.study import Study, kernel_of, load_study
from lowthrust_atlas.study.kernel import with_kernel
from lowthrust_atlas.study.rules.planes import announce_plane
from lowthrust_atlas.views.transfer import Transfer

if TYPE_CHECKING:
    from lowthrust_atlas.builder.estimate import Estimate

StudyLike = PathLike | Mapping[str, Any] | Study


def build(
    study: StudyLike,
    output: PathLike | None = None,
    *,
    workers: int | None = None,
    force: bool = False,
    progress: bool = True,
    start: PathLike | None = None,
    shard: tuple[int, int] | None = None,
    effort: float = 1.0,
    reuse: PathLike | None = None,
) -> Atlas:
    """Solve every cell of a study, write the atlas and open it. A stopped build is resumed.

    The file is `output`, else the study's `output.path`, else named after the study's file. Only
    an atlas of the same study is replaced without `force`. Cells that fail raise no error: see
    `Atlas.summary`. The progress bar shows only on a terminal. `start` is an atlas whose
    solutions join the seeds of the search. With `shard=(i, n)` the file gets part i of n, counted
    from 0, for `merge` to join; if it has that already, nothing is done. `effort` multiplies the
    budget of work that the search has at each point. `reuse` is an atlas of the same problem,
    whose cells are taken instead of being solved.
    """
    from lowthrust_atlas.builder.workers import worker_count

    loaded, part = with_kernel(load_study(study)), None if shard is None else checked_shard(shard)
    source = study if isinstance(study, str | os.PathLike) else None
    path = output_path(loaded, source, output, part)
    reuse = reuse and os.path.expanduser(reuse)
    if not (force or (reuse and same_file(reuse, path))):
        require_replaceable(path, loaded, part)
    workers = worker_count(workers)
    announce_plane(loaded.given)

    from lowthrust_atlas.builder.run import build_atlas

    build_atlas(
        loaded,
        path,
        workers=workers,
        progress=progress,
        start=start,
        shard=part,
        force=force,
        effort=effort,
        reuse=reuse,
    )
    return Atlas(path)


def output_path(
    study: Study, source: PathLike | None, output: PathLike | None, shard: Shard | None
) -> str:
    """Where `build` writes a study that was read from `source`, which it may not replace."""
    if output is None:
        default = study.default_output(source)
        output = default if shard is None else shard_path(default, shard)
    path = os.path.expanduser(output)
    require_encodable(path)
    if source:
        require_distinct(path, os.path.expanduser(source))
    return path


def estimate(
    study: StudyLike,
    *,
    workers: int | None = None,
    start: PathLike | None = None,
    shard: tuple[int, int] | None = None,
    effort: float = 1.0,
) -> Estimate:
    """The cells, time and size of a build, from solving a few of its tiles. Nothing is written."""
    from lowthrust_atlas.builder.workers import worker_count

    loaded, part = with_kernel(load_study(study)), None if shard is None else checked_shard(shard)
    workers = worker_count(workers)
    announce_plane(loaded.given)

    from lowthrust_atlas.builder.estimate import estimate_build

    return estimate_build(loaded, workers, start, part, effort)


def merge(
    shards: Iterable[PathLike], output: PathLike, *, force: bool = False, progress: bool = True
) -> Atlas:
    """Join all the shards of a build, in any order, into one atlas and open it. They are kept."""
    from lowthrust_atlas.builder.merging import merge_shards

    listed = [shards] if isinstance(shards, str | os.PathLike) else shards
    path = os.path.expanduser(output)
    require_encodable(path)
    merge_shards([os.path.expanduser(one) for one in listed], path, force=force, progress=progress)
    return Atlas(path)


def is_finished_shard(
    path: PathLike,
    study: StudyLike,
    shard: tuple[int, int],
    *,
    start: PathLike | None = None,
    effort: float = 1.0,
) -> bool:
    """Whether a file is, undamaged, what `build` would write with these arguments."""
    from lowthrust_atlas.builder.run import is_built

    return is_built(
        os.path.expanduser(path), load_study(study), checked_shard(shard), start, effort
    )


def solve(
    study: StudyLike, *, strict: bool = True, start: PathLike | None = None, effort: float = 1.0
) -> Transfer:
    """The best transfer found for a study with no sweep.

    If there is none, this raises `NoSolutionError`; without `strict`, the result's status tells.
    `effort` multiplies the search's budget of work.
    """
    loaded = load_study(study)
    if loaded.axes:
        names = ", ".join(axis.name for axis in loaded.axes)
        raise InputError(
            f"the study sweeps {names}, but solve finds one transfer; "
            "give each a fixed value, or use `atlas build`"
        )
    if loaded.bodies:
        kernel_of(loaded)  # Bad dates are refused before the solver loads.
    announce_plane(loaded.given)

    from lowthrust_atlas.builder.run import solve_cell
    from lowthrust_atlas.solver.problem import Problem

    problem = Problem(loaded, effort=effort)
    solution, cause = solve_cell(problem, start)
    transfer = Transfer(loaded, solution, lambda: problem, cause)
    if strict:
        transfer.require_optimal()
    return transfer
