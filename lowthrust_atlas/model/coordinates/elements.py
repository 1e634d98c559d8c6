"""Equinoctial elements of positions and velocities."""

import numpy as np

from lowthrust_atlas.solutions import Floats


def mirror(flipped: bool) -> Floats:
    """The signs of x, y and z in the axes that a problem is solved in."""
    return np.array([1.0, -1.0, -1.0] if flipped else [1.0, 1.0, 1.0])


def equinoctial_elements(position: Floats, velocity: Floats, mu: float) -> dict[str, Floats]:
    """The vectors' components lie along their last dimension."""
    momentum = np.cross(position, velocity)
    pole = momentum / np.linalg.norm(momentum, axis=-1, keepdims=True)
    h, k = -pole[..., 1] / (1 + pole[..., 2]), pole[..., 0] / (1 + pole[..., 2])
    axes = np.array([[1 + h * h - k * k, 2 * h * k, -2 * k], [2 * h * k, 1 - h * h + k * k, 2 * h]])
    axes /= 1 + h * h + k * k
    outward = position / np.linalg.norm(position, axis=-1, keepdims=True)
    f, g = np.einsum("ij...,...j->i...", axes, np.cross(velocity, momentum) / mu - outward)
    x, y = np.einsum("ij...,...j->i...", axes, position)
    p = np.vecdot(momentum, momentum) / mu
    return {"p": p, "f": f, "g": g, "h": h, "k": k, "L": np.arctan2(y, x)}
