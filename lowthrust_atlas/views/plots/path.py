"""One transfer in three dimensions, beside its views along two of the axes."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lowthrust_atlas.analysis.centres import about_the_central_body
from lowthrust_atlas.analysis.geometry import track_of
from lowthrust_atlas.study import Dimension
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.plane import caption_of, draw_ends, draw_track, smooth_history
from lowthrust_atlas.views.plots.scales import scale_of
from lowthrust_atlas.views.transfer import Transfer

_FLATTEST = 0.35  # of the box's width: a lower box is stretched to this height


def draw_path(figure: Figure, transfer: Transfer) -> None:
    study, history = (
        transfer.study,
        about_the_central_body(transfer.study, smooth_history(transfer)),
    )
    length = scale_of(study, "radius", Dimension.LENGTH, history.radius)
    layout = figure.add_gridspec(2, 2, width_ratios=(1.9, 1))
    space: Any = figure.add_subplot(layout[:, 0], projection="3d")
    views = [(space, [0, 1, 2])]
    views += [(figure.add_subplot(layout[row, 1]), [0, row + 1]) for row in (0, 1)]
    for axes, shown in views:
        draw_ends(axes, transfer, history, length, shown)
        draw_track(axes, transfer, history, length(track_of(history).position[shown]))
        axes.plot(*np.zeros((len(shown), 1)), "o", color=canvas.GOLD, ms=7)
        names = zip("xyz", shown, strict=False)
        axes.set(**{f"{side}label": f"{'xyz'[n]} ({length.unit})" for side, n in names})
    for axes, _ in views[1:]:
        axes.xaxis.set_major_locator(MaxNLocator(4))
    views[1][0].set_aspect("equal", adjustable="datalim")

    points = np.hstack([line.get_data_3d() for line in space.lines])
    low, high = np.nanmin(points, axis=1), np.nanmax(points, axis=1)
    width = (high - low).max()
    flat = high[2] - low[2] < 1e-6 * width
    spans = np.maximum(high - low, _FLATTEST * width)
    ranges = np.append(spans[:2], spans[2] if flat else high[2] - low[2])
    limits = (low + high)[:, None] / 2 + ranges[:, None] * [-0.5, 0.5]
    space.set(xlim=limits[0], ylim=limits[1], zlim=limits[2])
    space.set_box_aspect(spans.tolist(), zoom=0.95)
    if flat:
        views[2][0].set_ylim(limits[2])
    for side in (space.xaxis, space.yaxis, space.zaxis):
        side.set_major_locator(MaxNLocator(5))
        side.set_pane_color("white")
    stretch = spans[2] / ranges[2]
    note = f"z is stretched {stretch:.2g} times in the box" * bool(stretch > 1.05)
    canvas.head(figure, (11, 6.6), study.name, f"Best transfer found: {caption_of(transfer)}", note)
    figure.legend(*space.get_legend_handles_labels(), loc="outside lower center", ncols=6)
