"""Curves of the objective, or of another measure, along one axis (Campbell 2014, figure 3.2)."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lowthrust_atlas.analysis.envelope import TURN, angle_axis
from lowthrust_atlas.analysis.query import Queries
from lowthrust_atlas.errors import NoSolutionError
from lowthrust_atlas.status import Status
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.branches import branches_of
from lowthrust_atlas.views.plots.flight_map import BRANCH_MARKS, drawn_axes
from lowthrust_atlas.views.plots.grid import At, Grid, given_values, read_grid
from lowthrust_atlas.views.plots.measures import measure_of
from lowthrust_atlas.views.plots.scales import Scale

_MOST_POINTS, _MOST_LINES = 2000, 15


def draw_time(
    figure: Figure, queries: Queries, at: At, envelope: bool, variable: str | None = None
) -> None:
    study = queries.study
    given = given_values(study, at)
    x, y = drawn_axes(study, given)
    most = {x: _MOST_POINTS} | ({} if y is None else {y: _MOST_LINES})
    grid = read_grid(queries.file, given, most, envelope)
    if np.isnan(grid.flight_time).all():
        raise NoSolutionError("no cell here is optimal; `atlas plot map` shows why")
    (scale, values, whole), what = measure_of(study, grid.rows, variable)
    what += grid.windings
    canvas.head(figure, (9, 5.6), study.name, what, grid.caption)
    axes = figure.add_subplot()
    along = grid.scale(x)(grid.values[x])
    lines, rows = grid.plane(values, x, y), grid.plane(grid.rows, x, y)
    canvas.label_axis(axes.xaxis, grid.scale(x), along)
    wide = 0 < 5 * np.nanmin(lines) < np.nanmax(lines)
    canvas.label_axis(axes.yaxis, scale._replace(log=wide and not (whole or scale.date)), lines)
    if whole:
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))

    colours = [canvas.BLUE]
    if y is not None:
        second = grid.scale(y)
        levels = second(grid.values[y])
        shades = ScalarMappable((LogNorm if second.log else Normalize)(*levels[[0, -1]]), "viridis")
        colours = list(shades.to_rgba(levels))
        canvas.colour_bar(axes, shades, second, pad=0.02)
    for line, cells, colour in zip(lines, rows, colours, strict=True):
        # Between two families or windings the value may jump, so no line is drawn there.
        gaps = np.diff(cells["family"]) != 0
        if x == angle_axis(study):
            gaps |= np.abs(np.diff(cells["swept_angle"] - grid.values[x])) > np.pi
        size = 2.5 if len(along) < 200 else 1
        axes.plot(*canvas.lifted(along, line, gaps), "o-", color=colour, ms=size, lw=1.3)
    infeasible = rows["status"] == Status.INFEASIBLE
    failed = (rows["status"] != Status.OPTIMAL) & ~infeasible
    for cells, marker, colour, label in (
        (failed, "x", canvas.RED, "no optimal transfer"),
        (infeasible, "|", canvas.MUTED, "infeasible" + " on some line" * (y is not None)),
    ):
        if (places := along[cells.any(axis=0)]).size:
            rug: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "color": colour}
            axes.plot(places, np.full(len(places), 0.015), marker, ms=4, label=label, **rug)
    if x == angle_axis(study) and scale.name == "flight time":
        _draw_branches(axes, queries, grid, scale)
        if envelope and y is None:
            _draw_windings(axes, read_grid(queries.file, given, most, False), x, scale)
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=4)


def _draw_branches(axes: Axes, queries: Queries, grid: Grid, time: Scale) -> None:
    branches = branches_of(queries, grid)
    for kind, (marker, colour) in BRANCH_MARKS.items():
        places = [
            (angle / np.pi, time(branch.flight_time))
            for branch in branches
            for angle in branch.angles_on(grid)
            if branch.kind == kind
        ]
        if places:
            label = f"branching point: {kind}"
            axes.plot(*np.transpose(places), marker, mfc=colour, mec=canvas.INK, label=label)


def _draw_windings(axes: Axes, cells: Grid, x: int, time: Scale) -> None:
    """The sweep's own cells behind the envelope, which shows the windings that lose."""
    angles, times = cells.values[x], time(cells.flight_time.ravel())
    gaps = (np.diff(angles // TURN) != 0) | (np.diff(cells.rows["family"].ravel()) != 0)
    axes.plot(
        *canvas.lifted(angles % TURN / np.pi, times, gaps),
        "--",
        color=canvas.MUTED,
        lw=1,
        zorder=1,
        label="each winding in the sweep",
    )
