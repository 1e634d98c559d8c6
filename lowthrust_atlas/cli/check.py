"""The commands that check an atlas: filter and verify."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import click

from lowthrust_atlas.analysis import thresholds
from lowthrust_atlas.cli import options
from lowthrust_atlas.errors import AtlasError


def _threshold(name: str, what: str) -> Callable[[Any], Any]:
    default = getattr(thresholds.Thresholds(), name)
    text = f"Largest {what} allowed.  [default: {default:g}]"
    return click.option(f"--{name}", type=float, metavar="X", help=text)


@click.command("filter")
@options.file
@click.option(
    "-o", "--output", type=options.PATH, help="Write a marked copy and leave FILE as it is."
)
@_threshold("hamiltonian", "|H|")
@_threshold("control", "|dH/du|")
@_threshold("boundary", "miss at the ends and the nodes")
@click.option(
    "--thesis",
    is_flag=True,
    help="Use the thresholds of Campbell (2014): 10^-0.8 for |H| and 10^-1.2 for |dH/du|.",
)
@click.option(
    "--samples",
    default=thresholds.FILTER_SAMPLES,
    show_default=True,
    metavar="N",
    help="Samples of each regenerated path.",
)
@options.workers
@options.force
def filter_(file: str, output: str | None, **settings: Any) -> None:
    """Mark the cells whose residuals are too large.

    The residuals are computed afresh from the paths. Nothing is deleted, and a run with looser
    thresholds lifts the marks.
    """
    from lowthrust_atlas.api import open_atlas
    from lowthrust_atlas.views.text import filter_text

    with open_atlas(file) as atlas:
        click.echo(filter_text(atlas.filter(output, **settings)))


@click.command()
@options.file
@click.option(
    "--cells",
    default=thresholds.VERIFY_CELLS,
    show_default=True,
    metavar="N",
    help="How many optimal cells to draw at random.",
)
@click.option("--all", "every_cell", is_flag=True, help="Fly every optimal cell.")
@click.option(
    "--seed", type=click.IntRange(0), default=0, show_default=True, help="Seed of the draw."
)
@click.option(
    "--tolerance",
    default=thresholds.VERIFY_TOLERANCE,
    show_default=True,
    metavar="X",
    help="Largest miss allowed, in scaled units.",
)
def verify(file: str, cells: int, every_cell: bool, seed: int, tolerance: float) -> None:
    """Fly the stored solutions again, independently.

    This tests every checksum, then integrates Cartesian equations with SciPy's DOP853.
    """
    from lowthrust_atlas.api import open_atlas
    from lowthrust_atlas.views.text import verification_text

    with open_atlas(file) as atlas:
        report = atlas.verify(None if every_cell else cells, seed=seed, tolerance=tolerance)
    click.echo(verification_text(atlas.study, report))
    if not report.passed:
        raise AtlasError(f"{file} failed verification")
