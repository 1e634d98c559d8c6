"""The values of an evenly spaced axis, with exact ends."""

import math

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.study.bounds import MAX_AXIS_VALUES

_ROUNDING = 4 * np.finfo(float).eps
_WHOLE_STEP_TOLERANCE = 1e-9


def linear(start: float, stop: float, count: int) -> NDArray[np.float64]:
    """Equal differences. A node that misses zero only by rounding is zero."""
    values = np.linspace(start, stop, count)
    inner = values[1:-1]
    inner[np.abs(inner) < _ROUNDING * abs(stop - start)] = 0.0
    return values


def logarithmic(start: float, stop: float, count: int) -> NDArray[np.float64]:
    """Equal ratios."""
    if min(start, stop) <= 0 <= max(start, stop):
        raise InputError("log spacing cannot reach or cross zero. Use 'spacing: linear'")
    first, last = math.log10(abs(start)), math.log10(abs(stop))
    # NumPy's vector power rounds differently from one CPU to the next, and the machines that
    # share a build must agree on the grid.
    sizes = [10.0**exponent for exponent in np.linspace(first, last, count).tolist()]
    values = np.copysign(sizes, start)
    values[0], values[-1] = start, stop
    return values


def stepped(start: float, stop: float, step: float) -> NDArray[np.float64]:
    """Steps from `start` towards `stop`, as many as do not pass it."""
    if step == 0:
        raise InputError("a step of zero never arrives. Give a positive step")
    if step < 0 and stop > start:
        raise InputError("the step leads away from 'to', so the sweep is empty. Make it positive")
    steps = abs((stop - start) / step)
    if steps + 1 > MAX_AXIS_VALUES + 0.5:
        raise InputError(f"this makes more than {MAX_AXIS_VALUES} values. Take a longer step")
    whole = round(steps)
    if not math.isclose(steps, whole, rel_tol=_WHOLE_STEP_TOLERANCE):
        whole = math.floor(steps)
        if whole == 0:
            raise InputError("the step is longer than the whole range. Take a shorter one")
        stop = start + whole * math.copysign(step, stop - start)
    return linear(start, stop, whole + 1)
