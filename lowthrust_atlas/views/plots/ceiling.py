"""A round trip's mass against its drop-off (Ranieri and Ocampo 2005, figures 4 to 6)."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lowthrust_atlas.analysis.ceiling import Ceiling, ceiling_of, drop_off_axis
from lowthrust_atlas.analysis.query import Queries
from lowthrust_atlas.errors import NoSolutionError
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.status import Status
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.grid import At, free_axes, given_values, read_grid
from lowthrust_atlas.views.plots.measures import measure_of
from lowthrust_atlas.views.plots.scales import Scale

_MOST_LINES = 10
_NO_CEILING = {"lost": "no end found", "infeasible": "out of reach", "unsolved": "not solved"}
_MARKS = {"thrust": ("D", "ceiling"), "mass": ("v", "no mass returns")}


def draw_ceiling(figure: Figure, queries: Queries, at: At) -> None:
    study, x = queries.study, drop_off_axis(queries.study)
    given = {n: value for n, value in given_values(study, at).items() if n != x}
    others = [n for n in free_axes(study, given) if n != x]
    y = min(others, key=lambda n: study.axes[n].path != study.model.mass_field, default=None)
    most = {x: study.shape[x]} | ({} if y is None else {y: _MOST_LINES})
    grid = read_grid(queries.file, given, most, False)
    if np.isnan(grid.flight_time).all():
        raise NoSolutionError("no cell here is optimal; `atlas plot map` shows why")
    free = study.model.objective.variable
    (mass, values, _), _ = measure_of(study, grid.rows, free.replace("_", "-"))
    what = (
        f"{'Least' if free == 'initial_mass' else 'Greatest'} {mass.name} found for each drop-off"
    )
    canvas.head(figure, (9, 5.8), study.name, what, grid.caption)
    axes = figure.add_subplot(xlabel=grid.scale(x).label, ylabel=mass.label)

    lines, rows, drops = grid.plane(values, x, y), grid.plane(grid.rows, x, y), mass(grid.values[x])
    names = (
        ["optimal cells"] if y is None else [grid.scale(y).text(value) for value in grid.values[y]]
    )
    colours = colormaps[canvas.TIME_COLOURS](np.linspace(0.1, 0.8, len(names)))
    ceilings = [ceiling_of(queries, cells["cell"]) for cells in rows]
    for line, end, name, colour in zip(lines, ceilings, names, colours, strict=True):
        label = ": ".join(filter(None, [name, _NO_CEILING.get(end.ending)]))
        axes.plot(drops, line, "o-", color=colour, ms=3, label=label)
        if end.ending in _MARKS:
            last = np.flatnonzero(np.isfinite(line))[-1]
            onward = [drops[last], mass(end.drop_off)], [line[last], mass(getattr(end, free))]
            axes.plot(*onward, ":", color=colour)
    title = None if y is None else grid.scale(y).name.capitalize()
    corner: Any = "upper left" if free == "initial_mass" else "upper right"
    axes.legend(title=title, loc=corner, alignment="left")
    first = len(axes.lines)
    _draw_ends(axes, ceilings, mass(np.array([getattr(end, free) for end in ceilings])), mass)
    failed = drops[~np.isin(rows["status"], [Status.OPTIMAL, Status.INFEASIBLE]).all(axis=0)]
    if len(failed):
        rug: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "color": canvas.RED}
        axes.plot(failed, np.full(len(failed), 0.015), "x", ms=4, label="a cell failed", **rug)
    if keys := axes.lines[first:]:
        figure.legend(handles=keys, loc="outside lower center", ncols=4)


def _draw_ends(axes: Axes, ceilings: list[Ceiling], heights: Floats, mass: Scale) -> None:
    """Only neighbouring rows are joined, and only where both end for want of thrust."""
    drops = mass(np.array([end.drop_off for end in ceilings]))
    endings = np.array([end.ending for end in ceilings])
    for ending, (marker, label) in _MARKS.items():
        if (endings == ending).any():
            line = "--" * (ending == "thrust" and len(ceilings) > 1)
            shown = np.where(endings == ending, drops, np.nan)
            look: dict[str, Any] = {"color": canvas.RED, "mec": "white", "ms": 7, "lw": 1.2}
            axes.plot(shown, heights, marker + line, label=label, **look)
    if not np.isfinite(drops).any():
        return
    axes.plot([], [], ":", color=canvas.MUTED, label="from the last cell to the end of its family")
    axes.margins(0.06, 0.08)
    for end, place in zip(ceilings, zip(drops, heights, strict=True), strict=True):
        if end.ending in _MARKS:
            axes.annotate(
                mass.text(end.drop_off, 3 if place[0] < 1000 else 6),
                place,
                (0, 8),
                textcoords="offset points",
                ha="center",
                weight="bold",
                bbox=canvas.BACKING,
            )
