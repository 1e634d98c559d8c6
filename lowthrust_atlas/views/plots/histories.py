"""Charts against time that share one axis, with coasts, eclipses and a stay shaded."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lowthrust_atlas.solutions import Floats, Trajectories
from lowthrust_atlas.study import Dimension
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.calendar import day_text
from lowthrust_atlas.views.plots.plane import line_width
from lowthrust_atlas.views.plots.planets import events_of, staying
from lowthrust_atlas.views.plots.revolutions import activities, is_long_spiral
from lowthrust_atlas.views.plots.scales import scale_of
from lowthrust_atlas.views.transfer import Transfer


def time_charts(column: Sequence[Axes], transfer: Transfer, history: Trajectories) -> Floats:
    """Prepare charts that stand one above another, and give the times to draw against."""
    start = "".join(f" on {day_text(event.date)}" for event in events_of(transfer)[:1])
    time = scale_of(transfer.study, f"time since departure{start}", Dimension.TIME, history.time)
    times, stay = time(history.time), staying(transfer, history.time)
    shades, idle = {canvas.STAY: stay}, activities(history)
    if not is_long_spiral(history):
        shades |= {canvas.FAINT: idle["coast"] & ~stay, canvas.MUTED: idle["eclipse"]}
    for chart in column:
        chart.set_xlim(0, times[-1])
        chart.tick_params(labelbottom=chart is column[-1])
        chart.set_prop_cycle(color=[canvas.BLUE], linewidth=[min(line_width(history), 1.6)])
        for colour, where in shades.items():
            if where.any():
                shade = chart.fill_between(times, 0, 1, where, color=colour, alpha=0.5, lw=0)
                shade.set_transform(chart.get_xaxis_transform())
                chart.ignore_existing_data_limits = True
    column[-1].set_xlabel(time.label)
    column[0].figure.align_ylabels(column)
    return np.asarray(times)


def draw_angle(chart: Axes, times: Floats, angles: Floats, **look: Any) -> None:
    """In degrees, with no line across a wrap."""
    degrees = np.degrees(angles)
    chart.plot(*canvas.lifted(times, degrees, np.abs(np.diff(degrees)) > 180), **look)
