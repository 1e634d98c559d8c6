"""What reaches the engine where: the power that is left for it, and the centre's shadow."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import BSpline, PPoly

from lowthrust_atlas.model.functions import Numeric
from lowthrust_atlas.model.propulsion.power import POWER_MODELS
from lowthrust_atlas.model.sky import FIRST_TABLE
from lowthrust_atlas.verification.vectors import dot, norm


def _stepped(curve: BSpline | PPoly, x: Any) -> Any:
    """A spline's value, which passes on a complex step."""
    if not np.iscomplexobj(x):
        return curve(x).T
    return curve(np.real(x)).T + 1j * np.imag(x).T * curve(np.real(x), 1).T


class Sky(Numeric):
    """The functions for a force's formula, with positions from splines through the kernel's."""

    def __init__(self, splines: Mapping[int, BSpline]) -> None:
        super().__init__()
        self._splines, self._state = splines, functools.lru_cache(len(splines))(self._on)

    @property
    def has_the_sun(self) -> bool:
        """Whether that is not the centre."""
        return FIRST_TABLE in self._splines

    def sun(self, axes: Any, date: Any) -> list[Any]:
        return [sign * x for sign, x in zip(axes, self.ephemeris(FIRST_TABLE, date), strict=True)]

    def _on(self, body: int, date: float) -> tuple[list[float], list[float]]:
        return self._splines[body](date).tolist(), self._splines[body](date, 1).tolist()

    def ephemeris(self, body: int, date: Any, block: Any = 0) -> Any:
        """The rates ask for one date many times over."""
        dates = np.ravel(np.real(date)).tolist()
        if min(dates) != max(dates):
            return [row.T for row in _stepped(self._splines[body], date)]
        step = date - dates[0]
        return [x + step * v for x, v in zip(*self._state(body, dates[0]), strict=True)]


class Supply(NamedTuple):
    """Powers are shares of that at which the engine is rated. A table has its `curves`."""

    model: str = "constant"
    au: float = 1.0
    array: float = 1.0
    housekeeping: float = 0.0
    least: float = 0.0
    most: float = np.inf
    curves: tuple[PPoly, PPoly] | None = None  # of the thrust and of the specific impulse
    sun: Callable[[Any], list[Any]] | None = None  # its position on a date, unless it is the centre

    def from_the_sun(self, position: Any, date: Any) -> Any:
        if self.sun is None or self.model == "constant":
            return position
        return [x - s for x, s in zip(position, self.sun(date), strict=True)]

    def available(self, radius: Any) -> Any:
        return self.array * POWER_MODELS[self.model](radius / self.au) - self.housekeeping

    def shares(self, radius: Any) -> tuple[Any, Any]:
        """Of the rated thrust and mass flow, if the engine runs."""
        power = self.available(radius)
        power = self.most if power.real > self.most else power
        if self.curves is None:
            return power, power
        thrust, isp = (_stepped(curve, power).item() for curve in self.curves)
        return thrust, thrust / isp

    def spare_power(self, position: Any, date: Any) -> Any:
        return self.available(norm(self.from_the_sun(position, date))) - self.least


class Shadow(NamedTuple):
    """`cone` is 1 for the penumbra, -1 for the umbra and 0 for a cylinder."""

    sky: Sky
    axes: Any
    cone: int
    radius: float
    sun_radius: float

    def surface(self, position: Any, date: Any) -> Any:
        """Positive where the craft sees the limbs of the body and the Sun apart.

        It is scaled as the multiplier of a grazing pass is stored.
        """
        sun = self.sky.sun(self.axes, date)
        sun = [s - abs(self.cone) * x for s, x in zip(sun, position, strict=True)]
        r, distance = norm(position), norm(sun)
        limbs = np.arcsin(self.radius / r) + self.cone * np.arcsin(self.sun_radius / distance)
        return (np.cos(limbs) + dot(position, sun) / (r * distance)) * (r / self.radius) ** 2


#: Of a position and a date. The engine can run only where it is positive.
Edge = Callable[[Any, Any], Any]
