"""Restates paths that were solved in Cartesian coordinates by their osculating elements."""

from collections.abc import Mapping

import numpy as np

from lowthrust_atlas.model.coordinates import Equinoctial
from lowthrust_atlas.model.coordinates.elements import equinoctial_elements, mirror
from lowthrust_atlas.model.functions import Numeric, Value, Values
from lowthrust_atlas.solutions import Floats

_STEP = 1e-30  # of a derivative by a complex step
_SIZE = len(Equinoctial.STATES)


def _jacobians(x: Floats, mu: Value, flipped: bool) -> Floats:
    """Of the position and velocity (last dimension) by the elements (the one before)."""
    constants, rows = {"mu": mu, "flipped": float(flipped)}, []
    for step in 1j * _STEP * np.eye(_SIZE):
        frame = Equinoctial().frame(Numeric(), constants, list(np.moveaxis(x + step, -1, 0)))
        rows.append(np.stack([*frame.position, *frame.velocity], axis=-1).imag / _STEP)
    return np.stack(rows, axis=-2)


@np.errstate(all="ignore")
def as_elements(points: Floats, mu: Value, flipped: bool) -> Floats:
    """States and costates along the last dimension. The longitude is within half a turn of zero.

    The costates change as gradients do. Where there is no angular momentum they are all NaN.
    """
    points, first = points.copy(), points.shape[-1] // 2
    states, costates = points[..., :_SIZE], points[..., first : first + _SIZE]
    position, velocity = mirror(flipped) * states[..., :3], mirror(flipped) * states[..., 3:]
    found = equinoctial_elements(position, velocity, mu)
    states[:] = np.stack([found[name] for name in "pLfghk"], axis=-1)
    costates[:] = np.sum(_jacobians(states, mu, flipped) * costates[..., np.newaxis, :], axis=-1)
    return points


def as_cartesian(points: Floats, mu: Value, flipped: bool) -> Floats:
    """The inverse of `as_elements`, for a table of points."""
    points, first = points.copy(), points.shape[-1] // 2
    states, costates = points[:, :_SIZE], points[:, first : first + _SIZE]
    costates[:] = np.linalg.solve(_jacobians(states, mu, flipped), costates[..., None])[..., 0]
    frame = Equinoctial().frame(Numeric(), {"mu": mu, "flipped": float(flipped)}, list(states.T))
    states[:] = np.stack([*frame.position, *frame.velocity], axis=-1)
    return points


def azimuths(start: Floats, points: Floats) -> Floats:
    """The angles of some paths' positions from their starts, about the departure orbit's pole."""
    outward = start[..., :3] / np.linalg.norm(start[..., :3], axis=-1, keepdims=True)
    forward = start[..., 3:6] - outward * np.sum(outward * start[..., 3:6], -1, keepdims=True)
    forward /= np.linalg.norm(forward, axis=-1, keepdims=True)
    return np.asarray(np.arctan2(*(np.sum(a * points[..., :3], -1) for a in (forward, outward))))


def nearest_turn(angles: Floats, near: Value) -> Floats:
    return np.asarray(angles + 2 * np.pi * np.rint((near - angles) / (2 * np.pi)))


def local_thrust(points: Floats, outputs: Mapping[str, Floats]) -> Values:
    """The thrust's direction along the radius, across it and along the angular momentum."""
    thrust = np.stack([outputs[f"along_{axis}"] for axis in "xyz"], axis=-1)
    outward, pole = points[..., :3], np.cross(points[..., :3], points[..., 3:6])
    axes = {"radial": outward, "tangential": np.cross(pole, outward), "normal": pole}
    with np.errstate(all="ignore"):
        return {n: np.sum(thrust * a, -1) / np.linalg.norm(a, axis=-1) for n, a in axes.items()}
