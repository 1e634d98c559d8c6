"""Between TDB and the other time scales, by ERFA. Leap seconds not yet announced count as none."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.constants import DAY_S, J2000_JD

FIRST_UTC_YEAR = 1960


def tdb_minus_tt(dates: Any) -> Any:
    """At the Earth's centre. The dates may be in either scale."""
    with _erfa() as erfa:
        return erfa.dtdb(J2000_JD, dates / DAY_S, 0.0, 0.0, 0.0, 0.0)


def tt_minus_utc(day: date, fraction: float) -> float:
    with _erfa() as erfa:
        return float(erfa.dat(day.year, day.month, day.day, fraction) + erfa.TTMTAI)


def leap_after(day: date) -> float:
    """The seconds that UTC adds at the end of a day."""
    if day == date.max:
        return 0.0
    return tt_minus_utc(day + timedelta(days=1), 0.0) - tt_minus_utc(day, 1.0)


def utc_texts(microseconds: NDArray[np.int64]) -> list[str]:
    """ISO 8601 in UTC, from whole microseconds of TDB past J2000."""
    days, rest = np.divmod(microseconds, int(DAY_S) * 10**6)
    seconds = rest / 1e6 - tdb_minus_tt(microseconds / 1e6)
    with _erfa() as erfa:
        parts = erfa.d2dtf("UTC", 6, *erfa.taiutc(*erfa.tttai(J2000_JD + days, seconds / DAY_S)))
    form = "{:04d}-{:02d}-{:02d}T{:02d}:{:02d}:{:02d}.{:06d}"
    return [
        form.format(*day, *time) for *day, time in zip(*(p.tolist() for p in parts), strict=True)
    ]


@contextmanager
def _erfa() -> Iterator[Any]:
    import erfa  # type: ignore[import-untyped]

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", erfa.ErfaWarning)
        yield erfa
