"""The commands that choose among the cells of an atlas: best and pareto."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from lowthrust_atlas.cli import options
from lowthrust_atlas.cli.failures import stopping_promptly
from lowthrust_atlas.cli.transfers import TransferOutput
from lowthrust_atlas.errors import InputError, NoSolutionError
from lowthrust_atlas.status import Status

if TYPE_CHECKING:
    from lowthrust_atlas.solutions import Solutions
    from lowthrust_atlas.study import Study
    from lowthrust_atlas.views.criteria import Criterion

_CHIEF = ("flight_time", "flight_time_days", "propellant_kg", "final_mass_kg", "payload_kg")
_as_json = click.option("--json", "as_json", is_flag=True, help="Print a JSON list of objects.")


@click.command()
@options.file
@options.over
@options.by
@click.option("--rank", is_flag=True, help="List the best first; by default, one for each target.")
@click.option("--no-refine", is_flag=True, help="Keep to the stored cells.")
@_as_json
@options.trajectory
@options.samples
@options.gmat
@options.frame
@options.workers
def best(
    file: str,
    over: tuple[str, ...],
    by: str | None,
    rank: bool,
    no_refine: bool,
    as_json: bool,
    trajectory: str | None,
    samples: int | None,
    gmat: bool,
    frame: str | None,
    workers: int | None,
) -> None:
    """Find the best transfer, refined between the cells by exact solves.

    With --over, that is the best along those axes for each value of the others.
    """
    from lowthrust_atlas.api import Transfer, open_atlas
    from lowthrust_atlas.views.criteria import axis_numbers, criterion

    output = TransferOutput(file, as_json, trajectory, samples, gmat, frame)
    with open_atlas(file) as atlas, stopping_promptly():
        study = atlas.study
        names = over or [axis.name for axis in study.axes if not (rank and axis.targets)]
        output.require_suited(study)
        if trajectory and len(axis_numbers(study, names)) < len(study.axes):
            raise InputError("--trajectory is of one transfer; leave out --over and --rank")
        found, score = (
            atlas.best(names, by, refine=not no_refine, workers=workers),
            criterion(study, by),
        )
        solutions = found.solution if isinstance(found, Transfer) else found.solutions
        if rank:
            solutions = solutions.take(
                score(solutions.rows, solutions.points).argsort(kind="stable")
            )
        if trajectory != "-":
            _show(study, solutions, as_json, score)
        if trajectory:
            found.export_trajectory(trajectory, samples, gmat=gmat, frame=frame)


@click.command()
@options.file
@options.between
@_as_json
@click.option("--plot", type=options.PATH, metavar="FILE", help="Draw it to a .png, .svg or .pdf.")
def pareto(file: str, between: tuple[str, str] | None, as_json: bool, plot: str | None) -> None:
    """List the cells that no other beats in both of two columns."""
    from lowthrust_atlas.api import open_atlas
    from lowthrust_atlas.views.criteria import traded

    with open_atlas(file) as atlas:
        if plot:
            atlas.plot("pareto", plot, between=between)
        _show(atlas.study, atlas.pareto(between).solutions, as_json, *traded(atlas.study, between))


def _show(study: Study, found: Solutions, as_json: bool, *criteria: Criterion) -> None:
    from lowthrust_atlas.views import text
    from lowthrust_atlas.views.columns import solution_columns
    from lowthrust_atlas.views.tables import records

    solved = found.take(found.rows["status"] == Status.OPTIMAL)
    rows = records(solution_columns(study, solved.rows, solved.points))
    if as_json:
        click.echo(text.as_json(rows))
    elif len(found) == 1 == len(rows):
        click.echo(text.as_text(rows[0]))
    elif rows:
        axes = [axis.name if axis.name in rows[0] else axis.column for axis in study.axes]
        chosen = ["departure_date"] * ("departure_date" in study.layout.results)
        names = (*axes, *chosen, *(one.column for one in criteria), *_CHIEF)
        click.echo(text.table_text(rows, dict.fromkeys(n for n in names if n in rows[0])))
    if not rows:
        raise NoSolutionError("no cell is optimal; `atlas info` shows why")
    if left := len(found) - len(rows):
        click.echo(f"Left out {left:,} of {len(found):,}, which have no optimal cell.", err=True)
