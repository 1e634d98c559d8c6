"""The parts of a transfer in time: its phases, and the stays between them."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.model.junctions.passage import Passage
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import Study

_SPIRALS = {"departure": "escape", "arrival": "capture"}


class Leg(NamedTuple):
    """Times are since the departure, one for each row. `last_date` names the date of its end."""

    name: str
    start: Floats
    end: Floats
    last_date: str
    is_stay: bool = False
    parked: str = ""  # the end about whose own body it is flown


def passages_of(study: Study) -> list[Passage]:
    return [junction for junction in study.model.interior if isinstance(junction, Passage)]


def has_stay(study: Study) -> bool:
    return "stay_time" in study.layout.results


def legs_of(study: Study, rows: NDArray[Any]) -> list[Leg]:
    """In order, and without gaps."""
    start, end = np.zeros(rows.shape), rows["flight_time"]
    if passages := passages_of(study):
        return _legs_between(study, passages, rows)
    if not has_stay(study):
        return [Leg("transfer", start, end, "arrival_date")]
    arriving = rows["outbound_time"]
    leaving = arriving + rows["stay_time"]
    return [
        Leg("outbound", start, arriving, "target_arrival_date"),
        Leg("stay", arriving, leaving, "target_departure_date", is_stay=True),
        Leg("return", leaving, end, "arrival_date"),
    ]


def _legs_between(study: Study, passages: Sequence[Passage], rows: NDArray[Any]) -> list[Leg]:
    edges = [
        np.zeros(rows.shape),
        *(rows[one.time_result] for one in passages),
        rows["flight_time"],
    ]
    dates = [*(one.time_result.replace("_time", "_date") for one in passages), "arrival_date"]
    cruises = (f"cruise_{n}" if study.model.flybys else "cruise" for n in itertools.count(1))
    legs = []
    for n, phase in enumerate(study.model.phases):
        parked = phase.centre.end if phase.centre else ""
        name = _SPIRALS.get(parked) or next(cruises)
        legs.append(Leg(name, edges[n], edges[n + 1], dates[n], parked=parked))
    return legs


def leg_numbers(legs: Sequence[Leg], times: Floats) -> NDArray[np.intp]:
    """Which of one transfer's legs each time is in. A junction belongs to the leg before it."""
    return np.searchsorted([leg.end.item() for leg in legs[:-1]], times)
