"""Dates as they are written, to TDB seconds past J2000. A form that could be misread is refused."""

import calendar
import re
from datetime import date, timedelta
from fractions import Fraction
from typing import Any

from lowthrust_atlas.constants import DAY_S, J2000_JD
from lowthrust_atlas.ephemeris.dates import FIRST_DATE, J2000, LAST_DATE
from lowthrust_atlas.ephemeris.scales import FIRST_UTC_YEAR, leap_after, tdb_minus_tt, tt_minus_utc
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import quote
from lowthrust_atlas.units.bounds import MAX_QUANTITY_LENGTH

_MEND = "Write a date such as 2031-04-03, 2031-04-03T12:00, JD 2462959.5 or MJD 62959"
_DAY = int(DAY_S)
_J2000_IN = {
    "jd": Fraction(J2000_JD),
    "mjd": Fraction(J2000_JD) - Fraction("2400000.5"),
    "mjd2000": Fraction(1, 2),  # ESA's count begins at the midnight before
}
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d\d?)?"
_SCALE = re.compile(r"(?P<rest>.*?) ?\(?(?P<scale>(?<![a-z])(?:tdb|tt|utc|z))\)?")
_OTHER_SCALE = re.compile(r".*[\d ](?P<scale>tai|gps|ut1?|gmt|tc[bg]|et|[a-z]{1,2}[sde]t)")
_COUNT = r"mjd ?2000(?= |$)|m?jd"
_JULIAN = re.compile(
    rf"(?P<before>{_COUNT})? ?(?P<days>{_NUMBER}) ?(?(before)|(?P<after>{_COUNT}))"
)
_FRACTION = r"(?P<fraction>\.\d+)"  # of a day, as the small-body databases write it
_TIME = (
    r"(?:(?:t|,? )(?P<hour>\d\d|\d(?=:))"
    r"(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"(?: ?(?:utc)?(?P<sign>[+-])(?P<hours>[01]\d|2[0-3])(?::?(?P<minutes>[0-5]\d))?)?)?"
)
_CALENDAR = [
    re.compile(f"{day}(?:{_FRACTION}|{_TIME})")
    for day in (
        r"(?P<year>\d{4})(?P<mark>[-/. ])(?P<month>\d\d?|[a-z]{3,9})\.?(?P=mark)(?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<year>\d{4})-(?P<ordinal>\d{3})",
        r"(?P<year>\d{4})-?w(?P<week>\d\d)-?(?P<day>\d)",
        r"(?P<day>\d\d?)(?:st|nd|rd|th)?[- ](?P<month>[a-z]{3,9})\.?[- ](?P<year>\d{4})",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    )
]


