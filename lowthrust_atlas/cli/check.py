"""The commands that check an atlas: filter and verify."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import click

from lowthrust_atlas.analysis import collocation, thresholds
from lowthrust_atlas.cli import options
from lowthrust_atlas.errors import AtlasError, InputError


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
@_threshold("boundary", "residual at the ends, the nodes and the corners")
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
    type=int,
    metavar="N",
    help="How many optimal cells to draw at random.  "
    f"[default: {thresholds.VERIFY_CELLS}; {collocation.CELLS} with --collocation]",
)
@click.option("--all", "every_cell", is_flag=True, help="Take every optimal cell.")
@click.option(
    "--seed", type=click.IntRange(0), default=0, show_default=True, help="Seed of the draw."
)
@click.option(
    "--tolerance",
    type=float,
    metavar="X",
    help=f"Largest residual allowed, in scaled units.  [default: {thresholds.VERIFY_TOLERANCE:g}]  "
    "With --collocation, the fraction of the time, propellant or radius that a path must "
    f"gain.  [default: {collocation.TOLERANCE:g}]",
)
@click.option(
    "--collocation",
    "collocate",
    is_flag=True,
    help="Solve the cells again by collocation, and report any better path. Needs CasADi.",
)
@click.option(
    "--starts",
    type=int,
    metavar="N",
    help=f"Cold starts for each cell, with --collocation.  [default: {collocation.COLD_STARTS}]",
)
def verify(file: str, every_cell: bool, collocate: bool, **settings: Any) -> None:
    """Propagate the stored solutions again, independently.

    This tests every checksum, then integrates Cartesian equations with SciPy's DOP853. A leg
    that ends at a body must come within 10 km and 1 cm/s of the ephemeris, whatever the tolerance.
    With --collocation it looks for faster or cheaper paths instead, by Legendre-Gauss-Radau
    collocation.
    """
    from lowthrust_atlas.api import open_atlas
    from lowthrust_atlas.views.collocation import collocation_text
    from lowthrust_atlas.views.text import verification_text

    given = {name: value for name, value in settings.items() if value is not None}
    if every_cell:
        given["cells"] = None
    if "starts" in given and not collocate:
        raise InputError("--starts counts the cold starts of collocation; add --collocation")
    with open_atlas(file) as atlas:
        if collocate:
            compared = atlas.collocate(**given)
            text, passed = collocation_text(atlas.study, compared), compared.passed
        else:
            report = atlas.verify(**given)
            text, passed = verification_text(atlas.study, report), report.passed
    click.echo(text)
    if not passed:
        raise AtlasError(f"{file} failed verification")
