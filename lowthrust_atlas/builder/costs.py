"""A guess at each tile's share of the work, from the study alone.

Every machine must deal the same tiles to a shard. So the study's values are first cut to single
precision, only operations that IEEE 754 rounds exactly follow, and the sums are of integers.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.store.tiling import Integers, Tiling
from lowthrust_atlas.study import Study

_ACCELERATION, _ANGLE = "spacecraft.acceleration", "transfer_angle"
_GRAVITY = "central_body.mu", "departure.radius"
# These keep the cost of the largest sweep within 64 bits.
_STEPS, _WEAKEST = 8, 100.0


def tile_costs(study: Study, tiling: Tiling) -> Integers:
    """The relative cost of each tile: the sum over its cells of a product of weights by axis."""
    costs = np.ones((), np.int64)
    for axis, step in zip(study.axes, tiling.extent, strict=True):
        weights = _weights(study, axis.path, _single(axis.values))
        whole = np.rint(_STEPS * weights).astype(np.int64)
        costs = np.multiply.outer(costs, np.add.reduceat(whole, np.arange(0, len(whole), step)))
    return costs.ravel()


def _weights(study: Study, path: str, values: Floats) -> Floats:
    """Thrust below gravity means long flights; a short or retrograde angle, touches and rivals."""
    if path == _ACCELERATION:
        fields = {**study.values, **{axis.path: axis.ends[1] for axis in study.axes}}
        mu, radius = _single([fields.get(name, 1.0) for name in _GRAVITY])
        weakness = np.minimum(mu / (radius * radius) / values, _WEAKEST)
        return np.sqrt(1 + weakness * weakness)
    if path == _ANGLE:
        return np.where(values < 1.5, 1.75, 1.0)
    return np.ones_like(values)


def _single(values: ArrayLike) -> Floats:
    """24 bits of each value, whatever its exponent."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(mantissa.astype(np.float32).astype(float), exponent)
