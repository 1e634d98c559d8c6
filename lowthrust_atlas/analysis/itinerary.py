"""The dates of dated transfers, and the legs of round trips, from their rows."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

from lowthrust_atlas.analysis.quantities import field_values
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import Study


def dates(study: Study, points: Floats, rows: NDArray[Any]) -> dict[str, Floats]:
    """In the order of events, in TDB seconds past J2000. A round trip's arrival is its return."""
    if not study.bodies:
        return {}
    start = (
        rows["departure_date"]
        if study.model.interior
        else field_values(study, "departure_date", points)
    )
    found = {"departure_date": start}
    if study.model.interior:
        found["target_arrival_date"] = start + rows["outbound_time"]
        found["target_departure_date"] = start + (rows["outbound_time"] + rows["stay_time"])
    return found | {"arrival_date": start + rows["flight_time"]}


def leg_times(rows: NDArray[Any]) -> dict[str, Floats]:
    """The three parts of a round trip's flight time."""
    outbound, stay = rows["outbound_time"], rows["stay_time"]
    back = rows["flight_time"] - outbound - stay
    return {"outbound_time": outbound, "stay_time": stay, "return_time": back}
