"""The segments of an SPK file. jplephem lists them and reads Chebyshev series; SPICE the rest."""

import struct
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from lowthrust_atlas.bodies import body_name
from lowthrust_atlas.constants import DAY_S, J2000_JD
from lowthrust_atlas.ephemeris.dates import date_text
from lowthrust_atlas.ephemeris.frames import Floats, to_ecliptic
from lowthrust_atlas.ephemeris.spice import states_of
from lowthrust_atlas.errors import InputError

Segment = Any  # jplephem's, with the `path` of its file

_EQUATORIAL, _ECLIPTIC = 1, 17  # SPICE's codes for J2000 and ECLIPJ2000
_POSITIONS, _STATES = 2, 3  # the SPK types that hold Chebyshev polynomials
_BY_SPICE = (1, 5, 8, 9, 12, 13, 14, 15, 17, 18, 19, 20, 21)
_RECORD_BYTES = 1024
_DAMAGE = (ValueError, TypeError, OverflowError, OSError, struct.error)


def read_segments(path: Path) -> list[Segment]:
    """In the file's order, mapped into memory, with the file closed again."""
    try:
        with path.open("rb") as file:
            if file.read(8).rstrip() not in (b"DAF/SPK", b"NAIF/DAF"):
                raise InputError(
                    f"{path} is not an SPK kernel. Give a binary ephemeris, such as de440s.bsp."
                )
            try:
                return _mapped(file, path)
            except _DAMAGE as error:
                raise InputError(
                    f"The kernel {path} is damaged ({error}). Copy it again, as a binary file."
                ) from None
    except OSError as error:
        raise InputError(f"Cannot read the kernel {path} ({error.strerror}).") from None


def _mapped(file: BinaryIO, path: Path) -> list[Segment]:
    from jplephem.daf import DAF
    from jplephem.spk import SPK

    if (size := path.stat().st_size) < _RECORD_BYTES:
        raise ValueError(f"it is cut short at {size:,} bytes")
    daf = DAF(file)
    if size < (whole := 8 * (daf.free - 1)):
        raise ValueError(f"it is cut short at {size:,} of {whole:,} bytes{_meant_for(daf)}")
    records = size // _RECORD_BYTES
    if (daf.nd, daf.ni) != (2, 6) or any(islice(daf.summary_records(), records, None)):
        raise ValueError("its list of segments cannot be read")
    segments = SPK(daf).segments
    for segment in segments:
        segment.path = path
        if segment.data_type in (_POSITIONS, _STATES):
            segment.load_array()
    return segments


def _meant_for(daf: Any) -> str:
    """What the first list of segments in a cut-off file names, if that much is left."""
    with suppress(*_DAMAGE):
        summaries = [values for _, values in islice(daf.summaries(), 25)]
        names = ", ".join(dict.fromkeys(body_name(values[2]) for values in summaries))
        return f", and was to hold {names} from {date_text(min(summaries)[0])}"
    return ""


def require_readable(segment: Segment, kernel: str) -> None:
    holds = f"The kernel {kernel} holds {body_name(segment.target)}"
    if segment.data_type not in (_POSITIONS, _STATES, *_BY_SPICE):
        raise InputError(
            f"{holds} in a segment of SPK type {segment.data_type}, which cannot be read. Give a"
            " kernel of another type, or give that end by its orbit."
        )
    if segment.frame not in (_EQUATORIAL, _ECLIPTIC):
        raise InputError(
            f"{holds} in SPICE frame {segment.frame}, and only J2000 and ECLIPJ2000 can be read."
            " Give a kernel in one of those."
        )


def segment_state(segment: Segment, dates: Floats) -> Floats:
    """Position and velocity in the ecliptic frame, with the shape (2, dates, 3)."""
    days, seconds = np.divmod(dates, DAY_S)  # One Julian date would resolve only 40 microseconds.
    if segment.data_type in _BY_SPICE:
        state = states_of(segment, dates).T.reshape(2, 3, -1)
    elif segment.data_type == _STATES:
        state = segment.compute(J2000_JD + days, seconds / DAY_S).reshape(2, 3, -1)
    else:
        position, per_day = segment.compute_and_differentiate(J2000_JD + days, seconds / DAY_S)
        state = np.array([position, per_day / DAY_S])
    state = 1e3 * state.transpose(0, 2, 1)
    return to_ecliptic(state) if segment.frame == _EQUATORIAL else state
