"""The bodies of a dated transfer where the ephemeris has them, and the events of its calendar."""

from __future__ import annotations

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from lowthrust_atlas.analysis.centres import body_at, body_state, is_at_a_body
from lowthrust_atlas.analysis.geometry import orbit_through
from lowthrust_atlas.analysis.itinerary import dates
from lowthrust_atlas.bodies import body_name
from lowthrust_atlas.builder.legs import Leg, leg_numbers, legs_of
from lowthrust_atlas.flaws import shorten
from lowthrust_atlas.model.junctions import Crossing
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import Study
from lowthrust_atlas.study.targets import TARGET
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.calendar import day_text
from lowthrust_atlas.views.plots.scales import Scale
from lowthrust_atlas.views.transfer import Transfer

COLOURS = {"departure": canvas.GREEN, "arrival": canvas.RED}
Flags = NDArray[np.bool_]
_REACH = 20  # of a body's distance, beyond which its orbit is not drawn


class Event(NamedTuple):
    """The spacecraft leaves or reaches an end, `departure` or `arrival`, or makes a flyby."""

    end: str
    leaving: bool
    date: float
    time: float


def events_of(transfer: Transfer) -> list[Event]:
    """In order. There are none without dates."""
    study, solution = transfer.study, transfer.solution
    found = [float(date[0]) for date in dates(study, solution.points, solution.rows).values()]
    junctions = study.model.junctions
    if study.model.is_round_trip:
        ends = [junction.target.end for pair in pairwise(junctions) for junction in pair]
    else:
        ends = ["" if isinstance(one, Crossing) else one.target.end for one in junctions]
    return [
        Event(end, n == 0 or end == ends[n - 1], date, date - found[0])
        for n, (end, date) in enumerate(zip(ends, found, strict=False))
        if end
    ]


def bodies_met(study: Study) -> list[str]:
    """The ends that are at or about a body, and the flybys."""
    flybys = (flyby.target.end for flyby in study.model.flybys)
    return [place for place in ("departure", *flybys, "arrival") if is_at_a_body(study, place)]


def leg_samples(transfer: Transfer, times: Floats) -> list[tuple[Leg, Flags]]:
    """Each leg, with the times that are in it."""
    legs = legs_of(transfer.study, transfer.solution.rows)
    numbers = leg_numbers(legs, times)
    return [(leg, numbers == n) for n, leg in enumerate(legs)]


def staying(transfer: Transfer, times: Floats) -> Flags:
    """The times at which the spacecraft is with a body, between two phases."""
    return np.any([within & leg.is_stay for leg, within in leg_samples(transfer, times)], axis=0)


def name_of(study: Study, end: str, point: Floats) -> str:
    """A user's name comes with its dollar signs escaped, so that it is not read as TeX."""
    if code := body_at(study, end):
        return body_name(code).replace("_", " ").title()
    if study.targets and end == "arrival":
        name = study.targets.names[int(study.values_at(TARGET, point[None])[0]) - 1]
        return shorten(name, 40).replace("$", r"\$").lstrip("_")
    return "Target" if end == "arrival" else "Origin"


def orbit_of(study: Study, end: str, point: Floats, date: float) -> Floats:
    """The osculating orbit of an end's body, as (3, points). It starts where the body is."""
    position, velocity = body_state(study, end, point, date)
    reach = _REACH * float(np.linalg.norm(position))
    return orbit_through(study.values["central_body.mu"], position, velocity, reach)


def draw_body(axes: Axes, transfer: Transfer, end: str, length: Scale, shown: list[int]) -> None:
    """Its orbit, and its place at each event: filled where the spacecraft is with it.

    If it is met only once, a ring shows where it is while the spacecraft is at the other end.
    """
    study, colour, events = transfer.study, COLOURS.get(end, canvas.PURPLE), events_of(transfer)
    point = transfer.solution.points[0]
    name, own = name_of(study, end, point), [event for event in events if event.end == end]
    orbit = length(orbit_of(study, end, point, own[0].date)[shown])
    axes.plot(*orbit, color=colour, lw=0.9, alpha=0.7, zorder=1.9)
    others = [event for event in events if {end, event.end} == set(COLOURS) and not own[1:]]
    for event in sorted(own + others, key=lambda one: one.date):
        place = length(orbit_of(study, end, point, event.date)[shown, :1])
        if event.end != end:
            look: dict[str, Any] = {"mfc": "white", "ms": 6, "label": f"{name} at {event.end}"}
            axes.plot(*place, "o", color=colour, zorder=4, **look)
            continue
        label = name + " flyby" * (end not in COLOURS) if event is own[0] else "_"
        axes.plot(*place, "o", color=colour, mec="white", ms=9, zorder=5, label=label)


def draw_dates(axes: Axes, transfer: Transfer, length: Scale) -> None:
    """Beside each event at a body, seen along z, on the side away from the centre."""
    events, point = events_of(transfer), transfer.solution.points[0]
    for end in bodies_met(transfer.study):
        own = [event for event in events if event.end == end]
        places = length([orbit_of(transfer.study, end, point, event.date)[:2, 0] for event in own])
        for n, (event, (x, y)) in enumerate(zip(own, places, strict=True)):
            above = n == places[:, 1].argmax() if own[1:] else y >= 0  # two may be at one place
            verb = "passes" if end not in COLOURS else "leaves" if event.leaving else "arrives"
            axes.annotate(
                f"{verb}\n{day_text(event.date)}",
                (x, y),
                (7 if x >= 0 else -7, 3 if above else -3),
                textcoords="offset points",
                ha="left" if x >= 0 else "right",
                va="bottom" if above else "top",
                size=8.5,
                bbox=canvas.BACKING,
            )
        axes.update_datalim(1.25 * places)  # equal scales may take a margin back
        axes.margins(0.14)
