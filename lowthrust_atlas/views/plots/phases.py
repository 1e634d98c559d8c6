"""A transfer between parking orbits: each phase about its own centre, side by side."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from lowthrust_atlas.analysis.centres import about_the_central_body
from lowthrust_atlas.analysis.envelope import TURN
from lowthrust_atlas.analysis.geometry import elements_of, track_of
from lowthrust_atlas.bodies import BODIES
from lowthrust_atlas.solutions import Floats, Trajectories
from lowthrust_atlas.study import Dimension
from lowthrust_atlas.views.phases import Phase
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.plane import caption_of, draw_plane, field_of, line_width
from lowthrust_atlas.views.plots.planets import COLOURS
from lowthrust_atlas.views.plots.revolutions import Revolutions, activities, is_long_spiral
from lowthrust_atlas.views.plots.scales import Scale, scale_of
from lowthrust_atlas.views.transfer import Transfer

_IN_A_TURN, _FEWEST_SAMPLES, _MOST_SAMPLES = 200, 2000, 400_000
_THOUSAND_KM = Scale("length", "1,000 km", 1e6)
_OUTER_TURNS = 1.25  # of a spiral, beyond which it may leave the enlarged view
_LOOKS: dict[str, dict[str, Any]] = {
    "thrust": {"color": canvas.BLUE, "label": "burn"},
    "coast": {"color": canvas.MUTED, "label": "coast", "ls": "--"},
    "eclipse": {"color": canvas.INK, "label": "eclipse"},
}


def _histories(transfer: Transfer) -> list[tuple[Phase, Trajectories]]:
    found: list[tuple[Phase, Trajectories]] = []
    for phase in transfer.phases:
        turns = np.ptp(phase.trajectory(2).angle) / TURN
        samples = int(min(_FEWEST_SAMPLES + _IN_A_TURN * turns, _MOST_SAMPLES))
        found.append((phase, phase.trajectory(samples)))
    return found


def _joined(histories: list[Trajectories]) -> Trajectories:
    return Trajectories({n: np.concatenate([h[n] for h in histories]) for n in histories[0]})


def _named(body: str) -> str:
    return "the " * (body in ("sun", "earth", "moon")) + body.title()


def _title(phase: Phase, history: Trajectories, time: Scale) -> str:
    name = f"{phase.name.capitalize().replace('_', ' ')} about {_named(str(phase.center))}"
    turns = np.ptp(history.angle) / TURN
    return f"{name}\n{time.text(phase.duration, 4)}, {turns:,.1f} revolutions"


def _draw_arcs(axes: Axes, history: Trajectories, places: Floats, width: float) -> None:
    for name, within in activities(history).items():
        if within.any():
            reaching = np.convolve(within, np.ones(3), "same") > 0
            look: dict[str, Any] = {"lw": width, "rasterized": len(within) > 50_000}
            axes.plot(*np.where(reaching, places, np.nan), **(_LOOKS[name] | look))


def _draw_spiral(axes: Axes, end: str, body: str, history: Trajectories) -> None:
    """Seen along the pole of the parking orbit, with its point of departure or arrival along x."""
    (position, velocity, _), foot = track_of(history), 0 if end == "departure" else -1
    across = np.cross(np.cross(position[:, foot], velocity[:, foot]), position[:, foot])
    plane = np.array([v / np.linalg.norm(v) for v in (position[:, foot], across)])
    _draw_arcs(
        axes, history, _THOUSAND_KM(plane @ position), 0.4 + 0.6 * (not is_long_spiral(history))
    )
    axes.add_patch(
        Circle((0, 0), _THOUSAND_KM(BODIES[body].radius_m), color=COLOURS[end], zorder=3)
    )
    inner = np.abs(history.angle - history.angle[-1 - foot]) > _OUTER_TURNS * TURN
    reach = _THOUSAND_KM(
        min(2.2 * history.radius[inner].max(initial=0) or np.inf, history.radius.max())
    )
    label = f"in the parking orbit's plane ({_THOUSAND_KM.unit})"
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xlabel=label)
    axes.xaxis.set_major_locator(MaxNLocator(5))


def draw_phases(figure: Figure, transfer: Transfer) -> None:
    """The spirals, enlarged, beside the whole path about the central body."""
    study, parts = transfer.study, _histories(transfer)
    time = scale_of(study, "time since departure", Dimension.TIME, transfer.flight_time)
    spirals = {end: parts[0 if end == "departure" else -1] for end in study.model.centres}
    panels = [end for end in ("departure", "", "arrival") if end in spirals or not end]
    canvas.head(figure, (13, 9), study.name, f"Best transfer found: {caption_of(transfer)}")
    grid = figure.add_gridspec(2, 1, height_ratios=(1.6, 1))
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    planes = above.subplots(1, len(panels), width_ratios=[1 if end else 1.45 for end in panels])
    for end, axes in zip(panels, planes, strict=True):
        if end:
            phase, history = spirals[end]
            _draw_spiral(axes, end, str(phase.center), history)
            axes.set_title(_title(phase, history, time))
            continue
        whole = about_the_central_body(study, _joined([history for _, history in parts]))
        length = draw_plane(axes, transfer, whole)
        _draw_arcs(axes, whole, length(track_of(whole).position[:2]), min(line_width(whole), 1.6))
        axes.set_title(f"The whole path about {_named(study.words['central_body'])}")
    drawn = {line.get_label(): line for axes in planes for line in axes.lines}
    named = {str(label): line for label, line in drawn.items() if not str(label).startswith("_")}
    above.legend(named.values(), named, loc="outside lower center", ncols=8)
    _draw_histories(list(below.subplots(2, 1, sharex=True)), transfer, parts, time)


def _draw_histories(
    charts: list[Axes], transfer: Transfer, parts: list[tuple[Phase, Trajectories]], time: Scale
) -> None:
    mass = scale_of(transfer.study, "mass", Dimension.MASS)
    for phase, history in parts:
        times, name = time(history.time), phase.name.replace("_", " ")
        charts[0].semilogy(times, history.radius / 1e3, color=canvas.BLUE, lw=1)
        top = charts[0].get_xaxis_transform()
        charts[0].text(
            times.mean(), 1.04, name, color=canvas.MUTED, transform=top, ha="center", size=9
        )
        if "mass" in history:
            charts[1].plot(times, mass(history.mass), color=canvas.BLUE, lw=1.6)
        else:
            speeds = np.linalg.norm(track_of(history).velocity, axis=0)
            charts[1].plot(times, speeds / 1e3, color=canvas.BLUE, lw=1)
        for chart in charts * bool(phase.start):
            chart.axvline(times[0], color=canvas.MUTED, lw=0.8, ls=":")
    charts[0].set_ylabel("Radius (km)")
    charts[1].set_ylabel(mass.label if "mass" in parts[0][1] else "Speed (km/s)")
    charts[1].set(xlabel=time.label, xlim=(0, time(transfer.flight_time)))


def draw_elements_by_phase(figure: Figure, transfer: Transfer) -> None:
    """A column for each phase. The periapsis stays finite where the orbit opens."""
    study, parts = transfer.study, _histories(transfer)
    time = scale_of(study, "time since departure", Dimension.TIME, transfer.flight_time)
    canvas.head(figure, (13, 8), study.name, f"Osculating elements: {caption_of(transfer)}")
    columns = figure.subplots(3, len(parts), sharex="col").T
    for (phase, history), charts in zip(parts, columns, strict=True):
        parked = phase.center in study.given.parked.values()
        mu = BODIES[str(phase.center)].mu_m3_s2 if parked else field_of(transfer, "central_body.mu")
        orbit, times = elements_of(mu, *track_of(history)[:2]), time(history.time)
        length = scale_of(study, "periapsis", Dimension.LENGTH, orbit.periapsis)
        curves = {
            length.label: length(orbit.periapsis),
            "Eccentricity": orbit.eccentricity,
            "Inclination (deg)": np.degrees(orbit.inclination),
        }
        for chart, (label, values) in zip(charts, curves.items(), strict=True):
            if is_long_spiral(history) and not parked:
                Revolutions(history, times).draw_band(chart, values)
            else:
                chart.plot(times, values, color=canvas.BLUE, lw=1.2)
            chart.set_ylabel(label)
        if parked:
            charts[0].set_yscale("log")
            charts[1].set_ylim(0, min(2.0, 1.05 * orbit.eccentricity.max()))
        charts[0].set_title(_title(phase, history, time))
        charts[-1].set_xlabel(time.label)
