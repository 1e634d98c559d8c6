"""Equinoctial elements of positions and velocities."""

import numpy as np

from lowthrust_atlas.model.functions import Value
from lowthrust_atlas.solutions import Floats

_LEAST_TILT = 1e-16  # from an inclination of 180 degrees, where the node is put on the x axis


def mirror(flipped: bool) -> Floats:
    """The signs of x, y and z in the axes that a problem is solved in."""
    return np.array([1.0, -1.0, -1.0] if flipped else [1.0, 1.0, 1.0])


def equinoctial_elements(position: Floats, velocity: Floats, mu: Value) -> dict[str, Floats]:
    """The vectors' components lie along their last dimension."""
    momentum = np.cross(position, velocity)
    pole = momentum / np.linalg.norm(momentum, axis=-1, keepdims=True)
    x, y, z = np.moveaxis(pole, -1, 0)
    y = np.where((z < 0) & (np.hypot(x, y) < _LEAST_TILT), -_LEAST_TILT, y)
    height = np.where(z < 0, (x * x + y * y) / (1 + np.abs(z)), 1 + z)  # 1 + z, with all its digits
    h, k = -y / height, x / height
    axes = np.array([[1 + h * h - k * k, 2 * h * k, -2 * k], [2 * h * k, 1 - h * h + k * k, 2 * h]])
    axes /= 1 + h * h + k * k
    outward = position / np.linalg.norm(position, axis=-1, keepdims=True)
    apse = np.cross(velocity, momentum) / np.asarray(mu)[..., np.newaxis]
    f, g = np.einsum("ij...,...j->i...", axes, apse - outward)
    x, y = np.einsum("ij...,...j->i...", axes, position)
    p = np.vecdot(momentum, momentum) / mu
    return {"p": p, "f": f, "g": g, "h": h, "k": k, "L": np.arctan2(y, x)}
