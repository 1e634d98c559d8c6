"""The commands for what lies around a transfer: cut-offs and parking orbits."""

from __future__ import annotations

import click

from lowthrust_atlas.cli import options
from lowthrust_atlas.cli.transfers import transfer_at
from lowthrust_atlas.errors import InputError

_CUTOFFS = 21


@click.command()
@options.file
@options.at
@options.envelope
@click.option(
    "--time",
    "times",
    multiple=True,
    metavar="QUANTITY|PERCENT|DATE",
    help="A cut-off, such as '30 d' after departure, at 40% of the flight or on 2029-01-15. "
    "Repeat it for more.",
)
@click.option(
    "--samples",
    type=int,
    metavar="N",
    help=f"Cut off at N even times.  [default: {_CUTOFFS}, or none with --time]",
)
@options.as_json
@click.option("-o", "--output", type=options.PATH, help="Write CSV; - for standard output.")
def cutoff(
    file: str,
    at: tuple[str, ...],
    envelope: bool,
    times: tuple[str, ...],
    samples: int | None,
    as_json: bool,
    output: str | None,
) -> None:
    """Show the orbit that follows an engine cut-off."""
    from lowthrust_atlas.analysis.free_orbits import free_orbits
    from lowthrust_atlas.api import open_atlas
    from lowthrust_atlas.store.files import require_distinct
    from lowthrust_atlas.store.schema import require_sample_count, sample_fractions
    from lowthrust_atlas.views import tables, text
    from lowthrust_atlas.views.columns import moment_columns
    from lowthrust_atlas.views.cutoffs import cutoff_columns, cutoff_text

    if samples is not None:
        require_sample_count(samples)
    if output is not None:
        require_distinct(output, file)
        tables.require_table_name(output)
    if output == "-" and as_json:
        raise InputError("--json needs standard output to itself; give -o a file")
    with open_atlas(file) as atlas:
        study, transfer = atlas.study, transfer_at(atlas, at, envelope)
        fractions = [
            *transfer.fractions(*times),
            *sample_fractions(samples or (0 if times else _CUTOFFS)),
        ]
        orbits = free_orbits(atlas.queries.problem, transfer.solution, fractions)
    columns = moment_columns(study, transfer.solution, orbits.time) | cutoff_columns(study, orbits)
    rows = 0 if output is None else tables.write_table(output, [columns])
    if as_json:
        record = {"transfer": transfer.to_dict(), "cutoffs": tables.records(columns)}
        click.echo(text.as_json(record))
    elif output is None:
        click.echo(cutoff_text(study, orbits))
    elif output != "-":
        click.echo(f"Wrote {output} (rows: {rows:,}).")


@click.command()
@options.file
@options.at
@options.envelope
@click.option("--from", "origin", metavar="BODY", help="The planet left.  [default: by its orbit]")
@click.option("--from-altitude", metavar="LENGTH", help="Of the circular parking orbit there.")
@click.option("--from-radius", metavar="LENGTH", help="The same, measured from the centre.")
@click.option("--to", metavar="BODY", help="The planet reached.  [default: by its orbit]")
@click.option("--to-altitude", metavar="LENGTH", help="Of the circular parking orbit there.")
@click.option("--to-radius", metavar="LENGTH", help="The same, measured from the centre.")
@click.option(
    "--capture",
    type=click.Choice(["spiral", "periapsis"], case_sensitive=False),
    default="spiral",
    show_default=True,
    help="Spiral down to the parking orbit, or only raise the periapsis to it (Campbell 2014).",
)
@click.option(
    "--isp",
    metavar="TIME",
    help="Specific impulse of a constant acceleration, or a variable engine's setting in the "
    "spirals.  [default: the transfer's]",
)
@click.option(
    "--mass",
    metavar="MASS",
    help="Before the first burn, at constant acceleration.  [default: the study's]",
)
@click.option(
    "--payload-fraction",
    type=float,
    metavar="F",
    help="Find the limits within which this share of the mass is left.",
)
@options.as_json
def mission(
    file: str,
    at: tuple[str, ...],
    envelope: bool,
    origin: str | None,
    from_altitude: str | None,
    from_radius: str | None,
    to: str | None,
    to_altitude: str | None,
    to_radius: str | None,
    capture: str,
    isp: str | None,
    mass: str | None,
    payload_fraction: float | None,
    as_json: bool,
) -> None:
    """Add escape, capture and propellant to a transfer.

    An end without a parking orbit is left out. The Hohmann transfer is shown for comparison.
    """
    from lowthrust_atlas.analysis.parking import Parking
    from lowthrust_atlas.analysis.points import parse_assignments
    from lowthrust_atlas.api import open_atlas
    from lowthrust_atlas.views import text
    from lowthrust_atlas.views.mission import mission_record, mission_text

    with open_atlas(file) as atlas:
        plan = atlas.mission(
            parse_assignments(at),
            envelope=envelope,
            departure=Parking(origin, from_altitude, from_radius),
            arrival=Parking(to, to_altitude, to_radius),
            capture=capture,
            isp=isp,
            mass=mass,
            payload_fraction=payload_fraction,
        )
    click.echo(text.as_json(mission_record(plan)) if as_json else mission_text(plan))
