"""The commands for clusters."""

from __future__ import annotations

import time

import click

from lowthrust_atlas.cli import options


@click.command()
@options.study
@click.argument("sbatch", metavar="[-- SBATCH_OPTION...]", nargs=-1)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    help="The atlas to write.  [default: the study's output.path, or its own name with .h5]",
)
@click.option(
    "--shards", type=int, metavar="N", help="Jobs in the array.  [default: by the study's size]"
)
@click.option("--partition", metavar="NAME", help="The partition to run in.")
@click.option("--time", "limit", metavar="TIME", help="Limit of each job, such as 30 or 2:00:00.")
@click.option("--cpus", type=int, metavar="N", help="CPUs, and so workers, of each shard.")
@click.option("--memory", metavar="SIZE", help="Memory of each job, such as 2G.")
@click.option("--account", metavar="NAME", help="The account to charge.")
@click.option("--wait/--no-wait", help="Stay until the atlas is merged.  [default: no-wait]")
@options.start
@click.option(
    "--force", is_flag=True, help="Overwrite an unrelated file, and discard a different submission."
)
def submit(
    study: str,
    sbatch: tuple[str, ...],
    output: str | None,
    shards: int | None,
    partition: str | None,
    limit: str | None,
    cpus: int | None,
    memory: str | None,
    account: str | None,
    wait: bool,
    start: str | None,
    force: bool,
) -> None:
    """Build a study as a Slurm job array, and merge it.

    Running it again redoes only what is missing. Further options of sbatch follow two dashes, as
    in `atlas submit mars.yaml -- --qos=long`.
    """
    started = time.perf_counter()
    from lowthrust_atlas.api import open_atlas
    from lowthrust_atlas.cluster import submission, waiting
    from lowthrust_atlas.cluster.plan import folder_of
    from lowthrust_atlas.cluster.resources import Resources
    from lowthrust_atlas.views.text import build_text

    resources = Resources(partition, limit, cpus, memory, account, sbatch)
    made = submission.submit(study, output, resources, shards=shards, start=start, force=force)
    plan, sent, queued = made.plan, len(made.sent), len(made.queued)
    if made.merge is None:
        click.echo(f"{plan.output} is complete; there is nothing to do.")
        return
    click.echo(
        f"Shards: {sent:,} submitted, {queued:,} already in the queue, "
        f"{plan.shards - sent - queued:,} built. Job {made.merge} merges them into {plan.output}.\n"
        f"Shards and logs: {folder_of(plan.output)}\n"
        f"To watch: squeue --name={plan.queue.name}\n"
        f"To stop:  scancel --name={plan.queue.name}"
    )
    if wait:
        waiting.wait(made)
        with open_atlas(plan.output) as atlas:
            click.echo(build_text(atlas.file, atlas.summary(), time.perf_counter() - started))
