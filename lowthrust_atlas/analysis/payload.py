"""The swept accelerations, thrusts or powers at which a mission leaves enough of its mass."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

_SCAN = 25
_PRECISION = 1e-9


class Allowance(NamedTuple):
    """Ranges of the swept value in ascending order, and how many tried values had no transfer."""

    ranges: list[tuple[float, float]]
    unsolved: int


def allowed_ranges(
    cost: Callable[[float], float], limit: float, low: float, high: float
) -> Allowance:
    """Where `cost`, which is NaN without a transfer, is at most the limit.

    The cost need not be monotonic or continuous: a weak engine may have to take a slower family.
    So the range is scanned, each dip and peak that could hide a crossing is searched, and each
    crossing is refined. The ends of a range are tried values that meet the limit.
    """
    tried: dict[float, float] = {}

    def excess(value: float) -> float:
        if value not in tried:
            tried[value] = cost(value) / limit - 1
        return 1.0 if math.isnan(tried[value]) else tried[value]

    scan = np.geomspace(low, high, _SCAN).tolist()
    for left, middle, right in zip(scan, scan[1:], scan[2:], strict=False):
        sign = math.copysign(1.0, excess(middle))
        if sign * excess(middle) < min(sign * excess(left), sign * excess(right)):
            minimize_scalar(
                lambda a, sign=sign: sign * excess(a),
                bounds=(left, right),
                options={"xatol": 1e-4 * middle},
            )
    for left, right in pairwise(sorted({*scan, *tried})):
        if (excess(left) <= 0) != (excess(right) <= 0):
            brentq(excess, left, right, xtol=_PRECISION * left, maxiter=200)
    ranges: list[tuple[float, float]] = []
    inside = False
    for value in sorted(tried):
        if tried[value] <= 0:
            ranges.append((ranges.pop()[0] if inside else value, value))
        inside = tried[value] <= 0
    return Allowance(ranges, sum(map(math.isnan, tried.values())))
