"""Why cells are infeasible, and what to change."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import NamedTuple

from lowthrust_atlas.status import Status
from lowthrust_atlas.study import Dimension


class _Bound(NamedTuple):
    """A value is rounded to the feasible side, so that a study may ask for it as it is printed."""

    dimension: Dimension
    unit: str
    rounding: str
    sentence: str


#: By the names in `store.schema.BOUNDS`.
_BOUNDS = {
    "minimum_flight_time": _Bound(
        Dimension.TIME,
        "d",
        ROUND_CEILING,
        "the flight time is below the minimum, which is {} by the fastest transfer found; "
        "allow more time, or give more thrust",
    ),
    "maximum_final_mass": _Bound(
        Dimension.MASS,
        "kg",
        ROUND_FLOOR,
        "the dry mass is above the greatest final mass found, which is {}; "
        "lower spacecraft.dry_mass, or raise the specific impulse",
    ),
}
_ROUND_TRIP = (
    "no round trip was found that moves this mass in the time allowed; raise max_total_time, the "
    "thrust or the power, or lower min_stay or the masses carried"
)


def bound_advice(name: str, values: Iterable[float], canonical: bool) -> str:
    """For cells that break a bound. `values` is one cell's, or the least and greatest of many."""
    bound = _BOUNDS[name]
    scale, unit = (1.0, "") if canonical else (bound.dimension.column_scale, f" {bound.unit}")
    texts = (f"{Context(7, bound.rounding).create_decimal(v / scale):f}{unit}" for v in values)
    return bound.sentence.format(" to ".join(dict.fromkeys(texts)))


def general_advice(round_trip: bool) -> str:
    """For cells of which no bound is known."""
    return _ROUND_TRIP if round_trip else Status.INFEASIBLE.advice
