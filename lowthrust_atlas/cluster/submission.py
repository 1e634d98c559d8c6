"""Bringing the queue to the state in which it finishes an atlas, from whatever state it is in."""

from __future__ import annotations

import logging
import math
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from lowthrust_atlas.builder.run import header_of
from lowthrust_atlas.builder.shards import checked_shard
from lowthrust_atlas.builder.stored import read_start
from lowthrust_atlas.cluster import jobs
from lowthrust_atlas.cluster.ledger import Ledger
from lowthrust_atlas.cluster.plan import Plan, folder_of, ledger_path
from lowthrust_atlas.cluster.resources import Options, Resources
from lowthrust_atlas.cluster.slurm import require_slurm
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.store.files import (
    PathLike,
    cause,
    claiming,
    require_distinct,
    require_encodable,
)
from lowthrust_atlas.store.locks import HeldError, holding
from lowthrust_atlas.store.schema import Header, first_difference
from lowthrust_atlas.store.writer import require_replaceable
from lowthrust_atlas.study import load_study
from lowthrust_atlas.study.kernel import with_kernel

_log = logging.getLogger(__name__)
#: Every shard repeats the survey, so by default each gets many tiles.
_TILES_A_SHARD = 16
_MOST_DEFAULT_SHARDS = 100  # clusters often limit the jobs that one user may queue
_LONGEST_ARRAY = 1000  # Slurm's default MaxArraySize is 1001


class Submission(NamedTuple):
    """`sent` and `queued` are the shards submitted now and earlier. No `merge`: all is done."""

    plan: Plan
    header: Header
    sent: list[int]
    queued: list[int]
    merge: str | None


def submit(
    study: PathLike,
    output: PathLike | None,
    resources: Resources,
    *,
    shards: int | None = None,
    start: PathLike | None = None,
    force: bool = False,
) -> Submission:
    """Queue the shards that are neither built nor queued, and a merge after them."""
    loaded, options = with_kernel(load_study(study)), resources.options()
    if shards is not None:
        checked_shard((0, shards))
    given = loaded.default_output(study) if output is None else output
    require_encodable(given)
    path, seeds = _located(given), None if start is None else _located(start)
    require_distinct(path, _located(study))
    if not force:
        require_replaceable(path, loaded)
    header = header_of(Problem(loaded), start=read_start(seeds, loaded))
    require_slurm()

    with _locking(path):
        earlier = Ledger.read(ledger_path(path))
        count = _shard_count(shards, earlier, header)
        plan = Plan(
            loaded.text, os.fspath(study), path, count, seeds, force, loaded.recorded_kernel
        )
        # The queue is read before the files, so a job that ends in between is not taken for lost.
        states = plan.queue.settled_states()
        if not states and plan.is_merged(header):
            return Submission(plan, header, [], [], None)
        if not states:
            with claiming(path):  # better to learn now than after hours that it cannot be written
                pass
        ledger = _continued(earlier, plan, header)
        if strays := states.keys() - {*ledger.jobs.values(), ledger.merge}:
            plan.queue.cancel(strays)
            states = plan.queue.settled_states()
        if earlier and ledger is not earlier:
            _discard_shards(path)
        return _send_missing(plan, header, ledger, states, options)


def _located(path: PathLike) -> Path:
    return Path(os.path.realpath(os.path.expanduser(path)))


@contextmanager
def _locking(output: Path) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            stack.enter_context(holding(folder_of(output) / "lock"))
        except HeldError:
            raise InputError(f"another command is submitting {output}; wait for it") from None
        except OSError as error:
            raise InputError(
                f"cannot write in {folder_of(output)}: {cause(error)}; choose another name with -o"
            ) from None
        yield


def _shard_count(asked: int | None, earlier: Ledger | None, header: Header) -> int:
    tiles = len(header.tiling)
    if asked is None:
        if earlier and earlier.recipe == header.recipe:
            return earlier.shards
        return min(math.ceil(tiles / _TILES_A_SHARD), _MOST_DEFAULT_SHARDS)
    if asked > tiles:
        _log.info("A shard holds whole tiles, so this study gives at most %d.", tiles)
    return min(asked, tiles)


def _continued(earlier: Ledger | None, plan: Plan, header: Header) -> Ledger:
    if earlier is not None:
        difference = first_difference(header.recipe, earlier.recipe)
        if difference is None and earlier.shards == plan.shards:
            return earlier
        if not plan.force:
            raise InputError(
                f"{folder_of(plan.output)} holds a submission with a different "
                f"{difference or f'number of shards ({earlier.shards})'}; choose another name "
                "with -o, or cancel its jobs and discard its shards with --force"
            )
    return Ledger(header.recipe, plan.shards)


def _discard_shards(output: Path) -> None:
    for path in folder_of(output).glob("atlas.shard-*"):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


def _send_missing(
    plan: Plan, header: Header, ledger: Ledger, states: dict[str, str], options: Options
) -> Submission:
    queue, record = plan.queue, ledger_path(plan.output)
    queued = [number for number, job in ledger.jobs.items() if job in states]
    others = sorted(set(range(plan.shards)).difference(queued))
    missing = [number for number in others if not plan.is_built(number, header)]
    for line in plan.failures({n: ledger.jobs[n] for n in missing if n in ledger.jobs}):
        _log.info("Earlier, %s", line)

    for first in range(0, len(missing), _LONGEST_ARRAY):
        numbers = missing[first : first + _LONGEST_ARRAY]
        sent = queue.send([partial(jobs.build_shard, plan, number) for number in numbers], options)
        ledger.jobs.update(zip(numbers, sent, strict=True))
        outdated, ledger.merge = ledger.merge, None
        ledger.write(record)
        if outdated is not None and outdated in states:
            queue.cancel([outdated])

    if ledger.merge not in states:
        options = {name: value for name, value in options.items() if name != "cpus-per-task"}
        if arrays := {ledger.jobs[number].partition("_")[0] for number in [*queued, *missing]}:
            options["dependency"] = ":".join(["afterany", *sorted(arrays)])
        [ledger.merge] = queue.send([partial(jobs.merge, plan, ledger.jobs)], options)
        ledger.write(record)
    return Submission(plan, header, missing, sorted(queued), ledger.merge)
