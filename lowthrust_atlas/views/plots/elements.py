"""The osculating elements along one transfer, with its thrust arcs and eclipses."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lowthrust_atlas.analysis.geometry import elements_of, track_of
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import Dimension
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.histories import draw_angle, time_charts
from lowthrust_atlas.views.plots.plane import caption_of, field_of, smooth_history
from lowthrust_atlas.views.plots.planets import staying
from lowthrust_atlas.views.plots.revolutions import Revolutions, activities, is_long_spiral
from lowthrust_atlas.views.plots.scales import scale_of
from lowthrust_atlas.views.transfer import Transfer

_REACH = 4  # of the highest radius: the axis passes through infinity on the way to an escape
_ABOVE: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 0.97), "borderaxespad": 0}


def draw_elements(figure: Figure, transfer: Transfer) -> None:
    study, history = transfer.study, smooth_history(transfer)
    orbit = elements_of(field_of(transfer, "central_body.mu"), *track_of(history)[:2])
    tilted, long = bool(np.isfinite(orbit.node).any()), is_long_spiral(history)
    found = {name for name, flags in activities(history).items() if flags.any()}
    has_arcs = "eclipse" in found or (long and "coast" in found)
    note = _note(long, found) + ", and the stay in red" * bool(
        staying(transfer, history.time).any()
    )
    rows, caption = 2 + tilted + has_arcs, f"Osculating elements: {caption_of(transfer)}"
    canvas.head(figure, (11, 2.8 + 1.4 * rows + has_arcs), study.name, caption, note)
    charts = figure.subplots(rows, 2)
    for column in charts.T:
        times = time_charts(list(column), transfer, history)
    revolutions = Revolutions(history, times)

    def draw(chart: Axes, values: Floats, colour: str = canvas.BLUE, **look: Any) -> None:
        if long:
            revolutions.draw_band(chart, values, colour, **look)
        else:
            chart.plot(times, values, color=colour, **look)

    size, shape, apses, argument = charts[:2].ravel()
    length = scale_of(study, "semi-major axis", Dimension.LENGTH, history.radius)
    axis, most = orbit.semi_major_axis, _REACH * history.radius.max()
    draw(size, length(np.where(np.abs(axis) <= most, axis, np.nan)))
    size.set_ylabel(length.label)
    draw(shape, orbit.eccentricity)
    shape.set_ylabel("Eccentricity")
    apoapsis = 2 * axis - orbit.periapsis
    apoapsis[(axis < 0) | (apoapsis > most)] = np.nan
    if not long:
        apses.plot(times, length(history.radius), color=canvas.MUTED, lw=0.5, label="radius")
    draw(apses, length(apoapsis), canvas.ORANGE, label="apoapsis")
    draw(apses, length(orbit.periapsis), label="periapsis")
    apses.set_ylabel(f"Apses ({length.unit})")
    apses.legend(ncols=3, **_ABOVE)
    angles = {argument: orbit.argument_of_periapsis}
    argument.set_ylabel(f"{'Argument' if tilted else 'Longitude'} of periapsis (deg)")
    if tilted:
        inclination, node = charts[2]
        draw(inclination, np.degrees(orbit.inclination))
        inclination.set_ylabel("Inclination (deg)")
        angles[node] = orbit.node
        node.set_ylabel("Ascending node (deg)")
    for chart, values in angles.items():
        if long:
            revolutions.draw_direction(chart, values)
        else:
            draw_angle(chart, times, values)
    if has_arcs:
        shares, arcs = charts[-1]
        revolutions.draw_shares(shares)
        revolutions.draw_arcs(arcs)
        shares.legend(ncols=3, **_ABOVE)


def _note(long: bool, activities: set[str]) -> str:
    if long:
        return "means and ranges over whole revolutions"
    shaded = {"coast": "coasts are shaded", "eclipse": "eclipses are dark"}
    return " and ".join(words for name, words in shaded.items() if name in activities)
