"""One transfer with its thrust arrows and its histories (Campbell 2014, figure 3.3)."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lowthrust_atlas.analysis.geometry import burning, track_of
from lowthrust_atlas.solutions import Floats, Trajectories
from lowthrust_atlas.study import Dimension
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.histories import draw_angle, time_charts
from lowthrust_atlas.views.plots.plane import (
    caption_of,
    draw_plane,
    draw_track,
    field_of,
    many_turns,
    smooth_history,
)
from lowthrust_atlas.views.plots.planets import name_of
from lowthrust_atlas.views.plots.scales import Scale, scale_of
from lowthrust_atlas.views.plots.variables import variables_of
from lowthrust_atlas.views.transfer import Transfer

_ARROWS = 33
_IN_PLANE = "in the plane, from outward"
_ABOVE = {"loc": "lower right", "bbox_to_anchor": (1, 0.97), "borderaxespad": 0, "ncols": 2}


def draw_trajectory(figure: Figure, transfer: Transfer) -> None:
    study, history = transfer.study, smooth_history(transfer)
    count = 5 if "mass" in history else 3
    caption = f"Best transfer found: {caption_of(transfer)}"
    canvas.head(figure, (11, 4.5 + 0.7 * count), study.name, caption)
    layout = figure.add_gridspec(count, 2, width_ratios=(1.3, 1))
    plane = figure.add_subplot(layout[:, 0])
    length = draw_plane(plane, transfer, history)
    draw_track(plane, transfer, history, length(track_of(history).position[:2]))
    _draw_arrows(plane, transfer.trajectory(_ARROWS), length)
    figure.legend(loc="outside lower left", ncols=6 if transfer.study.model.flybys else 8)

    charts = [figure.add_subplot(layout[row, 1]) for row in range(count)]
    times, variables = time_charts(charts, transfer, history), variables_of(study, history)
    thrust, radius, speed, *engine = charts
    _draw_steering(thrust, times, history)
    radius.plot(times, variables["radius"].values)
    radius.set_ylabel(variables["radius"].scale.label)
    for name, colour, line in (("radial", canvas.BLUE, "-"), ("tangential", canvas.INK, "--")):
        speed.plot(times, variables[f"{name}-velocity"].values, line, color=colour, label=name)
    speed.set_ylabel(f"Velocity ({variables['radial-velocity'].scale.unit})")
    speed.legend(**_ABOVE)
    if engine:
        mass = scale_of(study, "mass", Dimension.MASS)
        engine[0].plot(times, mass(history.mass), lw=1.6)
        engine[0].set_ylabel(mass.label)
        _note_exchange(engine[0], transfer, mass)
        engine[1].plot(times, history.throttle, color=canvas.ORANGE)
        engine[1].set(ylabel="Throttle", ylim=np.array([-0.06, 1.1]) * history.throttle.max())


def _note_exchange(chart: Axes, transfer: Transfer, mass: Scale) -> None:
    loads = {
        "left": field_of(transfer, "round_trip.drop_off"),
        "taken on": field_of(transfer, "round_trip.pick_up"),
    }
    if words := [f"{mass.text(load)} {verb}" for verb, load in loads.items() if load > 0]:
        target = name_of(transfer.study, "arrival", transfer.solution.points[0])
        note = f"{' and '.join(words)} at {target}"
        chart.set_title(note, loc="right", size=9, color=canvas.MUTED)


def _draw_arrows(plane: Axes, some: Trajectories, length: Scale) -> None:
    track, thrusting = track_of(some), burning(some)
    reach = 0.07 * np.hypot(*plane.dataLim.size)
    feet, arrows = length(track.position[:2, thrusting]), reach * track.thrust[:2, thrusting]
    plane.quiver(
        *(*feet, *arrows),
        angles="xy",
        scale_units="xy",
        scale=1,
        width=0.0035,
        zorder=3,
        color=canvas.ORANGE,
    )
    plane.update_datalim((feet + arrows).T)
    plane.plot([], [], color=canvas.ORANGE, marker=">", ms=4, label="thrust, at even times")


def _draw_steering(chart: Axes, times: Floats, history: Trajectories) -> None:
    """A coast has no thrust to point, so its angles are left out."""
    thrusting = burning(history)
    if thrusting.all() and not many_turns(history):
        angles = np.degrees(np.unwrap(history.thrust_angle))
        chart.plot(times, angles, color=canvas.ORANGE, label=_IN_PLANE)
    else:
        angles = np.where(thrusting, history.thrust_angle, np.nan)
        draw_angle(chart, times, angles, color=canvas.ORANGE, label=_IN_PLANE)
    chart.yaxis.set_major_locator(MaxNLocator(5, steps=(1, 1.8, 3, 4.5, 9, 10)))
    chart.set_ylabel("Thrust angle (deg)")
    if "thrust_elevation" in history:
        draw_angle(
            chart, times, np.where(thrusting, history.thrust_elevation, np.nan), label="out of it"
        )
        chart.legend(**_ABOVE)
    else:
        chart.set_title("0 is outward and 90 prograde", loc="right", size=9, color=canvas.MUTED)
