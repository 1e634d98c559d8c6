"""A sweep's targets, from a CSV file of elements as JPL's small-body database or the MPC lists it.

Each becomes a conic with a time of perihelion, which serves ellipses and hyperbolas alike.
"""

import csv
import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np

from lowthrust_atlas.bodies import BODIES
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import StudyError, quote, shorten
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study.aliases import SYMBOLS, element_key
from lowthrust_atlas.study.yaml.files import decode
from lowthrust_atlas.units.dimensions import Dimension
from lowthrust_atlas.units.quantities import parse_quantity

TARGET = "target"  # the path and the name of the axis
_ANGLES = ("inclination", "node", "argument_of_periapsis")
FIELDS = tuple(f"arrival.{k}" for k in ("periapsis", "eccentricity", *_ANGLES, "time_of_periapsis"))

_NAMES = (
    *("full_name", "object_fullname", "designation_and_name", "readable_designation", "object"),
    *(TARGET, "designation", "pdes", "principal_desig", "provisional_packed_desig", "desig"),
    *("name", "des", "des_n", "number", "spkid"),
)
_COLUMNS = {
    "peri": "argument_of_periapsis",
    "perihelion_dist": "periapsis",
    **dict.fromkeys(("epoch_mjd", "epoch_jd", "epoch_cal"), "epoch"),
    **dict.fromkeys(("tp_cal", "tp_jd", "t"), "time_of_periapsis"),
}
_CALENDAR = tuple(f"{part}_of_perihelion" for part in ("year", "month", "day"))
_DIMENSIONS = {
    **dict.fromkeys(("semi_major_axis", "periapsis"), (Dimension.LENGTH, "AU")),
    **dict.fromkeys((*_ANGLES, "mean_anomaly"), (Dimension.ANGLE, "deg")),
    "eccentricity": (Dimension.NUMBER, ""),
}
_NEEDED = "e, i, om (or node) and w (or peri), a or q, and either tp or both ma and epoch"
_MOST_BYTES, _MOST_TITLE_LINES = 100_000_000, 60
_LEAST_JD = 1e6  # a smaller count of days is a modified Julian date


@dataclass(frozen=True, eq=False)
class Targets:
    """`elements` has a row for each of the `names`, and a column for each of `FIELDS`, in SI."""

    names: tuple[str, ...]
    elements: Floats

    def number(self, name: str) -> int:
        """That of a whole name or else of the one that holds those words, in any letter case."""
        wanted, names = name.casefold().split(), [one.casefold() for one in self.names]
        found = [n for n, one in enumerate(names) if one.split() == wanted] or [
            n for n, one in enumerate(names) if set(wanted) <= set(re.split(r"[\s()/]+", one))
        ]
        if len(found) != 1:
            some = ", ".join(quote(self.names[n]) for n in (found or range(len(names)))[:5])
            cause = "fits several targets" if found else "is not among the targets"
            raise InputError(f"{quote(name)} {cause}. Give a whole name, such as {some}")
        return found[0]


def read_targets(path: Path) -> Targets:
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
        if len(data) > _MOST_BYTES:
            raise StudyError(f"it is larger than {_MOST_BYTES // 10**6} MB. Select fewer targets")
        return _targets(decode(data, "it is not a text file. Save the table as CSV"))
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        mend = "Give the path of a CSV file, relative to the study"
        raise InputError(f"cannot read {shorten(str(path), 300)} ({cause}). {mend}") from None
    except StudyError as error:
        line = f", line {error.line}" if error.line else ""
        raise InputError(f"{shorten(path.name)}{line}: {error}") from None


def _heading(cell: str) -> tuple[str, str]:
    """A column's key, and any unit that follows it in brackets."""
    name, unit = re.fullmatch(r"(?s)[\s#]*(.*?)\s*(?:[(\[]([^()]*)[)\]])?\s*", cell).groups("")  # type: ignore[union-attr]
    key = re.sub(r"[\W_]+", "_", SYMBOLS.get(name, name).lower()).strip("_")
    return _COLUMNS.get(key) or element_key(key), unit.strip()


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Those that hold anything, each with its line."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if any(cell.strip() for cell in row):
                yield reader.line_num, row
    except csv.Error as error:
        raise StudyError(f"{error}. Close each quotation mark", line=reader.line_num) from None


