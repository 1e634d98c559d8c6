"""A guess at each tile's share of the work, from the study alone.

Every machine must deal the same tiles to a shard. So the study's values are first cut to single
precision, only operations that IEEE 754 rounds exactly follow, and the sums are of integers.
"""

from __future__ import annotations

import numpy as np

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.store.tiling import Integers, Tiling
from lowthrust_atlas.study import Study

_ACCELERATION, _ANGLE = "spacecraft.acceleration", "transfer_angle"
_STEPS = 16  # of a weight of one


def tile_costs(study: Study, tiling: Tiling) -> Integers:
    """The relative cost of each tile: the sum over its cells of a product of weights by axis."""
    costs = np.ones((), np.int64)
    for axis, step in zip(study.axes, tiling.extent, strict=True):
        weights = _weights(axis.path, axis.values.astype(np.float32).astype(float))
        whole = np.rint(_STEPS * weights).astype(np.int64)
        costs = np.multiply.outer(costs, np.add.reduceat(whole, np.arange(0, len(whole), step)))
    return costs.ravel()


def _weights(path: str, values: Floats) -> Floats:
    """Low accelerations mean long flights, and retrograde angles touches and rival families."""
    if path == _ACCELERATION:
        return np.sqrt(np.sqrt(np.minimum(values.max() / values, 1e4)))
    if path == _ANGLE:
        return np.where(values < 0, 2.0, 1.0)
    return np.ones_like(values)
