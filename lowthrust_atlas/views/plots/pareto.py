"""The trade between two results: every optimal cell, and the front that none of them beats."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from lowthrust_atlas.analysis.trades import best_rows, pareto_cells, solutions_in
from lowthrust_atlas.errors import InputError, NoSolutionError
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.views.columns import figures_of
from lowthrust_atlas.views.criteria import Criterion, traded
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.scales import axis_scale, scale_of

_MOST_CELLS, _MOST_LABELS = 20_000, 5


def _values(one: Criterion, rows: NDArray[Any], points: Floats) -> Floats:
    """In the study's units."""
    swept = {axis.name: values for axis, values in zip(one.study.axes, points.T, strict=True)}
    known = {name: f.values for name, f in figures_of(one.study, rows, points).items()} | swept
    return np.asarray(known[one.name] if one.name in known else rows[one.name], float)


def draw_pareto(figure: Figure, file: AtlasFile, between: Sequence[str] | None) -> None:
    study, criteria = file.study, traded(file.study, between)
    front = solutions_in(file, pareto_cells(file, *criteria))
    if not len(front):
        raise NoSolutionError("no cell is optimal; `atlas info` shows why")
    if not study.axes:
        raise InputError("a Pareto front compares the cells of a sweep, and this atlas has none")
    stride, parts = 1 + file.tiling.cell_count // _MOST_CELLS, []
    for rows, points in best_rows(file):
        some = np.flatnonzero(rows["status"] == Status.OPTIMAL)[::stride]
        parts.append([_values(one, rows[some], points[some]) for one in criteria])
    cells, best = np.hstack(parts), [_values(one, front.rows, front.points) for one in criteria]
    x, y = (
        scale_of(study, one.name.replace("_", " "), one.dimension, values)
        for one, values in zip(criteria, cells, strict=True)
    )
    caption = f"{y.name.capitalize()} against {x.name}, among the transfers found"
    canvas.head(figure, (9, 5.6), study.name, caption)
    axes, label = figure.add_subplot(), f"one optimal cell in {stride}" if stride > 1 else "cells"
    axes.plot(x(cells[0]), y(cells[1]), ".", color="#b4bac6", ms=4, label=label, rasterized=True)
    axes.plot(x(best[0]), y(best[1]), "o-", color=canvas.BLUE, ms=4, label="Pareto front")
    canvas.label_axis(axes.xaxis, x, x(cells[0]))
    canvas.label_axis(axes.yaxis, y, y(cells[1]))
    others = [n for n, a in enumerate(study.axes) if a.name not in {c.name for c in criteria}]
    outward = [1 if one.maximised else -1 for one in criteria]
    for n in np.unique(np.linspace(0, len(front) - 1, _MOST_LABELS).round().astype(int)):
        axes.annotate(
            "\n".join(axis_scale(study, study.axes[a]).text(front.points[n, a], 4) for a in others),
            (x(best[0][n]), y(best[1][n])),
            (5 * outward[0], 5 * outward[1]),
            textcoords="offset points",
            ha="left" if outward[0] > 0 else "right",
            va="bottom" if outward[1] > 0 else "top",
            size=8,
            parse_math=False,
        )
    axes.margins(0.12)
    figure.legend(loc="outside lower center", ncols=2)