def _table(text: str) -> Iterator[tuple[int, dict[str, tuple[str, str]]]]:
    """Each row below the headings: by key, its first cell that is filled, with the unit."""
    for separator in ",;\t|":
        rows = _rows(text, separator)
        for _, (_, cells) in zip(range(_MOST_TITLE_LINES), rows, strict=False):
            in_capitals = all(cell == cell.upper() for cell in cells)  # Q is then no aphelion
            headings = [_heading(cell.lower() if in_capitals else cell) for cell in cells]
            if {"eccentricity", "inclination"} <= {key for key, _ in headings}:
                for line, row in rows:
                    if any(cell.strip() for cell in row[len(headings) :]):
                        raise StudyError(
                            f"it has more than the {len(headings)} columns of the headings. Put"
                            f" quotation marks around any cell that holds {quote(separator)}",
                            line=line,
                        )
                    if row != cells and not row[0].lstrip().startswith("#"):
                        pairs = reversed(list(zip(headings, row, strict=False)))
                        yield line, {k: (c.strip(), unit) for (k, unit), c in pairs if c.strip()}
                return
    raise StudyError(f"no line has the headings of elements. The columns needed are {_NEEDED}")


def _targets(text: str) -> Targets:
    lines: dict[str, int] = {}
    elements = []
    for line, row in _table(text):
        names = (row[key][0] for key in _NAMES if key in row)
        name = " ".join("".join(c if c.isprintable() else " " for c in next(names, "")).split())
        try:
            elements.append(_conic(row))
            if (first := lines.setdefault(name or f"line {line}", line)) != line:
                raise InputError(f"{quote(name)} is on line {first} too. Keep one")
        except InputError as error:
            raise StudyError(str(error), line=line) from None
    if not elements:
        raise StudyError("there is no row below the headings. Add a target")
    return Targets(tuple(lines), np.array(elements))


def _value(row: dict[str, tuple[str, str]], key: str) -> float:
    if key not in row:
        raise InputError(f"its {key.replace('_', ' ')} is missing. Each row needs {_NEEDED}")
    text, unit = row[key]
    text = re.sub(r"^([+-]?\d*),(\d+(?:[eE][+-]?\d+)?)$", r"\1.\2", text)  # a decimal comma
    try:
        if key not in _DIMENSIONS:
            return parse_quantity(_as_date(text, unit), Dimension.DATE)
        dimension, usual = _DIMENSIONS[key]
        if re.search(r"[\d.]$", text):
            text += f" {unit if usual and unit else usual}"
        return parse_quantity(text, dimension)
    except InputError as error:
        raise InputError(f"in its {key.replace('_', ' ')}, {error}") from None


def _as_date(text: str, unit: str) -> str:
    """A bare number is a count of days, and K2555 the MPC's packed form of 2025-05-05."""
    if packed := re.fullmatch(r"([I-L])(\d\d)([1-9A-C])([1-9A-V])", text):
        century, year, month, day = packed.groups()
        return f"{int(century, 32)}{year}-{int(month, 32):02d}-{int(day, 32):02d}"
    if re.fullmatch(r"\d\.\d+[eE]\+?0*[3-6]", text):
        text = f"{Decimal(text):f}"
    if not re.fullmatch(r"\d{4,7}(\.\d*)?", text):
        return text
    count = "MJD2000" if "2000" in unit else "JD" if float(text) > _LEAST_JD else "MJD"
    return f"{count} {text}"


def _conic(row: dict[str, tuple[str, str]]) -> list[float]:
    if set(_CALENDAR) <= row.keys():
        date = "-".join(row[part][0].replace(",", ".") for part in _CALENDAR)
        row = {"time_of_periapsis": (date, "")} | row
    e, angles = _value(row, "eccentricity"), [_value(row, key) for key in _ANGLES]
    if e < 0 or not 0 <= angles[0] <= math.pi:
        raise InputError("its e is negative, or its i is not from 0 to 180 deg. Correct it")
    if "periapsis" in row and ("semi_major_axis" not in row or e > 0.99):
        low = _value(row, "periapsis")
    else:
        low = _value(row, "semi_major_axis") * (1 - e)
    if low <= BODIES["sun"].radius_m:
        raise InputError(
            "its perihelion is not outside the Sun. Give a or q in AU, and a negative a if e is"
            " above 1"
        )
    if "time_of_periapsis" in row and (e > 0.99 or not {"mean_anomaly", "epoch"} <= row.keys()):
        return [low, e, *angles, _value(row, "time_of_periapsis")]
    anomaly, epoch = _value(row, "mean_anomaly"), _value(row, "epoch")
    if e == 1:
        raise InputError("a parabola has no mean anomaly. Give its time of perihelion, tp")
    rate = math.sqrt(BODIES["sun"].mu_m3_s2 * (abs(1 - e) / low) ** 3)
    return [low, e, *angles, epoch - anomaly / rate]
