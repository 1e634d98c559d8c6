"""Columns as CSV, as Parquet and as JSON.

The names of targets are the only texts in a table that are not our own labels or dates.
"""

from __future__ import annotations

import logging
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.envelope import (
    angle_axis,
    envelope_rows,
    require_envelope,
    stores_windings,
)
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.store.files import Output, ending_of, replacing
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import is_best, points_of
from lowthrust_atlas.study.targets import TARGET
from lowthrust_atlas.views.columns import Columns, position_column, solution_columns
from lowthrust_atlas.views.frames import write_parquet

_log = logging.getLogger(__name__)
_LINES_AT_ONCE = 8192


def atlas_table(file: AtlasFile, runners_up: bool) -> Iterator[Columns]:
    """The rows of an atlas in parts, in the order of the cells: the last axis varies fastest."""
    for run in file.rows_in_cell_order():
        wanted = run[run["turns"] == 0 if runners_up else is_best(run)]
        for start in range(0, len(wanted), _LINES_AT_ONCE):
            rows = wanted[start : start + _LINES_AT_ONCE]
            ranks = {"rank": rows["rank"]} if runners_up else {}
            yield solution_columns(file.study, rows, points_of(file.study, rows), ranks)


def envelope_table(file: AtlasFile) -> Iterator[Columns]:
    """The best transfer to each arrival position, under its unwrapped transfer angle."""
    require_envelope(file.study)
    if angle_axis(file.study) is not None and not stores_windings(file.study):
        _log.info("For this kind of study, only the windings in the sweep are compared.")
    for run in envelope_rows(file):
        for start in range(0, len(run), _LINES_AT_ONCE):
            rows = run[start : start + _LINES_AT_ONCE]
            points = points_of(file.study, rows)
            positions = position_column(file.study, rows, points)
            yield solution_columns(file.study, rows, points, positions)


def require_table_name(path: Output, endings: str = ".csv or .parquet") -> None:
    """`endings` are those that the message offers."""
    if (ending := ending_of(path, ".csv")) in (".oem", ".bsp"):
        raise InputError(
            f"an {'OEM' if ending == '.oem' else 'SPK'} file holds one trajectory, and this is a "
            "table; end the name in .csv, or give it to --trajectory of `atlas query` or "
            "`atlas solve`"
        )
    if path != "-" and ending not in (".csv", ".parquet") and not hasattr(path, "write"):
        raise InputError(
            f"cannot tell a format from the ending of {path}; "
            f"end the name in {endings}, or give - for standard output"
        )


def write_table(path: Output, parts: Iterable[Columns]) -> int:
    """Write to a file whose ending names the format, or to standard output for `-`. Counts rows."""
    require_table_name(path)
    if path == "-":
        return _write_csv(sys.stdout, parts)
    with replacing(path) as draft:
        if ending_of(path) == ".parquet":
            return write_parquet(draft, parts)
        with draft.open("w", encoding="utf-8", newline="") as stream:
            return _write_csv(stream, parts)


def records(columns: Columns) -> list[dict[str, Any]]:
    """The rows as mappings of plain values, with None where CSV has an empty cell."""
    plain = []
    for values in columns.values():
        kind = {"f": float, "i": int}.get(values.dtype.kind, str)
        plain.append([kind(text) if text else None for text in _texts(values)])
    return [dict(zip(columns, row, strict=True)) for row in zip(*plain, strict=True)]


def _write_csv(stream: TextIO, parts: Iterable[Columns]) -> int:
    count = 0
    for number, columns in enumerate(parts):
        if number == 0:
            stream.write(",".join(columns) + "\n")
        texts = {name: _texts(values) for name, values in columns.items()}
        texts |= {TARGET: list(map(_as_text_cell, texts[TARGET]))} if TARGET in texts else {}
        lines = list(map(",".join, zip(*texts.values(), strict=True)))
        stream.write("\n".join(lines) + "\n")
        count += len(lines)
    stream.flush()
    return count


def _as_text_cell(text: str) -> str:
    """In quotation marks, and with an apostrophe where a spreadsheet would see a formula."""
    guard = "'" * unicodedata.normalize("NFKC", text).startswith(tuple("=+-@"))
    return '"' + guard + text.replace('"', '""') + '"'


def _texts(values: NDArray[Any]) -> list[str]:
    """Doubles in the shortest form that reads back exactly, singles to their seven digits."""
    data, absent = np.ma.getdata(values), np.ma.getmaskarray(values)
    if data.dtype.kind == "U":
        texts = data.astype(object)
    else:
        # Formatting takes most of an export's time, and many columns repeat a few values.
        # They are told apart by their bits, which keeps the sign of zero.
        bits, places = np.unique(data.view(f"u{data.itemsize}"), return_inverse=True)
        form = "%.7g".__mod__ if data.dtype == np.float32 else repr
        texts = np.array(list(map(form, bits.view(data.dtype).tolist())), object)[places]
        absent = absent | ~np.isfinite(data)
    texts[absent] = ""
    return list(texts.tolist())
