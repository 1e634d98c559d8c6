"""Escape and capture: the two burns, and their times over the sweep (Campbell 2014, figure 1.2)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from lowthrust_atlas.analysis import spirals
from lowthrust_atlas.analysis.conics import Conics
from lowthrust_atlas.analysis.encounters import (
    CAPTURES,
    Burn,
    Encounter,
    encounters,
    require_capture,
)
from lowthrust_atlas.analysis.parking import Parking, ParkingOrbit
from lowthrust_atlas.analysis.planning import ACCELERATION
from lowthrust_atlas.errors import InputError, NoSolutionError
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.study import Dimension
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.plane import cartesian
from lowthrust_atlas.views.plots.scales import Scale, scale_of
from lowthrust_atlas.views.transfer import Transfer

_ALTITUDE = "400 km"
_ACCELERATIONS = 7
_THOUSAND_KM = Scale("length", "1,000 km", 1e6)


class Ends(NamedTuple):
    """The parking orbits as stated, and the kind of capture."""

    departure: Parking = Parking()
    arrival: Parking = Parking()
    capture: str = CAPTURES[0]


def draw_spirals(figure: Figure, problem: Problem, transfer: Transfer, ends: Ends) -> None:
    study = transfer.study
    require_capture(ends.capture)
    burns = _burns(problem, transfer, ends)
    accelerations = [burn.encounter.acceleration for burn in burns.values()]
    swept = [a.ends for a in study.axes if a.path == ACCELERATION and len(a.values) > 1]
    around = min(accelerations) / 3, max(accelerations) * 3
    levels = np.geomspace(*(swept or [around])[0], _ACCELERATIONS)
    thrust = scale_of(study, "acceleration", Dimension.ACCELERATION, levels)._replace(log=True)
    caption = f"Burns about the planets at an acceleration of {thrust.text(accelerations[0])}"
    if any(burn.masses for burn in burns.values()):
        caption = "Burns about the planets, against the acceleration where each joins the transfer"
    canvas.head(figure, (3 + 3.6 * len(burns), 8), study.name, caption)
    panels = figure.subplots(2, len(burns), squeeze=False, height_ratios=(1.7, 1))
    for (encounter, orbit, spiral), (plane, chart) in zip(burns.values(), panels.T, strict=True):
        name, colour = ("escape", canvas.GREEN) if encounter.escapes else ("capture", canvas.RED)
        others = (encounter._replace(acceleration=level) for level in levels)
        times = np.array([_time(other, orbit, ends.capture) for other in others])
        time = scale_of(study, f"{name} time", Dimension.TIME, [spiral.time, *times])
        altitude = (orbit.radius - orbit.body.radius_m) / 1e3
        plane.set_title(
            f"{orbit.name.title()} {name}, altitude {altitude:,.0f} km\n"
            f"{time.text(spiral.time, 4)}, {spiral.delta_v / 1e3:.3g} km/s, "
            f"{spiral.revolutions:,.1f} revolutions"
        )
        _draw_path(plane, spiral, orbit, colour, name == "capture" and ends.capture == "periapsis")
        chart.plot(thrust(levels), time(times), ".-", color=colour)
        chart.plot(
            thrust(encounter.acceleration), time(spiral.time), "o", mfc="white", mec=canvas.INK
        )
        canvas.label_axis(chart.xaxis, thrust, thrust(levels))
        canvas.label_axis(chart.yaxis, time._replace(log=True), time([spiral.time, *times]))


def _burns(problem: Problem, transfer: Transfer, ends: Ends) -> dict[str, Burn]:
    """An end of which nothing is stated is left out if it has no planet. A launch has no spiral."""
    burns, refusals = {}, []
    for name, encounter in encounters(problem, transfer.solution).items():
        stated = getattr(ends, encounter.end)
        sized = stated.altitude is not None or stated.radius is not None
        try:
            wanted = stated if sized else stated._replace(altitude=_ALTITUDE)
            orbit = encounter.parking_orbit(transfer.study, transfer.solution.points[0], wanted)
            if orbit and encounter.excess_speed is None:
                burns[name] = encounter.burn(orbit, ends.capture)
        except InputError as refusal:
            if stated != Parking():
                raise
            refusals.append(refusal)
    if not burns:
        raise refusals[0]
    return burns


def _time(encounter: Encounter, orbit: ParkingOrbit, capture: str) -> float:
    try:
        return encounter.burn(orbit, capture).spiral.time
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
