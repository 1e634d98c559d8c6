"""The bodies of a dated transfer where the ephemeris has them, and the events of its calendar."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from lowthrust_atlas.analysis.geometry import orbit_through
from lowthrust_atlas.analysis.itinerary import dates
from lowthrust_atlas.bodies import body_name
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import Study
from lowthrust_atlas.study.kernel import find_kernel
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.calendar import day_text
from lowthrust_atlas.views.plots.scales import Scale
from lowthrust_atlas.views.transfer import Transfer

COLOURS = {"departure": canvas.GREEN, "arrival": canvas.RED}
Flags = NDArray[np.bool_]
_REACH = 20  # of a body's distance, beyond which its orbit is not drawn


class Event(NamedTuple):
    """The ship leaves or reaches an end, `departure` or `arrival`, some time into the flight."""

    end: str
    leaving: bool
    date: float
    time: float


def events_of(transfer: Transfer) -> list[Event]:
    """In order. There are none without dates."""
    solution = transfer.solution
    found = [
        float(date[0]) for date in dates(transfer.study, solution.points, solution.rows).values()
    ]
    ends = ("departure", "arrival", "arrival", "departure")
    return [Event(ends[n], n % 2 == 0, date, date - found[0]) for n, date in enumerate(found)]


def legs_of(transfer: Transfer, times: Floats) -> tuple[Flags, Flags]:
    """Which times are in a round trip's stay, and which on its way home. One way, none are."""
    row = transfer.solution.rows[0]
    since = times - (row["outbound_time"] if transfer.study.kind.trip else np.inf)
    return (since >= 0) & (since < row["stay_time"]), (since >= 0) & (since >= row["stay_time"])


def name_of(study: Study, end: str) -> str:
    return body_name(study.bodies[end]).replace("_", " ").title()


def orbit_of(study: Study, end: str, date: float) -> Floats:
    """The osculating orbit of an end's body, as (3, points). It starts where the body is."""
    codes = study.bodies[end], study.bodies["central_body"]
    (position,), (velocity,) = find_kernel(study).state(*codes, date)
    reach = _REACH * float(np.linalg.norm(position))
    return orbit_through(study.values["central_body.mu"], position, velocity, reach)


def draw_body(axes: Axes, transfer: Transfer, end: str, length: Scale, shown: list[int]) -> None:
    """Its orbit, and its place at each event: filled and dated where the ship is with it.

    One way, a ring shows where it is while the ship is at the other end.
    """
    study, colour, events = transfer.study, COLOURS[end], events_of(transfer)
    name, own = name_of(study, end), [event for event in events if event.end == end]
    orbit = length(orbit_of(study, end, own[0].date)[shown])
    axes.plot(*orbit, color=colour, lw=0.9, alpha=0.7, zorder=1.9)
    for event in own if study.kind.trip else events:
        place = length(orbit_of(study, end, event.date)[shown, :1])
        if event.end != end:
            look: dict[str, Any] = {"mfc": "white", "ms": 6, "label": f"{name} at {event.end}"}
            axes.plot(*place, "o", color=colour, zorder=4, **look)
            continue
        label = name if event is own[0] else "_"
        axes.plot(*place, "o", color=colour, mec="white", ms=9, zorder=5, label=label)
        if shown == [0, 1]:
            # Of two events at one body, which may be at one place, the upper is dated above.
            heights = [orbit_of(study, end, other.date)[1, 0] for other in own]
            above = event is own[np.argmax(heights)] if own[1:] else heights[0] >= 0
            _date(axes, event, place[:, 0], above)


def _date(axes: Axes, event: Event, place: Floats, above: bool) -> None:
    axes.annotate(
        f"{'leaves' if event.leaving else 'arrives'} {day_text(event.date)}",
        (place[0], place[1]),
        (0, 9 if above else -9),
        textcoords="offset points",
        ha="center",
        va="bottom" if above else "top",
        size=8.5,
        zorder=6,
        path_effects=[withStroke(linewidth=3, foreground="white")],
    )
