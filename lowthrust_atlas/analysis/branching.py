"""Branching points, and the fit of their angle against the acceleration (Campbell 2014, 3.3)."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import Study

_LEAST_ROWS = 3  # two would fit exactly, and leave no residual to judge by


class Switch(NamedTuple):
    """Where another transfer becomes the fastest to an arrival position, in the study's units.

    `point` has a value for each axis, and `angle` on that of the transfer angle. `angle` and
    `flight_time` are those on the higher winding, or between families those at lower angles.
    """

    point: tuple[float, ...]
    angle: float
    flight_time: float
    other_angle: float
    other_flight_time: float
    kind: str  # crossing or jump


class Fit(NamedTuple):
    """angle / pi = least_angle / pi + log10(reference_acceleration / acceleration)^2: eq. 3.3.

    `point` has the values of any further axes, and NaN for the acceleration and the angle.
    `accelerations` are the rows fitted, and `residuals` their angles less the fit's, in radians.
    """

    point: tuple[float, ...]
    least_angle: float
    reference_acceleration: float
    accelerations: Floats
    residuals: Floats

    def angle_at(self, acceleration: ArrayLike) -> Floats:
        decades = np.log10(self.reference_acceleration / np.asarray(acceleration, float))
        return np.asarray(self.least_angle + np.pi * decades**2)

    @property
    def rms_residual(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))


def fit_crossings(
    study: Study, switches: Sequence[Switch], low: float = 0.0, high: float = np.inf
) -> list[Fit]:
    """A fit for each point of any further axes, over the accelerations from `low` to `high`.

    It takes the lines that have one branching point, if that is a crossing.
    """
    paths = [axis.path for axis in study.axes]
    if not switches or "spacecraft.acceleration" not in paths:
        return []
    along, across = paths.index("spacecraft.acceleration"), paths.index("transfer_angle")
    lines = [switch.point[:across] + switch.point[across + 1 :] for switch in switches]
    counts, groups = Counter(lines), defaultdict(list)
    for switch, line in zip(switches, lines, strict=True):
        wanted = low * (1 - 1e-9) <= switch.point[along] <= high * (1 + 1e-9)
        if wanted and switch.kind == "crossing" and counts[line] == 1:
            key = tuple(None if n in (along, across) else v for n, v in enumerate(switch.point))
            groups[key].append((switch.point[along], switch.angle))
    return [
        _fit(tuple(np.nan if v is None else v for v in key), *np.transpose(rows))
        for key, rows in groups.items()
        if len(rows) >= _LEAST_ROWS
    ]


def _fit(point: tuple[float, ...], accelerations: Floats, angles: Floats) -> Fit:
    """With the square expanded, the least squares are those of a straight line."""
    middle = np.log10(accelerations).mean()
    x = np.log10(accelerations) - middle
    slope, intercept = np.polyfit(x, angles / np.pi - x**2, 1)
    least, reference = np.pi * (intercept - slope**2 / 4), 10 ** (middle - slope / 2)
    fit = Fit(point, float(least), float(reference), accelerations, angles)
    return fit._replace(residuals=angles - fit.angle_at(accelerations))
