"""From the name of a picture and its options to a file."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from lowthrust_atlas.analysis.query import Queries
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.store.files import Output, require_distinct
from lowthrust_atlas.views.plots.canvas import picture
from lowthrust_atlas.views.plots.ceiling import draw_ceiling
from lowthrust_atlas.views.plots.choices import KINDS, VARIABLES
from lowthrust_atlas.views.plots.costates import draw_costates
from lowthrust_atlas.views.plots.elements import draw_elements
from lowthrust_atlas.views.plots.flight_map import draw_map
from lowthrust_atlas.views.plots.flight_time import draw_time
from lowthrust_atlas.views.plots.free_orbits import draw_free_orbits
from lowthrust_atlas.views.plots.grid import (
    BEST,
    At,
    free_axes,
    given_values,
    read_grid,
    solutions_of,
)
from lowthrust_atlas.views.plots.pareto import draw_pareto
from lowthrust_atlas.views.plots.path import draw_path
from lowthrust_atlas.views.plots.phases import draw_elements_by_phase, draw_phases
from lowthrust_atlas.views.plots.porkchop import draw_porkchop
from lowthrust_atlas.views.plots.radial import draw_radial
from lowthrust_atlas.views.plots.residuals import draw_residuals
from lowthrust_atlas.views.plots.spirals import Ends, draw_spirals
from lowthrust_atlas.views.plots.trajectory import draw_trajectory
from lowthrust_atlas.views.transfer import Transfer

_UNSTATED = Ends()
_SEARCHED = 31  # values of each axis, among which a transfer to show is sought


def plot(
    queries: Queries,
    kind: str,
    output: Output | None,
    at: At,
    *,
    envelope: bool = False,
    variable: str | None = None,
    ends: Ends = _UNSTATED,
    between: Sequence[str] | None = None,
) -> Figure:
    if between and kind != "pareto":
        raise InputError(f"only a Pareto front is between two columns; leave them out for {kind}")
    if kind == "pareto" and (at or envelope):
        raise InputError(
            "a Pareto front is of the whole atlas; leave out --at, --over and --envelope"
        )
    if kind not in KINDS:
        raise InputError(f"{kind!r} is not a kind of picture; choose from {', '.join(KINDS)}")
    if variable is not None and kind not in ("map", "time", "curves", "radial", "porkchop"):
        raise InputError(
            "only a map, curves, a porkchop or a radial plot has a variable; "
            f"leave it out for {kind}"
        )
    if envelope and kind in ("residuals", "spirals", "porkchop", "ceiling"):
        raise InputError(f"the picture of {kind} has no envelope; leave that option out")
    if ends != _UNSTATED and kind != "spirals":
        raise InputError(f"only the spirals have parking orbits; leave them out for {kind}")
    if kind == "free-orbits" and "x" in queries.study.layout.history:
        raise InputError(
            "the picture of free orbits is only for ends given by radius; "
            "plot the elements instead, or use `atlas cutoff`"
        )
    if output is not None:
        require_distinct(output, queries.file.location)
    with picture(output) as figure:
        match kind:
            case "map":
                draw_map(figure, queries, at, envelope, variable)
            case "time" | "curves":
                draw_time(figure, queries, at, envelope, variable)
            case "radial":
                draw_radial(figure, queries, at, variable or VARIABLES[0])
            case "trajectory" if queries.study.model.centres:
                draw_phases(figure, chosen_transfer(queries, at, envelope))
            case "elements" if queries.study.model.centres:
                draw_elements_by_phase(figure, chosen_transfer(queries, at, envelope))
            case "trajectory":
                draw_trajectory(figure, chosen_transfer(queries, at, envelope))
            case "path":
                draw_path(figure, chosen_transfer(queries, at, envelope))
            case "elements":
                draw_elements(figure, chosen_transfer(queries, at, envelope))
            case "costates":
                draw_costates(figure, queries, chosen_transfer(queries, at, envelope), at)
            case "residuals":
                draw_residuals(figure, queries.file, at)
            case "free-orbits":
                draw_free_orbits(figure, queries.problem, chosen_transfer(queries, at, envelope))
            case "spirals":
                draw_spirals(figure, queries.problem, chosen_transfer(queries, at, False), ends)
            case "porkchop":
                draw_porkchop(figure, queries.file, at, variable)
            case "ceiling":
                draw_ceiling(figure, queries, at)
            case "pareto":
                draw_pareto(figure, queries.file, between)
    return figure


def chosen_transfer(queries: Queries, at: At, envelope: bool) -> Transfer:
    """The exact transfer at `at`. Axes left out are those of an optimal cell near the middle."""
    study = queries.study
    given = given_values(study, at)
    exact = {n: value for n, value in given.items() if value != BEST}
    if exact and not free_axes(study, exact):
        point = [given.get(n, axis.values[0]) for n, axis in enumerate(study.axes)]
        solution = queries.at(np.array([point]), envelope)
    else:
        held = {n: value for n, value in given.items() if not envelope or n != queries.angle_axis}
        most = dict.fromkeys(free_axes(study, held), _SEARCHED)
        grid = read_grid(queries.file, held, most, envelope)
        solution = solutions_of(queries.file, np.atleast_1d(grid.rows[grid.central_index()]))
        if exact:
            point = [exact.get(n, value) for n, value in enumerate(solution.points[0])]
            solution = queries.at(np.array([point]), envelope)
    transfer = Transfer(study, solution, lambda: queries.problem)
    transfer.require_optimal()
    return transfer
