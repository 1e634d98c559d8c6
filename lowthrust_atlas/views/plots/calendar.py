"""Ticks for an axis of dates, which are drawn as days past J2000.

Matplotlib's own depend on an epoch that a user's settings can move, and the report needs them too.
"""

from __future__ import annotations

import numpy as np

from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.ephemeris.dates import as_datetime64

#: Each unit of NumPy's with its length in days, and the numbers of it that make a round step.
_STEPS = (
    ("m", 1 / 1440, (1, 5, 15, 30)),
    ("h", 1 / 24, (1, 3, 6, 12)),
    ("D", 1.0, (1, 2, 5, 10, 15)),
    ("M", 30.4, (1, 2, 3, 6)),
    ("Y", 365.25, (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000)),
)
_LETTERS = {"m": 16, "h": 16, "D": 10, "M": 7, "Y": 4}  # of a label
_GAP = 3  # letters between labels


def calendar_ticks(low: float, high: float, letters: int = 90) -> tuple[list[float], list[str]]:
    """Round dates between two days, with ISO 8601 labels that fit in so many letters."""
    unit, count = next(
        (unit, count)
        for unit, days, counts in _STEPS
        for count in counts
        if (high - low) / (count * days) * (_LETTERS[unit] + _GAP) <= letters
    )
    origin, first, last = as_datetime64(np.array([0, low, high]) * DAY_S, "ms")
    start, end = (date.astype(f"M8[{unit}]").astype(int) for date in (first, last))
    dates = np.arange(start, end + 1).astype(f"M8[{unit}]")
    numbers = dates.astype(int) + 1970 * (unit == "Y")
    if unit == "D":  # from the first of each month, and none just before the next
        numbers = np.minimum((dates - dates.astype("M8[M]")).astype(int), 29)
    dates = dates[(numbers % count == 0) & (dates.astype(first.dtype) >= first)]
    days = (dates.astype(first.dtype) - origin) / np.timedelta64(1, "D")
    labels = np.datetime_as_string(dates.astype("M8[m]") if unit == "h" else dates)
    return days.tolist(), [label.replace("T", " ") for label in labels.tolist()]


def day_text(date: float) -> str:
    """The day on which a date in seconds past J2000 falls; nothing for NaN."""
    return str(as_datetime64(date, "ms").astype("M8[D]")).replace("NaT", "")
