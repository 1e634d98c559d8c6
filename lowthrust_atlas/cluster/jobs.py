"""What runs on the nodes."""

from __future__ import annotations

import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from lowthrust_atlas.builder.merging import merge_shards
from lowthrust_atlas.builder.run import build_atlas
from lowthrust_atlas.builder.workers import worker_count
from lowthrust_atlas.cluster.plan import Plan
from lowthrust_atlas.errors import AtlasError


def build_shard(plan: Plan, number: int) -> None:
    with _job(f"Building shard {plan.shard(number)} of {plan.output}"):
        # Not every cluster confines a job to the CPUs that it was given.
        workers = min(int(os.environ.get("SLURM_CPUS_ON_NODE", 1)), worker_count(None))
        build_atlas(
            plan.study,
            plan.path(number),
            workers=workers,
            progress=False,
            start=plan.start,
            shard=plan.shard(number),
            force=True,
        )


def merge(plan: Plan, jobs: dict[int, str]) -> None:
    """It runs however the shards ended, so that it never stays in the queue for good."""
    with _job(f"Merging {plan.output}"):
        if lost := {number: job for number, job in jobs.items() if not plan.path(number).exists()}:
            raise AtlasError("\n  ".join(["cannot merge:", *plan.failures(lost)]))
        paths = [plan.path(number) for number in range(plan.shards)]
        merge_shards(paths, plan.output, force=plan.force, progress=False)


@contextmanager
def _job(title: str) -> Iterator[None]:
    # submitit ignores these. A build resumes after any kill, so scancel may as well be prompt.
    for number in (signal.SIGTERM, signal.SIGCONT):
        signal.signal(number, signal.SIG_DFL)
    logger = logging.getLogger("lowthrust_atlas")
    logger.addHandler(logging.StreamHandler())
    logger.setLevel(logging.INFO)
    logger.info("%s", title)
    try:
        yield
    except AtlasError as error:
        sys.exit(f"Error: {error}")
