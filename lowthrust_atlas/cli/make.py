"""The commands that start from a study: init, build and solve; and subarc, which makes one."""

from __future__ import annotations

import os
import shlex
import time

import click

from lowthrust_atlas.cli import options
from lowthrust_atlas.cli.failures import stopping_promptly
from lowthrust_atlas.cli.status_line import live_status
from lowthrust_atlas.cli.transfers import TransferOutput, transfer_at
from lowthrust_atlas.errors import InputError, NoSolutionError
from lowthrust_atlas.status import Status

_HOW_TO_RESUME = "Finished tiles are kept; run the same command to resume."


@click.command()
@click.argument("template", required=False)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    help="Where to write it; - for standard output.  [default: TEMPLATE.yaml]",
)
@click.option("--list", "list_only", is_flag=True, help="List the templates and write nothing.")
@click.option("--force", is_flag=True, help="Overwrite an existing file.")
def init(template: str | None, output: str | None, list_only: bool, force: bool) -> None:
    """Write a commented study to start from.

    Without TEMPLATE, this writes the Earth-Mars study and lists the others.
    """
    from lowthrust_atlas import study
    from lowthrust_atlas.store.files import replacing

    if list_only:
        _list_templates(headings_to_stderr=True)
        return
    names = study.template_names()
    text = study.template_text(template or study.DEFAULT_TEMPLATE)
    if output == "-":
        click.echo(text, nl=False)
        return
    path = output or next(f"{name}.yaml" for name in names if study.template_text(name) == text)
    if os.path.lexists(path) and not force:
        raise InputError(
            f"{path} exists; choose another name with -o, or overwrite it with --force"
        )
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
    command = "build" if study.parse_study(text).axes else "solve"
    click.echo(f"Wrote {path}. Edit it, then run: atlas {command} {shlex.quote(path)}")
    if template is None:
        _list_templates(headings_to_stderr=False)


def _list_templates(headings_to_stderr: bool) -> None:
    """A program that reads the list finds a template's name at the start of every line."""
    from lowthrust_atlas.study import templates

    names = templates.template_names()
    width = max(map(len, names))
    for heading, validation in (
        ("Templates for `atlas init TEMPLATE`:", False),
        ("Validation cases, which reproduce published results:", True),
    ):
        click.echo(f"\n{heading}", err=headings_to_stderr)
        for name in names:
            if templates.is_validation_case(name) == validation:
                click.echo(f"{name:<{width}}  {templates.template_description(name)}")


@click.command()
@options.study
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    help="The atlas to write.  [default: the study's output.path, or its own name with .h5]",
)
@options.workers
@options.force
@options.start
@click.option(
    "--reuse", type=options.PATH, metavar="ATLAS", help="Take the cells that this atlas has."
)
@click.option(
    "--shard",
    metavar="I/N",
    help="Build only part I of N, counted from 0. In a job array: auto, or auto/FIRST-LAST[:STEP].",
)
@click.option("--dry-run", is_flag=True, help="Estimate the time and size, and write nothing.")
@click.option("--strict", is_flag=True, help="Exit with 1 if any cell is not optimal.")
@options.effort
@options.verbose
def build(
    study: str,
    output: str | None,
    workers: int | None,
    force: bool,
    start: str | None,
    reuse: str | None,
    shard: str | None,
    dry_run: bool,
    strict: bool,
    effort: float | None,
) -> None:
    """Solve every cell of a study and write the atlas, or resume a build that was stopped."""
    started = time.perf_counter()
    path = ""

    def advice() -> str:
        return _HOW_TO_RESUME if path and has_saved_tiles(path) else ""

    with stopping_promptly(advice):
        from lowthrust_atlas import api
        from lowthrust_atlas.api.making import output_path
        from lowthrust_atlas.builder.arrays import parse_shard
        from lowthrust_atlas.builder.shards import checked_shard
        from lowthrust_atlas.store.journal import has_saved_tiles
        from lowthrust_atlas.study import load_study
        from lowthrust_atlas.views.text import build_text, estimate_text

        part = None if shard is None else parse_shard(shard, os.environ)
        effort = 1.0 if effort is None else effort
        if dry_run and reuse:
            raise InputError("--dry-run estimates a fresh build; leave out --reuse")
        if dry_run:
            cost = api.estimate(study, workers=workers, start=start, shard=part, effort=effort)
            click.echo(estimate_text(cost))
            return
        loaded = load_study(study)
        path = output_path(loaded, study, output, part and checked_shard(part))
        with api.build(
            loaded,
            path,
            workers=workers,
            force=force,
            start=start,
            shard=part,
            effort=effort,
            reuse=reuse,
        ) as atlas:
            summary = atlas.summary()
            click.echo(build_text(atlas.file, summary, time.perf_counter() - started))
    if strict and summary.failures.keys() - {Status.PENDING}:
        raise NoSolutionError("not every cell is optimal, and --strict is set")


@click.command()
@options.study
@options.as_json
@options.trajectory
@options.samples
@options.gmat
@options.frame
@options.start
@options.effort
@options.verbose
def solve(
    study: str,
    as_json: bool,
    trajectory: str | None,
    samples: int | None,
    gmat: bool,
    frame: str | None,
    start: str | None,
    effort: float | None,
) -> None:
    """Find one transfer: that of a study with no sweep."""
    from lowthrust_atlas import api
    from lowthrust_atlas.study import load_study

    output = TransferOutput(study, as_json, trajectory, samples, gmat, frame)
    loaded = load_study(study)
    output.require_suited(loaded)
    with stopping_promptly(), live_status():
        transfer = api.solve(
            loaded, strict=False, start=start, effort=1.0 if effort is None else effort
        )
    output.show(transfer)


@click.command("compile")
@click.argument("studies", nargs=-1, type=options.PATH, metavar="[STUDY]...")
def compile_(studies: tuple[str, ...]) -> None:
    """Compile the solver for some studies now, or with none for every template.

    A later solve then starts at once, also on a cluster's nodes if they share the cache.
    """
    with stopping_promptly():
        from lowthrust_atlas.builder.warming import compile_for
        from lowthrust_atlas.kernels.cache import directory
        from lowthrust_atlas.study import load_study, templates

        loaded = [load_study(one) for one in studies] or templates.starting_points()
        compile_for(loaded)
    click.echo(f"The compiled solver is in {directory()}.")


@click.command()
@options.file
@options.at
@options.envelope
@click.option("--from", "first", default="0%", metavar="TIME", help="A time, or a percentage.")
@click.option("--to", "last", default="100%", metavar="TIME", help="The same, for its end.")
@click.option("-o", "--output", type=options.PATH, required=True, help="The study to write.")
@options.force
def subarc(
    file: str, at: tuple[str, ...], envelope: bool, first: str, last: str, output: str, force: bool
) -> None:
    """Write a part of a transfer as a study, with its solution to start from."""
    from lowthrust_atlas.api import open_atlas

    with open_atlas(file) as atlas:
        start = transfer_at(atlas, at, envelope).export_subarc(output, first, last, force=force)
    command = shlex.join(["atlas", "build", output, "--start", str(start)])
    click.echo(f"Wrote {output} and {start}. Add a sweep to the study, then run: {command}")
