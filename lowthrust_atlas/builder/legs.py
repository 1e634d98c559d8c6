"""The parts of a transfer in time: its phases, and the stays between them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import Study


class Leg(NamedTuple):
    """Times are since the departure, one for each row. `last_date` names the date of its end."""

    name: str
    start: Floats
    end: Floats
    last_date: str
    is_stay: bool = False


def has_stay(study: Study) -> bool:
    return "stay_time" in study.layout.results


def legs_of(study: Study, rows: NDArray[Any]) -> list[Leg]:
    """In order, and without gaps."""
    start, end = np.zeros(rows.shape), rows["flight_time"]
    if not has_stay(study):
        return [Leg("transfer", start, end, "arrival_date")]
    arriving = rows["outbound_time"]
    leaving = arriving + rows["stay_time"]
    return [
        Leg("outbound", start, arriving, "target_arrival_date"),
        Leg("stay", arriving, leaving, "target_departure_date", is_stay=True),
        Leg("return", leaving, end, "arrival_date"),
    ]


def leg_numbers(legs: Sequence[Leg], times: Floats) -> NDArray[np.intp]:
    """Which of one transfer's legs each time is in. A junction belongs to the leg before it."""
    return np.searchsorted([leg.end.item() for leg in legs[:-1]], times)
