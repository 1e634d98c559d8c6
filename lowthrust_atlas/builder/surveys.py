"""The search that precedes a build's tiles: for the whole sweep, or for each target by itself."""

from __future__ import annotations

import hashlib
import shutil
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path

from lowthrust_atlas.builder.stored import Start, starts_from
from lowthrust_atlas.builder.workers import run_tasks
from lowthrust_atlas.kernels import cache
from lowthrust_atlas.search.result import SearchResult
from lowthrust_atlas.search.tasks import Tasks
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.store.notebook import Notebook
from lowthrust_atlas.store.schema import Header
from lowthrust_atlas.store.tiling import Box
from lowthrust_atlas.sweep.refusals import refuse_the_impossible
from lowthrust_atlas.sweep.survey import survey

#: The survey that a tile is filled from.
Surveys = Callable[[Box], SearchResult]
_ABANDONED_S = 30 * 86400


def surveys(
    problem: Problem, start: Start | None, tasks: Tasks, lines: Sequence[Floats] | None = None
) -> Surveys:
    """Over some `lines` of values, by default the study's. A target's is made when asked for."""
    axes, starts = problem.study.axes, starts_from(start, problem) if start else ()
    values = [axis.values for axis in axes] if lines is None else lines
    if not problem.study.targets:
        refuse_the_impossible(problem, values)
        searched = survey(problem, starts, values, tasks)
        return lambda _: searched

    def of_a_target(box: Box) -> SearchResult:
        parts = zip(axes, values, box, strict=True)
        own = [axis.values[part] if axis.targets else line for axis, line, part in parts]
        return survey(problem, starts, own)

    return of_a_target


def on_threads(workers: int) -> Tasks:
    return Tasks(partial(run_tasks, workers=workers)) if workers > 1 else Tasks()


def _name(header: Header) -> str:
    """A change to any source may change a part's result."""
    recipe = repr((header.recipe, cache.sources("."))).encode()
    return f"search-{hashlib.sha256(recipe).hexdigest()[:20]}"


@contextmanager
def notebook_of(header: Header, folder: Path) -> Iterator[Notebook]:
    """A build's is in its work folder, and goes when the block ends well.

    Shards share one in the compile cache, which goes when the last of them has finished.
    """
    shard, name = header.shard, _name(header)
    parent = cache.directory() if shard else folder
    with suppress(OSError):
        for old in parent.glob("search-*"):
            is_stale = old.stat().st_mtime < time.time() - _ABANDONED_S
            if old.name != name and (is_stale or not shard):
                shutil.rmtree(old, ignore_errors=True)
    with closing(Notebook(parent / name, shared=bool(shard))) as notebook:
        yield notebook
    with suppress(OSError):
        if shard:
            (notebook.folder / f"finished-{shard.number}-of-{shard.total}").touch()
        if not shard or len(list(notebook.folder.glob(f"*-of-{shard.total}"))) == shard.total:
            notebook.remove()
