"""The osculating elements along one transfer."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from lowthrust_atlas.analysis.geometry import burning, elements_of, track_of
from lowthrust_atlas.study import Dimension
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.histories import draw_angle, time_charts
from lowthrust_atlas.views.plots.plane import caption_of, field_of, smooth_history
from lowthrust_atlas.views.plots.planets import staying
from lowthrust_atlas.views.plots.scales import scale_of
from lowthrust_atlas.views.transfer import Transfer

_REACH = 4  # of the highest radius: the axis passes through infinity on the way to an escape


def draw_elements(figure: Figure, transfer: Transfer) -> None:
    study, history = transfer.study, smooth_history(transfer)
    orbit = elements_of(field_of(transfer, "central_body.mu"), *track_of(history)[:2])
    tilted, shaded = np.isfinite(orbit.node).any(), not burning(history).all()
    caption = f"Osculating elements: {caption_of(transfer)}"
    stays = bool(staying(transfer, history.time).any())
    note = "coasts are shaded" * shaded + ", and the stay in red" * stays
    canvas.head(figure, (11, 7 if tilted else 5.6), study.name, caption, note)
    charts = figure.subplots(3 if tilted else 2, 2)
    for column in charts.T:
        times = time_charts(list(column), transfer, history)
    size, shape, apses, argument, *plane = charts.ravel()
    length = scale_of(study, "semi-major axis", Dimension.LENGTH, history.radius)
    axis, most = orbit.semi_major_axis, _REACH * history.radius.max()
    size.plot(times, length(np.where(np.abs(axis) <= most, axis, np.nan)))
    size.set_ylabel(length.label)
    shape.plot(times, orbit.eccentricity)
    shape.set_ylabel("Eccentricity")
    apoapsis = 2 * axis - orbit.periapsis
    apoapsis[(axis < 0) | (apoapsis > most)] = np.nan
    apses.plot(times, length(history.radius), color=canvas.MUTED, lw=0.5, label="radius")
    apses.plot(times, length(apoapsis), color=canvas.ORANGE, label="apoapsis")
    apses.plot(times, length(orbit.periapsis), label="periapsis")
    apses.set_ylabel(f"Apses ({length.unit})")
    apses.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 0.97), borderaxespad=0)
    draw_angle(argument, times, orbit.argument_of_periapsis)
    argument.set_ylabel(f"{'Argument' if tilted else 'Longitude'} of periapsis (deg)")
    angles = {"Inclination": orbit.inclination, "Ascending node": orbit.node}
    for chart, (name, values) in zip(plane, angles.items(), strict=False):
        draw_angle(chart, times, values)
        chart.set_ylabel(f"{name} (deg)")
