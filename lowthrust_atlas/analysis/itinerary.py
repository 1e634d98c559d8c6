"""The dates of dated transfers, from their rows."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

from lowthrust_atlas.builder.legs import legs_of
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import Study


def dates(study: Study, points: Floats, rows: NDArray[Any]) -> dict[str, Floats]:
    """The departure's and those on which each leg ends, in TDB seconds past J2000."""
    if not study.bodies:
        return {}
    chosen = "departure_date" in study.layout.results
    start = rows["departure_date"] if chosen else study.values_at("departure_date", points)
    return {"departure_date": start} | {
        leg.last_date: start + leg.end for leg in legs_of(study, rows)
    }
