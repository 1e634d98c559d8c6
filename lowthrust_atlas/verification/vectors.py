"""Vector algebra and numerical derivatives.

A vector is a sequence of three numbers, or of three arrays. Plain lists keep the rates quick.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

COMPLEX_STEP = 1e-30


def dot(a: Any, b: Any) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def norm(a: Any) -> Any:
    return dot(a, a) ** 0.5


def cross(a: Any, b: Any) -> tuple[Any, Any, Any]:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def derivative(function: Callable[[complex], Any]) -> Any:
    """At zero, by a complex step (Squire and Trapp 1998)."""
    return np.imag(function(1j * COMPLEX_STEP)) / COMPLEX_STEP


def second_derivative(function: Callable[[complex], Any], step: float) -> Any:
    """At zero, by two complex steps along a diagonal. The error is of fourth order in the step."""
    diagonal = step * 1j**0.5
    return np.imag(function(diagonal) + function(-diagonal)) / step**2


def largest(*values: Any) -> float:
    """The largest magnitude among the values; NaN if any is."""
    return float(np.abs(np.concatenate([np.ravel(value) for value in values])).max(initial=0.0))
