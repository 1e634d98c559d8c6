"""Equinoctial elements of a position and a velocity."""

import numpy as np

from lowthrust_atlas.solutions import Floats


def equinoctial_elements(position: Floats, velocity: Floats, mu: float) -> dict[str, float]:
    momentum = np.cross(position, velocity)
    pole = momentum / np.linalg.norm(momentum)
    h, k = -pole[1] / (1 + pole[2]), pole[0] / (1 + pole[2])
    axes = np.array([[1 + h * h - k * k, 2 * h * k, -2 * k], [2 * h * k, 1 - h * h + k * k, 2 * h]])
    axes /= 1 + h * h + k * k
    f, g = axes @ (np.cross(velocity, momentum) / mu - position / np.linalg.norm(position))
    x, y = axes @ position
    return {"p": momentum @ momentum / mu, "f": f, "g": g, "h": h, "k": k, "L": np.arctan2(y, x)}
