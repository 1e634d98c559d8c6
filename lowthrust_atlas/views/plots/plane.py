"""One transfer in the plane of its orbits: what the pictures of a single transfer share."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from lowthrust_atlas.analysis.envelope import TURN
from lowthrust_atlas.analysis.quantities import field_values
from lowthrust_atlas.solutions import Floats, Trajectories
from lowthrust_atlas.study import Dimension
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.scales import Scale, point_text, scale_of
from lowthrust_atlas.views.transfer import Transfer


def smooth_history(transfer: Transfer) -> Trajectories:
    turns = abs(transfer.solution.rows["swept_angle"][0]) / TURN
    return transfer.trajectory(int(min(801 + 200 * turns, 50_000)))


def caption_of(transfer: Transfer) -> str:
    study, row = transfer.study, transfer.solution.rows[0]
    time = scale_of(study, "flight time", Dimension.TIME, transfer.flight_time)
    values = {
        n: transfer.solution.points[0, n] + TURN * row["turns"] * (axis.path == "transfer_angle")
        for n, axis in enumerate(study.axes)
    }
    parts = [point_text(study, values), f"flight time {time.text(transfer.flight_time)}"]
    return ", ".join(filter(None, parts))


def cartesian(radius: Floats, angle: Floats) -> tuple[Floats, Floats]:
    return radius * np.cos(angle), radius * np.sin(angle)


def draw_plane(axes: Axes, transfer: Transfer, history: Trajectories) -> Scale:
    """The central body, the radii of the two ends and the limits that the path comes near.

    The circles do not widen the view, so a short arc fills it.
    """
    study, radius = transfer.study, history.radius
    length = scale_of(study, "radius", Dimension.LENGTH, radius)
    shown = length(radius)

    def field(path: str) -> float:
        return float(length(field_values(study, path, transfer.solution.points)[0]))

    body = max(np.nan_to_num(field("central_body.radius")), 0.02 * shown.max())
    axes.add_patch(Circle((0, 0), min(body, shown.min()), color=canvas.GOLD, zorder=1))
    for index, name, colour in ((0, "departure", canvas.GREEN), (-1, "arrival", canvas.RED)):
        axes.add_artist(Circle((0, 0), shown[index], fill=False, ec=colour, lw=0.8, alpha=0.6))
        end = cartesian(shown[index], history.angle[index])
        axes.plot(*end, "o", color=colour, mec="white", ms=8, zorder=5, label=name)
    label = "radius limit"
    for limit in (field("limits.min_radius"), field("limits.max_radius")):
        if 2 * body < limit < 1.1 * shown.max():
            axes.add_artist(Circle((0, 0), limit, fill=False, ec=canvas.MUTED, ls=":", label=label))
            label = "_"
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel=f"x ({length.unit})", ylabel=f"y ({length.unit})")
    return length
