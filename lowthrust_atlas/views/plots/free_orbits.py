"""The orbits that follow a cut-off, and their elements (Campbell 2014, figures 3.7 and 3.8)."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from lowthrust_atlas.analysis.free_orbits import CLOSED, ESCAPING, IMPACT, FreeOrbits, free_orbits
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.study import Dimension
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.plane import caption_of, cartesian, draw_plane, smooth_history
from lowthrust_atlas.views.plots.scales import Scale, scale_of
from lowthrust_atlas.views.transfer import Transfer

_COASTS = 31
_REACH = 1.6  # of the path's highest radius
_LINES = {CLOSED: "-", ESCAPING: "--", IMPACT: ":"}
_SHADES = {ESCAPING: canvas.ORANGE, IMPACT: canvas.RED}


def draw_free_orbits(figure: Figure, problem: Problem, transfer: Transfer) -> None:
    study, history = transfer.study, smooth_history(transfer)
    canvas.head(figure, (11, 6.6), study.name, f"Orbits after a cut-off: {caption_of(transfer)}")
    layout = figure.add_gridspec(3, 2, width_ratios=(1.45, 1))
    plane = figure.add_subplot(layout[:, 0])
    length = draw_plane(plane, transfer, history)
    time = scale_of(study, "time of cut-off", Dimension.TIME, history.time)
    colours = ScalarMappable(Normalize(0, time(transfer.flight_time)), canvas.TIME_COLOURS)
    reach = _REACH * history.radius.max()

    some = free_orbits(problem, transfer.solution, np.linspace(0, 1, _COASTS))
    coasts = length(some.coasts(3 * reach, 721))
    for x, y, fate, colour in zip(
        *coasts, some.fate, colours.to_rgba(time(some.time)), strict=True
    ):
        plane.plot(x, y, _LINES[fate], color=colour, lw=0.9)
        plane.plot(x[0], y[0], "o", color=colour, ms=4, zorder=4)
    plane.plot(
        *cartesian(length(history.radius), history.angle),
        color=canvas.INK,
        lw=2.4,
        zorder=3,
        label="path",
    )
    for fate in np.unique(some.fate):
        plane.plot([], [], _LINES[fate], color=canvas.MUTED, lw=0.9, label=f"{fate} coast")
    bounds = length([-reach, reach])
    plane.set_aspect("equal", adjustable="box")
    plane.set(xlim=bounds, ylim=bounds)
    canvas.colour_bar(plane, colours, time, shrink=0.8)

    charts = [figure.add_subplot(layout[row, 1]) for row in range(3)]
    every = free_orbits(problem, transfer.solution, np.linspace(0, 1, len(history.time)))
    _draw_elements(charts, every, time, length)
    figure.align_ylabels(charts)
    figure.legend(loc="outside lower center", ncols=9, columnspacing=1.2)


def _draw_elements(charts: list[Axes], orbits: FreeOrbits, time: Scale, length: Scale) -> None:
    conics, times, fates = orbits.conics, time(orbits.time), orbits.fate
    shape, size, anomaly = charts
    shape.plot(times, conics.eccentricity, color=canvas.BLUE)
    shape.set_ylabel("Eccentricity")
    # The semi-major axis passes through infinity between ellipses and hyperbolas.
    axis, most = length(conics.semi_major_axis), 4 * length(orbits.radius).max()
    size.plot(times, np.where(np.abs(axis) <= most, axis, np.nan), color=canvas.BLUE)
    size.set_ylabel(f"Semi-major axis ({length.unit})")
    degrees = np.where(conics.eccentricity > 1e-7, np.degrees(conics.true_anomaly), np.nan)
    anomaly.plot(*canvas.lifted(times, degrees, np.abs(np.diff(degrees)) > 180), color=canvas.BLUE)
    anomaly.set(ylabel="True anomaly (deg)", xlabel=time.label)
    for chart in charts:
        chart.set_xlim(0, times[-1])
        chart.tick_params(labelbottom=chart is anomaly)
        for fate in sorted(_SHADES.keys() & set(fates)):
            chart.fill_between(
                *(times, 0, 1, fates == fate),
                transform=chart.get_xaxis_transform(),
                color=_SHADES[fate],
                alpha=0.18,
                label=fate if chart is shape else "_",
            )
