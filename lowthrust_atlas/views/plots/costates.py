"""Loci of the costates: along one path, and at departure over a sweep (after Thorne 1996)."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from lowthrust_atlas.analysis.query import Queries
from lowthrust_atlas.status import Status
from lowthrust_atlas.study import Dimension
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.grid import At, free_axes, given_values, read_grid, solutions_of
from lowthrust_atlas.views.plots.plane import caption_of, line_width, smooth_history
from lowthrust_atlas.views.plots.planets import staying
from lowthrust_atlas.views.plots.scales import scale_of
from lowthrust_atlas.views.transfer import Transfer

#: The states whose costates are drawn against each other, if the layout has both.
_PAIRS = (
    ("radial_velocity", "tangential_velocity"),
    ("radius", "radial_velocity"),
    ("f", "g"),
    ("h", "k"),
    ("semilatus_rectum", "true_longitude"),
)
_MOST_POINTS, _MOST_LINES = 500, 9


def draw_costates(figure: Figure, queries: Queries, transfer: Transfer, at: At) -> None:
    study, history = transfer.study, smooth_history(transfer)
    pairs = [pair for pair in _PAIRS if set(pair) <= study.layout.states.keys()]
    swept = bool(free_axes(study, {}))
    size, caption = (11, 8.4 if swept else 5), f"Costates in scaled units: {caption_of(transfer)}"
    canvas.head(figure, size, study.name, caption)
    charts = figure.subplots(1 + swept, len(pairs), squeeze=False)
    for row in charts:
        for chart, names in zip(row, pairs, strict=True):
            across, up = (f"Costate of {name.replace('_', ' ')}" for name in names)
            chart.set(xlabel=across, ylabel=up)
    time = scale_of(study, "time since departure", Dimension.TIME, history.time)
    for chart, names in zip(charts[0], pairs, strict=True):
        locus = np.column_stack([history[f"costate_{name}"] for name in names])
        locus[staying(transfer, history.time)] = np.nan  # they jump across a stay
        for phase in transfer.phases[1:]:
            locus[np.searchsorted(history.time, phase.start)] = np.nan
        pieces = list(np.stack([locus[:-1], locus[1:]], axis=1))
        line = LineCollection(pieces, cmap=canvas.TIME_COLOURS, lw=line_width(history))
        line.set(array=time(history.time[1:]), capstyle="round", rasterized=True)
        chart.add_collection(line)
        chart.plot(*locus[0], "o", color=canvas.GREEN, mec="white", ms=8, label="departure")
        chart.plot(*locus[-1], "o", color=canvas.RED, mec="white", ms=8, label="arrival")
    charts[0, 0].set_title("Along the path", loc="left")
    canvas.colour_bar(charts[0, -1], line, time)
    if swept:
        _draw_sweep(list(charts[1]), queries, pairs, at)
    figure.legend(*charts[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)


def _draw_sweep(charts: list[Axes], queries: Queries, pairs: list[tuple[str, str]], at: At) -> None:
    """Along the first axis that is left free, or along the first of all if none is."""
    study, given = queries.study, given_values(queries.study, at)
    x, *others = free_axes(study, given) or free_axes(study, {})[:1]
    y = others[0] if others else None
    held = {n: value for n, value in given.items() if n != x}
    most = {x: _MOST_POINTS} | dict.fromkeys(others[:1], _MOST_LINES)
    grid = read_grid(queries.file, held, most, False)
    rows, columns = grid.plane(grid.rows, x, y), queries.problem.node_columns
    solved, nodes = rows["status"] == Status.OPTIMAL, np.full((*rows.shape, len(columns)), np.nan)
    if solved.any():
        solutions = solutions_of(queries.file, rows[solved])
        nodes[solved] = queries.problem.nodes_as_elements(solutions)[solutions.node_starts]
    scale = grid.scale(x)
    levels = scale(grid.values[x])
    shades = ScalarMappable((LogNorm if scale.log else Normalize)(*levels[[0, -1]]), "plasma")
    for chart, names in zip(charts, pairs, strict=True):
        across, up = (nodes[..., columns.index(f"costate_{name}")] for name in names)
        for n, cells in enumerate(rows):
            gaps = np.diff(cells["family"]) != 0
            chart.plot(*canvas.lifted(across[n], up[n], gaps), color=canvas.MUTED, lw=0.6)
            chart.scatter(across[n], up[n], 12, shades.to_rgba(levels), zorder=3)
    title = f"At departure, over the {scale.name}"
    if y is not None:
        title += f", a line for each {grid.scale(y).name}"
    charts[0].set_title("\n".join(filter(None, [title, grid.caption])), loc="left")
    canvas.colour_bar(charts[-1], shades, scale)
