"""One transfer with its thrust arrows and its histories (Campbell 2014, figure 3.3)."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lowthrust_atlas.study import Dimension
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.plane import caption_of, cartesian, draw_plane, smooth_history
from lowthrust_atlas.views.plots.scales import scale_of
from lowthrust_atlas.views.plots.variables import variables_of
from lowthrust_atlas.views.transfer import Transfer

_ARROWS = 33


def draw_trajectory(figure: Figure, transfer: Transfer) -> None:
    study, history = transfer.study, smooth_history(transfer)
    canvas.head(figure, (11, 6.6), study.name, f"Best transfer found: {caption_of(transfer)}")
    layout = figure.add_gridspec(3, 2, width_ratios=(1.3, 1))
    plane = figure.add_subplot(layout[:, 0])
    length = draw_plane(plane, transfer, history)
    x, y = cartesian(length(history.radius), history.angle)
    plane.plot(x, y, color=canvas.BLUE, lw=2 if np.ptp(history.angle) < 30 else 0.7, label="path")
    some = np.linspace(0, len(x) - 1, _ARROWS).round().astype(int)
    reach = np.full(_ARROWS, 0.08 * np.hypot(np.ptp(np.append(x, 0)), np.ptp(np.append(y, 0))))
    u, v = cartesian(reach, (history.angle + history.thrust_angle)[some])
    plane.quiver(
        *(x[some], y[some], u, v),
        angles="xy",
        scale_units="xy",
        scale=1,
        width=0.0035,
        zorder=3,
        color=canvas.ORANGE,
    )
    plane.update_datalim(np.column_stack([x[some] + u, y[some] + v]))
    plane.plot([], [], color=canvas.ORANGE, marker=">", ms=4, label="thrust, at even times")
    figure.legend(loc="outside lower left", ncols=5)

    time = scale_of(study, "time since departure", Dimension.TIME, history.time)
    times, variables = time(history.time), variables_of(study, history)
    thrust = figure.add_subplot(layout[0, 1])
    radius, speed = (figure.add_subplot(layout[row, 1], sharex=thrust) for row in (1, 2))
    thrust.plot(times, np.degrees(np.unwrap(history.thrust_angle)), color=canvas.ORANGE)
    thrust.yaxis.set_major_locator(MaxNLocator(5, steps=(1, 1.8, 3, 4.5, 9, 10)))
    thrust.set_ylabel("Thrust angle (deg)")
    thrust.set_title("0 is outward and 90 prograde", loc="right", size=9, color=canvas.MUTED)
    radius.plot(times, variables["radius"].values, color=canvas.BLUE)
    radius.set_ylabel(variables["radius"].scale.label)
    for name, colour, line in (("radial", canvas.BLUE, "-"), ("tangential", canvas.INK, "--")):
        speed.plot(times, variables[f"{name}-velocity"].values, line, color=colour, label=name)
    speed.set(xlabel=time.label, xlim=(0, times[-1]))
    speed.set_ylabel(f"Velocity ({variables['radial-velocity'].scale.unit})")
    speed.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 0.97), borderaxespad=0)
    for axes in (thrust, radius):
        axes.tick_params(labelbottom=False)
    figure.align_ylabels([thrust, radius, speed])
