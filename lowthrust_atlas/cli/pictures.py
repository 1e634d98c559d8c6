"""The commands that draw an atlas: plot and report."""

from __future__ import annotations

import click

from lowthrust_atlas.cli import mission, options
from lowthrust_atlas.views.plots.choices import KINDS, MEASURES, VARIABLES

_FROM, _TO = ("origin", "from_altitude", "from_radius"), ("to", "to_altitude", "to_radius")


@click.command()
@click.argument("kind", type=click.Choice(KINDS), metavar="KIND")
@options.file
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    required=True,
    help="The picture to write, ending in .png, .svg or .pdf.",
)
@options.at
@options.over
@options.between
@options.envelope
@click.option(
    "--variable",
    type=click.Choice(MEASURES + VARIABLES),
    metavar="NAME",
    help=f"For a map, curves or a porkchop: {', '.join(MEASURES)}.  "
    "[default: the payload, or else the objective]  "
    f"For a radial plot: {', '.join(VARIABLES)}.  [default: the first]",
)
def plot(
    kind: str,
    file: str,
    output: str,
    at: tuple[str, ...],
    over: tuple[str, ...],
    between: tuple[str, str] | None,
    envelope: bool,
    variable: str | None,
    capture: str,
    **parking: str | None,
) -> None:
    """Draw a picture of an atlas.

    \b
    KIND is one of:
      map          the objective, or --variable, over two axes
      curves       the same along one axis; also called time
      radial       a variable along every transfer of one row, with the class ring
      trajectory   one transfer, with thrust arrows and histories
      path         one transfer in three dimensions
      elements     its osculating elements against time
      costates     their loci along it, and at departure over the sweep
      residuals    the scatter of optimality residuals
      free-orbits  the orbits that follow an engine cut-off
      spirals      escape from one planet and capture by the other
      porkchop     launch windows, over departure date and flight time
      ceiling      a round trip's mass against its drop-off, up to the ceiling
      pareto       the trade between two results, and its front

    --at picks the slice or the transfer. An axis that is left out is taken near its middle.
    The options from --from on are for the spirals; a parking orbit is 400 km up unless stated.
    """
    from lowthrust_atlas.analysis.parking import Parking
    from lowthrust_atlas.analysis.points import parse_assignments
    from lowthrust_atlas.api import open_atlas
    from lowthrust_atlas.views.plots.spirals import Ends

    point = parse_assignments(at)
    departure, arrival = (Parking(*(parking[name] for name in end)) for end in (_FROM, _TO))
    ends = Ends(departure, arrival, capture)
    with open_atlas(file) as atlas:
        atlas.plot(
            kind,
            output,
            point,
            over=over,
            between=between,
            envelope=envelope,
            variable=variable,
            ends=ends,
        )
    click.echo(f"Wrote {output}.")


plot.params += [p for p in mission.mission.params if p.name in (*_FROM, *_TO, "capture")]


@click.command()
@options.file
@click.option(
    "-o", "--output", type=options.PATH, required=True, help="The page to write, ending in .html."
)
@options.at
@options.over
def report(file: str, output: str, at: tuple[str, ...], over: tuple[str, ...]) -> None:
    """Write one offline page on which to explore an atlas.

    --at holds an axis at its nearest stored value, which leaves more room for the others.
    """
    from lowthrust_atlas.analysis.points import parse_assignments
    from lowthrust_atlas.api import open_atlas

    point = parse_assignments(at)
    with open_atlas(file) as atlas:
        atlas.report(output, point, over=over)
    click.echo(f"Wrote {output}.")
