"""The unit in which a quantity is shown, chosen so that its numbers are easy to read."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_atlas.constants import AU_M, DAY_S
from lowthrust_atlas.ephemeris import date_text
from lowthrust_atlas.flaws import shorten
from lowthrust_atlas.study import Axis, Dimension, Study

#: Each unit with its size in SI, and the least magnitude at which it is used.
_UNITS: dict[Dimension, list[tuple[str, float, float]]] = {
    Dimension.LENGTH: [("AU", AU_M, 0.1 * AU_M), ("km", 1e3, 0)],
    Dimension.TIME: [("days", DAY_S, 3 * DAY_S), ("h", 3600, 7200), ("min", 60, 0)],
    Dimension.SPEED: [("km/s", 1e3, 0)],
    Dimension.ACCELERATION: [("m/s²", 1, 1), ("mm/s²", 1e-3, 0)],
    Dimension.MASS: [("t", 1e3, 1e4), ("kg", 1, 0)],
    Dimension.FORCE: [("kN", 1e3, 1e4), ("N", 1, 0.1), ("mN", 1e-3, 0)],
    Dimension.POWER: [("MW", 1e6, 1e6), ("kW", 1e3, 1e3), ("W", 1, 0)],
    Dimension.MASS_FLOW: [("kg/s", 1, 0.1), ("mg/s", 1e-6, 0)],
    Dimension.SPECIFIC_MASS: [("kg/kW", 1e-3, 0)],
    Dimension.SPECIFIC_IMPULSE: [("s", 1, 0)],
    Dimension.GRAVITATIONAL_PARAMETER: [("km³/s²", 1e9, 0)],
}
_WORDS = {
    "isp": "specific impulse",
    "isp_min": "lowest specific impulse",
    "isp_max": "highest specific impulse",
    "drop_off": "drop-off",
    "pick_up": "pick-up",
    "min_stay": "least stay",
    "max_total_time": "greatest total time",
    "departure_date_earliest": "earliest departure",
    "departure_date_latest": "latest departure",
    "flight_time_min": "shortest flight time allowed",
    "flight_time_max": "longest flight time allowed",
    "zonal": "degree of the zonal harmonics",
    **{f"j{degree}": f"J{degree}" for degree in (2, 3, 4)},
    "mu": "gravitational parameter",
}


class Scale(NamedTuple):
    """Calling it turns values in the study's units into the numbers shown.

    Those of a `date` are days past J2000, and its ticks and its text are on the calendar.
    """

    name: str
    unit: str
    size: float = 1.0
    log: bool = False
    date: bool = False
    names: tuple[str, ...] = ()  # of the numbers from 1

    def __call__(self, values: ArrayLike) -> Any:
        return np.asarray(values, float) / self.size

    @property
    def label(self) -> str:
        name = self.name[0].upper() + self.name[1:]
        return f"{name} ({self.unit})" if self.unit else name

    def text(self, value: float, digits: int = 5) -> str:
        if self.date:
            return date_text(value)
        if self.names:
            return shorten(self.names[int(value) - 1], 40)
        return f"{round(value / self.size, 13) + 0.0:.{digits}g} {self.unit}".strip()

    def per(self, time: Scale) -> Scale:
        """The scale of this quantity's rate of change."""
        unit = f"{self.unit} per {time.unit.removesuffix('s')}"
        return Scale(self.name, time.unit if time.size == 1 else unit, self.size / time.size)


def angle_scale(name: str) -> Scale:
    return Scale(name, "π rad", np.pi)


def scale_of(study: Study, name: str, dimension: Dimension, values: ArrayLike = 0.0) -> Scale:
    if dimension is Dimension.ANGLE:
        return (
            Scale(name, "deg", np.pi / 180) if name.endswith("inclination") else angle_scale(name)
        )
    if dimension is Dimension.NUMBER:
        return Scale(name, "")
    if dimension is Dimension.DATE:
        return Scale(name, "", DAY_S, date=True)
    if study.canonical:
        return Scale(name, "canonical")
    if dimension is Dimension.MASS:  # all the masses of one study share a unit
        path = study.model.mass_field
        values = next((a.values for a in study.axes if a.path == path), study.values.get(path, 0.0))
    largest = np.nan_to_num(np.abs(values), posinf=0).max(initial=0)
    unit, size = next((unit, size) for unit, size, least in _UNITS[dimension] if largest >= least)
    return Scale(name, unit, size)


def axis_scale(study: Study, axis: Axis) -> Scale:
    """Logarithmic if that spaces the axis's values more evenly."""
    if axis.targets:
        return Scale("target", "", names=axis.targets.names)
    name = _WORDS.get(axis.name, axis.name.replace("_", " "))
    scale, values = scale_of(study, name, axis.dimension, axis.values), np.sort(axis.values)
    if len(values) < 3 or values[0] <= 0 or scale.date or axis.dimension is Dimension.ANGLE:
        return scale
    gaps, ratios = np.diff(values), np.diff(np.log(values))
    return scale._replace(log=bool(ratios.std() / ratios.mean() < gaps.std() / gaps.mean()))


def point_text(study: Study, values: dict[int, float]) -> str:
    """Names and values, from values by the number of their axis."""
    scales = {number: axis_scale(study, study.axes[number]) for number in values}
    return ", ".join(f"{scales[n].name} {scales[n].text(value)}" for n, value in values.items())
