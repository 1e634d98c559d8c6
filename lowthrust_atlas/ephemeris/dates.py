"""Dates as text and as Julian dates. The calendar is the Gregorian, and TDB has no leap seconds."""

import math
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lowthrust_atlas.constants import DAY_S, J2000_JD

TIME_SCALE = "TDB"
J2000 = datetime(2000, 1, 1, 12)

#: The years that ISO 8601 writes with four digits.
FIRST_DATE = (datetime(1, 1, 1) - J2000).total_seconds()
LAST_DATE = (datetime(9999, 12, 31) - J2000).total_seconds()


def julian_date(date: Any) -> Any:
    """Of one date or of an array."""
    return J2000_JD + date / DAY_S


def date_text(date: float, decimals: int | None = None) -> str:
    """ISO 8601, or nothing for NaN.

    Without `decimals` of a second it is for reading: to the second, and midnight is left out.
    """
    if not math.isfinite(date):
        return ""
    if not FIRST_DATE <= date <= LAST_DATE:
        return f"JD {julian_date(date):.1f}"
    ticks = round(Decimal(repr(float(date))).scaleb(decimals or 0))
    seconds, fraction = divmod(ticks, 10 ** (decimals or 0))
    text = (J2000 + timedelta(seconds=seconds)).isoformat()
    if decimals is None:
        return text.removesuffix("T00:00:00")
    return f"{text}.{fraction:0{decimals}d}" if decimals else text


def exact_date_text(date: float) -> str:
    """With as many decimals as it takes to read back as the same number."""
    exponent = int(Decimal(repr(float(date))).normalize().as_tuple().exponent)
    return date_text(date, min(-exponent, 40) if exponent < 0 else None)


def as_datetime64(dates: ArrayLike, unit: Literal["ms", "us"]) -> NDArray[np.datetime64]:
    """Rounded to the unit, with NaT for NaN."""
    ticks = np.rint(np.asarray(dates, dtype=float) * {"ms": 1e3, "us": 1e6}[unit])
    return np.asarray(np.datetime64(J2000, unit) + ticks.astype(f"m8[{unit}]"))
