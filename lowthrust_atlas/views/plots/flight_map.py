"""A measure of the transfers over two axes, with the branching curves and the failed cells."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from lowthrust_atlas.analysis.envelope import angle_axis
from lowthrust_atlas.analysis.query import Queries
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.status import Status
from lowthrust_atlas.study import Study
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.branches import Branch, branches_of
from lowthrust_atlas.views.plots.grid import At, Grid, edges, free_axes, given_values, read_grid
from lowthrust_atlas.views.plots.measures import Measure, measure_of

_MOST = 2000  # values of an axis, which is more than the picture has pixels
_BRANCHING_ROWS = 49
_FAILURES = [(canvas.RED, "x"), (canvas.INK, "+"), ("#cc79a7", "1"), (canvas.ORANGE, "2")]
BRANCH_MARKS = {"crossing": ("o", "white"), "jump": ("s", canvas.ORANGE)}


def drawn_axes(study: Study, given: dict[int, float]) -> tuple[int, int | None]:
    """The numbers of the axis to draw along, and of a second one if any is free."""
    free = free_axes(study, given)
    if not free:
        mend = "give fewer --at values" if free_axes(study, {}) else "plot its trajectory instead"
        raise InputError(f"this picture needs a swept axis to draw along, and has none; {mend}")
    return free[0], free[1] if free[1:] else None


def draw_map(
    figure: Figure, queries: Queries, at: At, envelope: bool, variable: str | None = None
) -> None:
    study = queries.study
    given = given_values(study, at)
    x, y = drawn_axes(study, given)
    grid = read_grid(queries.file, given, {n: _MOST for n in (x, y) if n is not None}, envelope)
    measure, what = measure_of(study, grid.rows, variable)
    what += grid.windings
    canvas.head(figure, (9, 3 if y is None else 5.6), study.name, what, grid.caption)
    axes = figure.add_subplot()
    axes.grid(False)

    centres, borders = [], []
    for number, side in ((x, axes.xaxis), (y, axes.yaxis)):
        if number is None:
            side.set_ticks([])
            centres.append(np.zeros(1))
            borders.append(np.array([-1.0, 1.0]))
            continue
        scale = grid.scale(number)
        centres.append(scale(grid.values[number]))
        borders.append(edges(centres[-1], scale.log))
        canvas.label_axis(side, scale, centres[-1])

    _draw_measure(axes, borders, measure._replace(values=grid.plane(measure.values, x, y)))
    axes.set(facecolor=canvas.FAINT, xlim=borders[0][[0, -1]], ylim=borders[1][[0, -1]])

    status = grid.plane(grid.rows["status"], x, y)
    keys = _draw_infeasible(axes, borders, status == Status.INFEASIBLE)
    mark_failures(axes, centres, status)
    if x == angle_axis(study):
        _draw_branches(axes, grid, branches_of(queries, grid, _BRANCHING_ROWS), x, y)
    if keys := keys + axes.get_legend_handles_labels()[0]:
        figure.legend(handles=keys, loc="outside lower center", ncols=4)


def mark_failures(axes: Axes, centres: list[Floats], status: NDArray[Any]) -> None:
    """A kind of mark for each status but optimal and infeasible."""
    for turn, code in enumerate(np.setdiff1d(status, [Status.OPTIMAL, Status.INFEASIBLE])):
        colour, marker = _FAILURES[turn % len(_FAILURES)]
        rows, columns = (status == code).nonzero()
        # One mark in each small square, so that a lone failure shows and a region stays light.
        squares = rows * 70 // len(status) * 120 + columns * 120 // status.shape[1]
        some = np.unique(squares, return_index=True)[1]
        places = centres[0][columns[some]], centres[1][rows[some]]
        label = f"{Status(code).label} ({len(rows):,})"
        axes.plot(*places, marker, color=colour, ms=4, mew=0.8, label=label, clip_on=False)


def _draw_measure(axes: Axes, borders: list[Floats], measure: Measure) -> None:
    values, known = measure.values, np.isfinite(measure.values).any()
    colours, norm = colormaps[canvas.TIME_COLOURS], canvas.spread(values)
    if measure.scale.date:
        norm = Normalize(norm.vmin, norm.vmax)
    if measure.whole and known:
        low, high = int(np.nanmin(values)), int(np.nanmax(values))
        colours, norm = colours.resampled(high - low + 1), Normalize(low - 0.5, high + 0.5)
    mesh = axes.pcolormesh(*borders, values, cmap=colours, norm=norm, rasterized=True)
    if known:
        ticks = MaxNLocator(integer=True, min_n_ticks=1) if measure.whole else None
        canvas.colour_bar(axes, mesh, measure.scale, pad=0.02, ticks=ticks)


def _draw_infeasible(axes: Axes, borders: list[Floats], cells: NDArray[np.bool_]) -> list[Artist]:
    """These cells are answered, not failed, so they get a hatching and no cross."""
    if not cells.any():
        return []
    look: dict[str, Any] = {"fc": "white", "ec": canvas.MUTED, "hatch": "///", "lw": 0}
    axes.add_artist(Rectangle((0, 0), 1, 1, transform=axes.transAxes, zorder=0.1, **look))
    rest = np.ma.masked_array(np.zeros(cells.shape), cells)
    axes.pcolormesh(
        *borders, rest, cmap=ListedColormap([canvas.FAINT]), zorder=0.2, rasterized=True
    )
    return [Patch(label=f"infeasible ({cells.sum():,})", **look)]


def _draw_branches(axes: Axes, grid: Grid, branches: list[Branch], x: int, y: int | None) -> None:
    """A curve joins the branching points of neighbouring rows that lie closest together."""
    heights = np.zeros(1) if y is None else grid.scale(y)(grid.values[y])
    marks = [
        (angle / np.pi, 0 if y is None else branch.place[y], branch.kind)
        for branch in branches
        for angle in branch.angles_on(grid)
    ]
    rows = sorted({row for _, row, _ in marks})
    step = -(-len(heights) // (_BRANCHING_ROWS - 1))
    neighbour = {row: above for row, above in pairwise(rows) if above - row <= step}
    links = []
    for angle, row, _ in marks:
        above = [other for other, its_row, _ in marks if its_row == neighbour.get(row)]
        nearest = min(above, key=lambda other: abs(other - angle), default=np.inf)
        if abs(nearest - angle) < 0.5:
            links += [(angle, heights[row]), (nearest, heights[neighbour[row]]), (np.nan, np.nan)]
    if links:
        outline = [withStroke(linewidth=2.6, foreground=canvas.INK)]
        axes.plot(*np.transpose(links), color="white", lw=1.3, path_effects=outline)
    for kind, (marker, colour) in BRANCH_MARKS.items():
        if places := [(angle, heights[row]) for angle, row, its in marks if its == kind]:
            look: dict[str, Any] = {
                "mfc": colour,
                "mec": canvas.INK,
                "mew": 0.7,
                "ms": 5.5 if len(rows) < 25 else 4,
            }
            axes.plot(*np.transpose(places), marker, label=f"branching point: {kind}", **look)
