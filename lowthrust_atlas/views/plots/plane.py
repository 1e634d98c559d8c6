"""One transfer in the plane of its orbits: what the pictures of a single transfer share."""

from __future__ import annotations

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from lowthrust_atlas.analysis.envelope import TURN
from lowthrust_atlas.analysis.geometry import burning, orbit_through, track_of
from lowthrust_atlas.analysis.quantities import field_values
from lowthrust_atlas.analysis.scope import is_campbells_problem
from lowthrust_atlas.solutions import Floats, Trajectories
from lowthrust_atlas.study import Dimension
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.measures import OBJECTIVES, measures_of
from lowthrust_atlas.views.plots.planets import (
    bodies_met,
    draw_body,
    draw_dates,
    leg_samples,
    staying,
)
from lowthrust_atlas.views.plots.scales import Scale, point_text, scale_of
from lowthrust_atlas.views.transfer import Transfer

_ENDS = ((0, "departure", canvas.GREEN), (-1, "arrival", canvas.RED))
#: On average. A spiral's lowest turns get several times fewer, and must still show their eclipses.
_FEWEST_IN_A_TURN = 100
_MOST_SAMPLES = 1_000_000


def smooth_history(transfer: Transfer) -> Trajectories:
    turns = abs(transfer.solution.rows["swept_angle"][0]) / TURN
    # Samples of a turn. Ellipses and switches need more.
    each = 200 if is_campbells_problem(transfer.study) else 1000
    samples = max(
        min(801 + each * turns, 250 * each), min(_FEWEST_IN_A_TURN * turns, _MOST_SAMPLES)
    )
    return transfer.trajectory(int(samples))


def many_turns(history: Trajectories) -> bool:
    return bool(np.ptp(history.angle) > 30)


def line_width(history: Trajectories) -> float:
    return 0.6 if many_turns(history) else 2.0


def field_of(transfer: Transfer, path: str) -> float:
    return float(field_values(transfer.study, path, transfer.solution.points)[0])


def caption_of(transfer: Transfer) -> str:
    study, row = transfer.study, transfer.solution.rows[0]
    time = scale_of(study, "flight time", Dimension.TIME, transfer.flight_time)
    values = {
        n: transfer.solution.points[0, n] + TURN * row["turns"] * (axis.path == "transfer_angle")
        for n, axis in enumerate(study.axes)
        if axis.path != "flight_time"
    }
    parts = [point_text(study, values), f"flight time {time.text(transfer.flight_time)}"]
    if not is_campbells_problem(study):
        measures = measures_of(study, transfer.solution.rows, transfer.solution.points)
        last = study.model.objective.variable.replace("_", "-")
        last = last if study.model.is_round_trip else "revolutions"
        for name in dict.fromkeys([OBJECTIVES[study.minimize][0], "propellant", last]):
            if name in measures and name != "flight-time":
                scale, (value,), _ = measures[name]
                parts.append(f"{scale.name} {scale.text(value * scale.size)}")
    return ", ".join(filter(None, parts))


def cartesian(radius: Floats, angle: Floats) -> tuple[Floats, Floats]:
    return radius * np.cos(angle), radius * np.sin(angle)


def draw_track(axes: Axes, transfer: Transfer, history: Trajectories, places: Floats) -> None:
    """The path through `places`, which has two or three rows, with the coasts dashed."""
    thrusting, width = burning(history), line_width(history)
    legs, colours = leg_samples(transfer, history.time), cycle((canvas.BLUE, canvas.PURPLE))
    for leg, within in legs:
        if leg.is_stay:
            part, colour, weight, label = within, canvas.STAY, 2.5 * width, leg.name
        else:
            part, colour, weight = within & thrusting, next(colours), width
            label = (
                f"{leg.name.replace('_', ' ')} burn"
                if legs[1:]
                else "path"
                if thrusting.all()
                else "burn"
            )
        if part.any():
            axes.plot(*np.where(part, places, np.nan), color=colour, lw=weight, label=label)
    if (idle := ~thrusting & ~staying(transfer, history.time)).any():
        coasting = np.convolve(idle, np.ones(3), "same") > 0  # up to the samples of the burns
        look: dict[str, Any] = {"color": canvas.MUTED, "lw": 0.6 * width, "label": "coast"}
        axes.plot(*np.where(coasting, places, np.nan), "--", **look)


def draw_ends(
    axes: Axes, transfer: Transfer, history: Trajectories, length: Scale, shown: list[int]
) -> None:
    """Each end and its orbit, in the Cartesian components `shown`. A plane state has no orbit."""
    track, mu = track_of(history), field_of(transfer, "central_body.mu")
    for place in (met := bodies_met(transfer.study)):
        draw_body(axes, transfer, place, length, shown)
    for index, name, colour in (end for end in _ENDS if end[1] not in met):
        position, velocity = track.position[:, index], track.velocity[:, index]
        if np.isnan(field_of(transfer, f"{name}.tangential_velocity")):
            orbit = orbit_through(mu, position, velocity, 2 * history.radius.max())
            axes.plot(*length(orbit[shown]), color=colour, lw=0.9, alpha=0.7, zorder=2.5)
        end = length(position[shown, None])
        axes.plot(*end, "o", color=colour, mec="white", ms=8, zorder=5, label=name)


def draw_plane(axes: Axes, transfer: Transfer, history: Trajectories) -> Scale:
    """The central body, the radii of the two ends and the limits that the path comes near.

    The circles do not widen the view, so a short arc fills it. Other orbits are seen along z.
    """
    study, radius = transfer.study, history.radius
    length = scale_of(study, "radius", Dimension.LENGTH, radius)
    shown = length(radius)

    def field(path: str) -> float:
        return float(length(field_of(transfer, path)))

    body = max(np.nan_to_num(field("central_body.radius")), 0.02 * shown.max())
    disc = Circle((0, 0), min(body, shown.min()), color=canvas.GOLD, zorder=1)
    if body > 0.9 * shown.max():  # a landing or an ascent, which the whole body would dwarf
        axes.add_artist(disc).set(alpha=0.2, lw=0)
    else:
        axes.add_patch(disc)
    if "x" not in history:
        for index, name, colour in _ENDS:
            axes.add_artist(Circle((0, 0), shown[index], fill=False, ec=colour, lw=0.8, alpha=0.6))
            end = cartesian(shown[index], history.angle[index])
            axes.plot(*end, "o", color=colour, mec="white", ms=8, zorder=5, label=name)
    else:
        draw_ends(axes, transfer, history, length, [0, 1])
        draw_dates(axes, transfer, length)
    label = "radius limit"
    for limit in (field("limits.min_radius"), field("limits.max_radius")):
        if 2 * body < limit < 1.1 * shown.max():
            axes.add_artist(Circle((0, 0), limit, fill=False, ec=canvas.MUTED, ls=":", label=label))
            label = "_"
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel=f"x ({length.unit})", ylabel=f"y ({length.unit})")
    return length
