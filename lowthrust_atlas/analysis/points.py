"""Points in a sweep, from what a user gives for each axis."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_atlas.analysis.envelope import TURN, angle_axis
from lowthrust_atlas.constants import DAY_S, G0_M_S2
from lowthrust_atlas.ephemeris import TIME_SCALE, date_text
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import quote
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import Axis, Dimension, Study, parse_quantity
from lowthrust_atlas.units.dates import with_scale
from lowthrust_atlas.units.foreign import as_text

_ROUNDING = 1e-9  # by which a value may pass the end of an axis
_DATE_ROUNDING_S = 1e-3  # the same for dates, which are exported to the millisecond
#: Tells a date, even one that will be refused, from a length of time such as 1e-3 d or 3/4 yr.
_LIKE_A_DATE = re.compile(
    r"jd|^\s*\d+[-/.]\d+[-/.]\d|^\s*\d{4}-|^\s*\d{8}(t|$)|[a-z]{3}.*\d{4}", re.IGNORECASE
)


def parse_assignments(assignments: Iterable[str]) -> dict[str, str]:
    """From `AXIS=QUANTITY` texts."""
    values: dict[str, str] = {}
    for text in assignments:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{quote(text)} is not AXIS=QUANTITY, such as 'transfer_angle=0.5 pi'")
        if name in values:
            raise InputError(f"{quote(name)} is given twice; give each axis one value")
        values[name] = value
    return values


def quantities(study: Study, name: str, value: ArrayLike, dimension: Dimension) -> Floats:
    """Numbers are in SI or canonical units, and texts carry their own."""
    try:
        given = np.asarray(as_text(value))
        if dimension is Dimension.DATE and given.dtype.kind in "OM":  # date, datetime, datetime64
            given = np.reshape([str(with_scale(d)) for d in given.flat], given.shape).astype(str)
        if given.dtype.kind == "U":
            parsed = [parse_quantity(text, dimension, study.canonical) for text in given.flat]
            given = np.reshape(parsed, given.shape)
        numbers = given.astype(float, casting="same_kind")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a number, a text with a unit or an array of them"
        ) from None
    if not np.isfinite(numbers).all():
        raise InputError(f"{name} must be finite")
    return numbers


def durations(study: Study, value: ArrayLike, departures: ArrayLike) -> Floats:
    """Times since the departures. In a dated study, dates may stand for them."""
    if not (study.bodies and _holds_dates(value)):
        return quantities(study, "the time", value, Dimension.TIME)
    ends, starts = broadcast(quantities(study, "the date", value, Dimension.DATE), departures)
    if (early := ends < starts - _DATE_ROUNDING_S).any():
        end, start = (date_text(dates[early][0]) for dates in (ends, starts))
        raise InputError(f"{end} is before the departure on {start}; give a later date")
    return np.asarray(np.maximum(ends - starts, 0.0))


def _holds_dates(value: ArrayLike) -> bool:
    try:
        given = np.asarray(with_scale(value))
    except ValueError:
        return False
    return given.dtype.kind in "UOM" and any(_LIKE_A_DATE.search(str(v)) for v in given.flat)


def points_from(
    study: Study, values: Mapping[str, ArrayLike], sought: Collection[str] = ()
) -> Floats:
    """The values broadcast together, axes last. A missing one whose path is `sought` is NaN."""
    given: dict[str, Floats] = {}
    for name, value in values.items():
        axis = study.axis(name)
        if axis.path in given:
            raise InputError(f"{axis.name} is given twice; give each axis one value")
        if axis.targets and np.asarray(value).dtype.kind == "U":
            value = np.vectorize(axis.targets.number)(value) + 1
        given[axis.path] = quantities(study, axis.name, value, axis.dimension)
    for axis in study.axes:
        if axis.path not in given and axis.path not in sought and len(axis.values) > 1:
            raise InputError(f"give a value for {axis.name}, which is swept {_range(axis)}")
    columns = [
        given.get(axis.path, np.nan if axis.path in sought else axis.values[0])
        for axis in study.axes
    ]
    return np.stack(broadcast(*columns), axis=-1) if columns else np.zeros(0)


def broadcast(*arrays: ArrayLike) -> list[Floats]:
    try:
        return list(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = " and ".join(str(np.shape(array)) for array in arrays)
        raise InputError(f"arrays of shapes {shapes} cannot be broadcast together") from None


def require_inside(study: Study, points: Floats) -> Floats:
    """The points, with those that lie outside the sweep only by rounding moved onto its edge."""
    inside = points.copy()
    for axis, values in zip(study.axes, inside.T, strict=True):
        low, high = axis.ends
        dated = axis.dimension is Dimension.DATE
        below, above = (_DATE_ROUNDING_S if dated else _ROUNDING * abs(end) for end in axis.ends)
        outside = (values < low - below) | (values > high + above)
        if outside.any():
            raise InputError(
                f"{axis.name} = {_shown(axis, values[outside][0])} is outside the sweep, which "
                f"runs {_range(axis)}; build a study that reaches it, or use `atlas solve`"
            )
        values[:] = np.minimum(np.maximum(values, low), high)
        if axis.is_discrete and (values % 1).any():
            raise InputError(
                f"{axis.name} must be a whole number, not {values[values % 1 > 0][0]:g}"
            )
    return inside


def wound_inside(study: Study, points: Floats) -> Floats:
    """The points, with whole turns added to the angles that this brings inside the sweep."""
    axis, wound = angle_axis(study), points.copy()
    if axis is not None:
        (low, high), angles = study.axes[axis].ends, wound[:, axis]
        turned = angles + TURN * np.ceil((low - angles) / TURN - _ROUNDING)
        moved = ((angles < low) | (angles > high)) & (turned <= high + _ROUNDING)
        angles[moved] = turned[moved].clip(low, high)
    return wound


def _range(axis: Axis) -> str:
    return "from {} to {}".format(*(_shown(axis, end) for end in axis.ends))


def _shown(axis: Axis, value: float) -> str:
    if axis.dimension is Dimension.DATE:
        return f"{date_text(value)} {TIME_SCALE}"
    if axis.dimension is Dimension.ANGLE:
        return f"{value / np.pi:.7g} pi ({value:.7g} rad)"
    if axis.canonical or axis.dimension is Dimension.NUMBER:
        return f"{value:.7g}"
    if axis.dimension is Dimension.ACCELERATION and value > 0:
        return f"{value:.7g} {axis.units} (10^{np.log10(value / G0_M_S2):.5g} g0)"
    if axis.in_kilometres:
        return f"{value / 1e3:.7g} km"
    if axis.dimension is Dimension.TIME and value >= DAY_S:
        return f"{value / DAY_S:.7g} d"
    return f"{value:.7g} {axis.units}"
