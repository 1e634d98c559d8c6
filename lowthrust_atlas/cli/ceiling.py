"""The command that finds the most that a round trip can leave at its target."""

from __future__ import annotations

import click

from lowthrust_atlas.cli import options


@click.command()
@options.file
@options.as_json
@options.workers
def ceiling(file: str, as_json: bool, workers: int | None) -> None:
    """Find the most that a round trip can drop off.

    FILE sweeps drop_off. For each value of its other axes, the last optimal cell is followed to
    where its family ends, inside the sweep or beyond it. A row with no ceiling says why, and the
    exit status is 1 if no row has one.
    """
    import math

    from lowthrust_atlas.api import open_atlas
    from lowthrust_atlas.errors import NoSolutionError
    from lowthrust_atlas.views import text
    from lowthrust_atlas.views.ceiling import ceiling_record, ceiling_text

    with open_atlas(file) as atlas:
        result = atlas.ceiling(workers=workers)
    click.echo(text.as_json(ceiling_record(result)) if as_json else ceiling_text(result))
    if all(math.isnan(row.drop_off) for row in result.rows):
        raise NoSolutionError("no ceiling was found; each row's ending says why")
