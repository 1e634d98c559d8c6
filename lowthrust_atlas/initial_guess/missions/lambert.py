"""Lambert's problem for many arcs at once, by bisection on Lancaster and Blanchard's (1969) x."""

from collections.abc import Callable

import numpy as np

from lowthrust_atlas.solutions import Floats

_HALVINGS, _FASTEST = 30, 20.0  # the latter is the x of a hyperbola


def _root(function: Callable[[Floats], Floats], positive: Floats, negative: Floats) -> Floats:
    for _ in range(_HALVINGS):
        middle = (positive + negative) / 2
        above = function(middle) > 0
        positive, negative = np.where(above, middle, positive), np.where(above, negative, middle)
    return (positive + negative) / 2


@np.errstate(all="ignore")
def lambert_arcs(
    mu: float, first: Floats, last: Floats, duration: Floats, turns: int
) -> list[tuple[Floats, Floats]]:
    """The velocities at both ends of the prograde arcs that make so many whole turns.

    Vectors are rows. With any whole turn there are two arcs, which are NaN if time is too short.
    """
    r1, r2, chord = (np.linalg.norm(v, axis=-1) for v in (first, last, last - first))
    half, pole = (r1 + r2 + chord) / 2, np.cross(first, last)
    way = np.where(pole[:, 2] < 0, -1.0, 1.0)
    pole *= (way / np.linalg.norm(pole, axis=-1))[:, np.newaxis]
    shape, wanted = way * np.sqrt(1 - chord / half), np.sqrt(2 * mu / half**3) * duration

    def other(x: Floats) -> Floats:
        return np.asarray(np.sqrt(1 - shape**2 * (1 - x**2)))

    def time(x: Floats) -> Floats:
        y, root = other(x), np.sqrt(np.abs(1 - x**2))
        closed = np.arccos(np.clip(x * y + shape * (1 - x**2), -1, 1)) + turns * np.pi
        angle = np.where(x < 1, closed, np.arcsinh((y - x * shape) * root))
        return np.asarray((angle / root - x + shape * y) / (1 - x**2))

    ones = np.ones_like(wanted)
    if turns:
        quickest = _root(lambda x: 3 * time(x) * x - 2 + 2 * shape**3 * x / other(x), ones, -ones)
        quickest[time(quickest) > wanted] = np.nan
        roots = [_root(lambda x: time(x) - wanted, end, quickest) for end in (-ones, ones)]
        roots = [x + 0 * quickest for x in roots]
    else:
        roots = [_root(lambda x: time(x) - wanted, -ones, _FASTEST * ones)]

    def velocities(x: Floats) -> tuple[Floats, Floats]:
        y, size, slant = other(x), np.sqrt(mu * half / 2), (r1 - r2) / chord
        across = size * np.sqrt(1 - slant**2) * (y + shape * x)

        def at(position: Floats, sign: int) -> Floats:
            outward = size * (sign * (shape * y - x) - slant * (shape * y + x))
            moment = outward[:, None] * position + across[:, None] * np.cross(pole, position)
            return np.asarray(moment / np.sum(position**2, axis=-1, keepdims=True))

        return at(first, 1), at(last, -1)

    return list(map(velocities, roots))
