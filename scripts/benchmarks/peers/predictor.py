"""Polynomial extrapolation from the last few solutions, at even steps."""

import math
from collections.abc import Sequence

import numpy as np

from lowthrust_atlas.solutions import Floats

MOST_POINTS = 5
_WEIGHTS = {
    count: np.array([(-1.0) ** (count - k - 1) * math.comb(count, k) for k in range(count)])
    for count in range(1, MOST_POINTS + 1)
}


def extrapolate(history: Sequence[Floats], points: int = MOST_POINTS) -> Floats:
    recent = history[-points:]
    return _WEIGHTS[len(recent)] @ np.array(recent)
