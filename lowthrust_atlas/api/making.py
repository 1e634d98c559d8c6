"""The calls that start from a study."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lowthrust_atlas.api.atlas import Atlas
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.store.files import PathLike, require_distinct, require_encodable
from lowthrust_atlas.store.writer import require_replaceable
from lowthrust_atlas.study import Study, load_study
from lowthrust_atlas.views.transfer import Transfer

if TYPE_CHECKING:
    pass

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
