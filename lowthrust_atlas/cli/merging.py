"""The command that joins shards."""

from __future__ import annotations

import time

import click

from lowthrust_atlas.cli import options


@click.command()
@click.argument("shards", metavar="SHARD...", nargs=-1, required=True, type=options.PATH)
@click.option("-o", "--output", type=options.PATH, required=True, help="The atlas to write.")
@options.force
def merge(shards: tuple[str, ...], output: str, force: bool) -> None:
    """Join the shards of a build into one atlas."""
    started = time.perf_counter()
    from lowthrust_atlas import api
    from lowthrust_atlas.views.text import build_text

    with api.merge(shards, output, force=force) as atlas:
        click.echo(build_text(atlas.file, atlas.summary(), time.perf_counter() - started))
