"""The commands that read an atlas: info and export."""

from __future__ import annotations

import click

from lowthrust_atlas.cli import options


@click.command()
@options.file
@options.as_json
def info(file: str, as_json: bool) -> None:
    """Show an atlas's axes, coverage and failure reasons."""
    from lowthrust_atlas.api import open_atlas
    from lowthrust_atlas.views import text

    with open_atlas(file) as atlas:
        if as_json:
            click.echo(text.as_json(atlas.info()))
        else:
            click.echo(text.info_text(atlas.file, atlas.summary()))


@click.command()
@options.file
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    required=True,
    help="The table to write, ending in .csv; - for standard output.",
)
@click.option("--runners-up", is_flag=True, help="Add each cell's slower transfers, with a rank.")
def export(file: str, output: str, runners_up: bool) -> None:
    """Write a table with a row for each cell."""
    from lowthrust_atlas.api import open_atlas

    with open_atlas(file) as atlas:
        rows = atlas.export(output, runners_up=runners_up)
    if output != "-":
        click.echo(f"Wrote {output} (rows: {rows:,}).")
