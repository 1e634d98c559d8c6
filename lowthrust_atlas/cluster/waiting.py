"""Following a submission to its end."""

from __future__ import annotations

import time

from lowthrust_atlas.builder.workers import progress_bar
from lowthrust_atlas.cluster.ledger import Ledger
from lowthrust_atlas.cluster.plan import ledger_path
from lowthrust_atlas.cluster.submission import Submission
from lowthrust_atlas.errors import AtlasError

_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 0.5, 30.0  # between two calls of squeue


def wait(submission: Submission) -> None:
    """Return when the atlas is complete, or raise an error that names the jobs that failed."""
    plan, header, started = submission.plan, submission.header, time.monotonic()
    with progress_bar(plan.shards + 1, "waiting for Slurm", "job", True) as bar:
        while states := plan.queue.states():
            bar.update(max(0, plan.shards + 1 - len(states) - bar.n))
            # The controller is shared: the longer the wait has been, the less often it is asked.
            time.sleep(min(_SHORTEST_PAUSE_S + (time.monotonic() - started) / 20, _LONGEST_PAUSE_S))
    if plan.is_merged(header):
        return
    lines = []
    if ledger := Ledger.read(ledger_path(plan.output)):
        lost = {n: job for n, job in sorted(ledger.jobs.items()) if not plan.is_built(n, header)}
        lines = plan.failures(lost)
        if not lines and ledger.merge:
            lines = [plan.failure("the merged atlas", ledger.merge)]
    summary = f"{plan.output} is not complete; run the same command again to redo what is missing"
    raise AtlasError("\n  ".join([summary, *lines]))
