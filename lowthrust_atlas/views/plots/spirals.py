"""Escape and capture: the two burns, and their times over the sweep (Campbell 2014, figure 1.2)."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from lowthrust_atlas.analysis import spirals
from lowthrust_atlas.analysis.conics import Conics
from lowthrust_atlas.analysis.mission import CAPTURES
from lowthrust_atlas.analysis.parking import Parking, ParkingOrbit, parking_orbit
from lowthrust_atlas.analysis.planning import ACCELERATION
from lowthrust_atlas.analysis.quantities import field_values
from lowthrust_atlas.errors import InputError, NoSolutionError
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import Dimension, Study
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.plane import cartesian
from lowthrust_atlas.views.plots.scales import Scale, scale_of
from lowthrust_atlas.views.transfer import Transfer

_ALTITUDE = "400 km"
_ACCELERATIONS = 7
_THOUSAND_KM = Scale("length", "1,000 km", 1e6)

Burn = Callable[[float], spirals.Spiral]


class Ends(NamedTuple):
    """The parking orbits as stated, and the kind of capture."""

    departure: Parking = Parking()
    arrival: Parking = Parking()
    capture: str = CAPTURES[0]


def draw_spirals(figure: Figure, transfer: Transfer, ends: Ends) -> None:
    study, points = transfer.study, transfer.solution.points
    if ends.capture not in CAPTURES:
        raise InputError(f"the capture must be one of {', '.join(CAPTURES)}")
    orbits = _orbits(study, points[0], ends)
    acceleration = float(field_values(study, ACCELERATION, points)[0])
    swept = [a.ends for a in study.axes if a.path == ACCELERATION and len(a.values) > 1]
    levels = np.geomspace(*(swept or [(acceleration / 3, acceleration * 3)])[0], _ACCELERATIONS)
    thrust = scale_of(study, "acceleration", Dimension.ACCELERATION, levels)._replace(log=True)
    caption = f"Burns about the planets at an acceleration of {thrust.text(acceleration)}"
    canvas.head(figure, (3 + 3.6 * len(orbits), 8), study.name, caption)
    panels = figure.subplots(2, len(orbits), squeeze=False, height_ratios=(1.7, 1))
    for (end, orbit), (plane, chart) in zip(orbits.items(), panels.T, strict=True):
        name, colour = ("escape", canvas.GREEN) if end == "departure" else ("capture", canvas.RED)
        burn = _burn(orbit, name if end == "departure" else ends.capture)
        spiral = burn(acceleration)
        times = np.array([_time(burn, level) for level in levels])
        time = scale_of(study, f"{name} time", Dimension.TIME, [spiral.time, *times])
        altitude = (orbit.radius - orbit.body.radius_m) / 1e3
        plane.set_title(
            f"{orbit.name.title()} {name}, altitude {altitude:,.0f} km\n"
            f"{time.text(spiral.time, 4)}, {spiral.delta_v / 1e3:.3g} km/s, "
            f"{spiral.revolutions:,.1f} revolutions"
        )
        _draw_path(plane, spiral, orbit, colour, end == "arrival" and ends.capture == "periapsis")
        chart.plot(thrust(levels), time(times), ".-", color=colour)
        chart.plot(thrust(acceleration), time(spiral.time), "o", mfc="white", mec=canvas.INK)
        canvas.label_axis(chart.xaxis, thrust, thrust(levels))
        canvas.label_axis(chart.yaxis, time._replace(log=True), time([spiral.time, *times]))


def _orbits(study: Study, point: Floats, ends: Ends) -> dict[str, ParkingOrbit]:
    """An end of which nothing is stated is left out if it has no planet."""
    orbits, refusals = {}, []
    for end, stated in (("departure", ends.departure), ("arrival", ends.arrival)):
        sized = stated.altitude is not None or stated.radius is not None
        try:
            wanted = stated if sized else stated._replace(altitude=_ALTITUDE)
            if orbit := parking_orbit(study, point, end, wanted):
                orbits[end] = orbit
        except InputError as refusal:
            if stated != Parking():
                raise
            refusals.append(refusal)
    if not orbits:
        raise refusals[0]
    return orbits


def _burn(orbit: ParkingOrbit, kind: str) -> Burn:
    about = orbit.body.mu_m3_s2, orbit.radius
    if kind == "periapsis":
        return partial(spirals.periapsis_capture, *about, sphere=orbit.sphere)
    return partial(spirals.escape if kind == "escape" else spirals.capture, *about)


def _time(burn: Burn, acceleration: float) -> float:
    try:
        return burn(acceleration).time
    except NoSolutionError:
        return np.nan


def _draw_path(
    axes: Axes, spiral: spirals.Spiral, orbit: ParkingOrbit, colour: str, coasts: bool
) -> None:
    history = spiral.history()
    x, y = cartesian(_THOUSAND_KM(history.radius), history.angle)
    axes.plot(x, y, color=colour, lw=0.7, rasterized=len(x) > 50_000)
    axes.add_patch(Circle((0, 0), _THOUSAND_KM(orbit.body.radius_m), color=canvas.INK, zorder=3))
    if coasts:
        fall = Conics.through(orbit.body.mu_m3_s2, *(values[-1:] for values in history[1:]))
        anomalies = np.linspace(fall.anomaly, np.where(fall.anomaly < 0, 0, fall.turn), 400)
        coast = _THOUSAND_KM(fall.position_at(anomalies))
        axes.plot(*coast, "--", color=canvas.MUTED, lw=0.8, label="coast to periapsis")
        axes.legend()
    tip = max(1, int(history.radius.argmax()))
    arrow = {"arrowstyle": "-|>", "color": colour}
    axes.annotate("", (x[tip], y[tip]), (x[tip - 1], y[tip - 1]), arrowprops=arrow)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel=f"x ({_THOUSAND_KM.unit})", ylabel=f"y ({_THOUSAND_KM.unit})")