def parse_date(text: str, plain: str) -> float:
    """The date in `plain`, which is the user's `text` in ordinary characters."""
    if len(text) > MAX_QUANTITY_LENGTH:
        raise InputError(f"{quote(text)} is too long for a date. {_MEND}")
    plain, scale = plain.lower().removeprefix("a.d. "), ""  # as JPL Horizons prints a date
    if stated := _SCALE.fullmatch(plain):
        plain, scale = stated["rest"], stated["scale"].replace("z", "utc")
    if re.fullmatch(_NUMBER, plain) and not re.fullmatch(r"\d{8}(\.\d+)?", plain):
        raise InputError(f"{quote(text)} is a bare number, which is no date. {_MEND}")
    if julian := _JULIAN.fullmatch(plain):
        count = (julian["before"] or julian["after"]).replace(" ", "")
        days = Fraction(julian["days"]) - _J2000_IN[count]
        _check_range(days * _DAY, text)
        whole, seconds = divmod((days + Fraction(1, 2)) * _DAY, _DAY)
        return _in_tdb(J2000.date() + timedelta(days=whole), seconds, scale, text)
    match = next(filter(None, (form.fullmatch(plain) for form in _CALENDAR)), None)
    if match is None:
        raise InputError(_unreadable(text, plain))
    parts = {key: value for key, value in match.groupdict().items() if value}
    hour, minute = int(parts.get("hour", 0)), int(parts.get("minute", 0))
    second = Fraction(parts.get("second", "0").replace(",", "."))
    if "sign" in parts:
        if scale not in ("", "utc"):
            raise InputError(f"{quote(text)} has a time scale and an offset from UTC. Keep one")
        scale = "utc"
    if minute > 59 or second >= 60 + (scale == "utc") or (hour, minute, second) > (24, 0, 0):
        raise InputError(f"{quote(text)} has no such time of day. Give 00:00:00 to 23:59:59")
    offset = 60 * int(parts.get("hours", 0)) + int(parts.get("minutes", 0))
    minutes = 60 * hour + minute + (offset if parts.get("sign") == "-" else -offset)
    try:
        day = _day(parts) + timedelta(days=minutes // 1440)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{quote(text)} is not in the calendar: {error}. {_MEND}") from None
    seconds = minutes % 1440 * 60 + second + _DAY * Fraction(parts.get("fraction", 0))
    if second >= 60 and not _DAY <= seconds < _DAY + leap_after(day):
        raise InputError(f"{quote(text)} is not a leap second. Give seconds below 60")
    return _in_tdb(day, seconds, scale, text)


def with_scale(value: Any) -> Any:
    """An astropy Time, whose own text omits its scale, as text in TDB. Anything else is kept."""
    return getattr(getattr(value, "tdb", None), "isot", value)


def _day(parts: dict[str, str]) -> date:
    year = int(parts["year"])
    if "ordinal" in parts:
        if not 1 <= int(parts["ordinal"]) <= (days := 365 + calendar.isleap(year)):
            raise ValueError(f"that year has {days} days")
        return date(year, 1, 1) + timedelta(days=int(parts["ordinal"]) - 1)
    if "week" in parts:
        return date.fromisocalendar(year, int(parts["week"]), int(parts["day"]))
    named = (number for number, name in enumerate(_MONTHS, 1) if name.startswith(parts["month"]))
    month = int(parts["month"]) if parts["month"].isdigit() else next(named, 0)
    if not 1 <= month <= 12:
        raise ValueError(f"there is no month {parts['month']}")
    if not 1 <= int(parts["day"]) <= (days := calendar.monthrange(year, month)[1]):
        raise ValueError(f"that month has {days} days")
    return date(year, month, int(parts["day"]))


def _unreadable(text: str, plain: str) -> str:
    if short := re.match(r"(\d\d?)[-/. ](\d\d?)[-/. ](\d{4}|\d\d)(?!\d)", plain):
        one, other, year = short.groups()
        readings = [
            f"{year}-{int(month):02d}-{int(day):02d}"
            for month, day in dict.fromkeys([(one, other), (other, one)])
            if len(year) == 4 and 1 <= int(month) <= 12 and 1 <= int(day) <= 31
        ]
        return (
            f"{quote(text)} is in an ambiguous form: the day or the month may come first."
            f" Write year-month-day, as in {' or '.join(readings) or '2031-04-03'}"
        )
    if other_scale := _OTHER_SCALE.fullmatch(plain):
        return (
            f"{quote(text)} is in {other_scale['scale'].upper()}, which is not a time scale here."
            " Write TDB (the default), TT, UTC, or an offset from UTC such as +02:00"
        )
    if re.fullmatch(r"\d\d?[- ][a-z]{3,9}[- ]\d\d", plain):
        return f"{quote(text)} is ambiguous: its year has two digits. {_MEND}"
    if "jd" in plain and re.search(r"\d,\d", plain):
        return f"the comma in {quote(text)} is ambiguous. Write it like JD 2462959.5"
    if re.fullmatch(r"\d{4}[-/]\d\d?|[a-z]{3,9} \d{4}", plain):
        return f"{quote(text)} has no day. {_MEND}"
    return f"cannot read {quote(text)} as a date. {_MEND}"


def _check_range(seconds: Fraction, text: str) -> None:
    if not FIRST_DATE <= seconds <= LAST_DATE:
        raise InputError(
            f"{quote(text)} is outside the years 1 to 9999. Check that JD and MJD are not"
            " exchanged: 2031-04-03 is JD 2462959.5 and MJD 62959"
        )


def _in_tdb(day: date, seconds: Fraction, scale: str, text: str) -> float:
    """From the seconds into a day of the time scale."""
    count = (day - J2000.date()).days * _DAY - _DAY // 2 + seconds
    _check_range(count, text)
    if scale in ("", "tdb"):
        return float(count)
    if scale == "utc":
        if day.year < FIRST_UTC_YEAR:
            raise InputError(f"{quote(text)} is before UTC began in 1960. Give it in TDB or TT")
        count += Fraction(tt_minus_utc(day, min(float(seconds / _DAY), 1.0)))
    return float(count + Fraction(tdb_minus_tt(float(count))))
