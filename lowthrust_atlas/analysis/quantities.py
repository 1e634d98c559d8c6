"""What follows from a solution's flight time and its study, without the solver."""

from __future__ import annotations

import numpy as np

from lowthrust_atlas.constants import G0_M_S2
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import Study


def field_values(study: Study, path: str, points: Floats) -> Floats:
    """A field of the study, fixed or swept, at each row of `points`; NaN if it has none."""
    for column, axis in enumerate(study.axes):
        if axis.path == path:
            return points[:, column]
    return np.full(len(points), study.values.get(path, np.nan))


def has_field(study: Study, path: str) -> bool:
    return path in study.values or any(axis.path == path for axis in study.axes)


def delta_v(study: Study, points: Floats, flight_time: Floats) -> Floats:
    return field_values(study, "spacecraft.acceleration", points) * flight_time


def mass_ratio_log(study: Study, points: Floats, flight_time: Floats) -> Floats:
    """ln(final mass / initial mass) by the rocket equation; NaN without a specific impulse."""
    exhaust_velocity = field_values(study, "spacecraft.isp", points) * G0_M_S2
    return -delta_v(study, points, flight_time) / exhaust_velocity
