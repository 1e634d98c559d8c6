"""The commands that read an atlas: info, export and query."""

from __future__ import annotations

import click

from lowthrust_atlas.cli import options
from lowthrust_atlas.cli.failures import stopping_promptly
from lowthrust_atlas.cli.status_line import live_status
from lowthrust_atlas.cli.transfers import TransferOutput
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.errors import NoSolutionError
from lowthrust_atlas.status import Status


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
    help="The table to write, ending in .csv or .parquet; - for standard output.",
)
@click.option("--runners-up", is_flag=True, help="Add each cell's slower transfers, with a rank.")
@options.envelope
def export(file: str, output: str, runners_up: bool, envelope: bool) -> None:
    """Write a table with a row for each cell."""
    from lowthrust_atlas.api import open_atlas

    with open_atlas(file) as atlas:
        rows = atlas.export(output, runners_up=runners_up, envelope=envelope)
    if output != "-":
        click.echo(f"Wrote {output} (rows: {rows:,}).")


@click.command()
@options.file
@options.at
@click.argument("more", nargs=-1, metavar="[AXIS=QUANTITY]...")
@options.envelope
@click.option("--within", metavar="TIME|DATE", help="Find the weakest engine that arrives in time.")
@click.option("--phase", metavar="ANGLE", help="Meet a target that leads by this at departure.")
@options.as_json
@options.trajectory
@options.samples
@options.gmat
@options.frame
@options.effort
@options.verbose
def query(
    file: str,
    at: tuple[str, ...],
    more: tuple[str, ...],
    envelope: bool,
    within: str | None,
    phase: str | None,
    as_json: bool,
    trajectory: str | None,
    samples: int | None,
    gmat: bool,
    frame: str | None,
    effort: float | None,
) -> None:
    """Solve exactly at any point inside the sweep.

    --within takes the place of the acceleration, thrust or power, and --phase that of the
    transfer angle.
    """
    from lowthrust_atlas.analysis.planning import strength_axis
    from lowthrust_atlas.analysis.points import parse_assignments
    from lowthrust_atlas.api import open_atlas

    output = TransferOutput(file, as_json, trajectory, samples, gmat, frame)
    with open_atlas(file) as atlas:
        output.require_suited(atlas.study)
        point = parse_assignments(at + more)
        with stopping_promptly(), live_status():
            transfer = atlas.query(
                point, envelope=envelope, within=within, phase=phase, effort=effort
            )
        if within is None:
            return output.show(transfer)
        number = strength_axis(atlas.study)
        axis = atlas.study.axes[number]
        if transfer.status is Status.INFEASIBLE:
            needed = transfer.solution.rows["flight_time"][0]
            unit = f"{needed:.7g}" if atlas.study.canonical else f"{needed / DAY_S:.7g} days"
            raise NoSolutionError(
                f"even the highest {axis.name} in the sweep needs {unit}; "
                "allow more time, or build a study that reaches higher"
            )
        if transfer.solution.points[0, number] <= axis.ends[0] * (1 + 1e-12):
            click.echo(f"The sweep's lowest {axis.name} will do, and less may too.", err=True)
        output.show(transfer)
