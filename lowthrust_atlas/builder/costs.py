"""A guess at each tile's share of the work, from the study alone.

Every machine must deal the same tiles to a shard. So the study's values are first cut to single
precision, only operations that IEEE 754 rounds exactly follow, and the sums are of integers.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.store.tiling import Integers, Tiling
from lowthrust_atlas.study import Study

_ACCELERATION, _ANGLE = "spacecraft.acceleration", "transfer_angle"
_THRUSTS = "spacecraft.thrust", "spacecraft.power"
_TIMES = "flight_time", "flight_time.max"
_MASS, _TURNS = "spacecraft.mass", "revolutions"
#: The axes along which the cost of a cell changes most.
WEIGHED = (_ACCELERATION, _ANGLE, *_THRUSTS, _MASS, *_TIMES, _TURNS)
_SIZES = [f"departure.{key}" for key in ("radius", "semi_major_axis", "periapsis", "equinoctial.p")]
# These keep the cost of the largest sweep within 64 bits.
_STEPS, _WEAKEST, _TOTAL = 8, 100.0, 2**62


def tile_costs(study: Study, tiling: Tiling) -> Integers:
    """The relative cost of each tile: the sum over its cells of a product of weights by axis."""
    costs = np.ones((), np.int64)
    wholes = [
        np.rint(_STEPS * _weights(study, axis.path, _single(axis.values))).astype(np.int64)
        for axis in study.axes
    ]
    while math.prod(int(whole.sum()) for whole in wholes) > _TOTAL:
        wholes = [(whole + 1) // 2 for whole in wholes]
    for whole, step in zip(wholes, tiling.extent, strict=True):
        costs = np.multiply.outer(costs, np.add.reduceat(whole, np.arange(0, len(whole), step)))
    return costs.ravel()


def _weights(study: Study, path: str, values: Floats) -> Floats:
    """Thrust below gravity means long flights; a short angle, touch points and other local optima.

    With a mass the cost goes with the length of the flight, which is either given or in inverse
    proportion to the acceleration.
    """
    timed = study.minimize != "time"
    if path == _TURNS:
        return np.minimum(1 + np.abs(values), _WEAKEST)
    if path in _TIMES or (path == _MASS == study.model.mass_field and not timed):
        return np.minimum(values / values.min(), _WEAKEST)
    if path in _THRUSTS and not timed:
        return np.minimum(values.max() / values, _WEAKEST)
    if path == _ACCELERATION:
        fields = {**study.values, **{axis.path: axis.ends[1] for axis in study.axes}}
        position = max(abs(fields.get(f"departure.position.{axis}", 0.0)) for axis in "xyz")
        size = next((fields[name] for name in _SIZES if name in fields), position)
        if not size:  # the study does not state it, as for a body
            return np.minimum(values.max() / values, _WEAKEST)
        mu, radius = _single([fields.get("central_body.mu", 1.0), size])
        weakness = np.minimum(mu / (radius * radius) / values, _WEAKEST)
        return np.sqrt(1 + weakness * weakness)
    if path == _ANGLE:
        return np.where(values < 1.5, 1.75, 1.0)
    return np.ones_like(values)


def _single(values: ArrayLike) -> Floats:
    """24 bits of each value, whatever its exponent."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(mantissa.astype(np.float32).astype(float), exponent)
