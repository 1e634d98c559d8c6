"""An end that is a body, straight from the kernel. Results are in scaled units."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from lowthrust_atlas.ephemeris import Kernel
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.verification.kepler import KeplerMotion

_STENCIL = np.arange(-3.0, 4.0)
#: As the angle that the body moves through. It resolves the pull of a moon, and magnifies the
#: rounding of a velocity only to about 1e-11.
_STEP = 2e-4
_ROUNDING = 1e-9  # of a time, by which it may lie outside the kernel


class Body(NamedTuple):
    """Times count from the date `epoch`.

    `rotation` leads from the ecliptic to the study's axes, and the signs of `axes` to the nodes'.
    """

    kernel: Kernel | KeplerMotion
    code: int
    centre: int
    epoch: float
    length: float
    time: float
    axes: Floats
    rotation: Floats = np.eye(3)

    def state(self, times: ArrayLike) -> Floats:
        """Six numbers for a time, or six rows for several. NaN where the kernel has none."""
        wanted = self.epoch + np.atleast_1d(times) * self.time
        dates = np.nan_to_num(wanted).clip(*self.kernel.coverage(self.code, self.centre))
        states = self._on(dates)
        states[~(np.abs(dates - wanted) <= _ROUNDING * self.time)] = np.nan
        return states.T if np.ndim(times) else states[0]

    def acceleration(self, time: float) -> Floats:
        """The slope of a polynomial through velocities nearby, all of them inside the kernel."""
        position, velocity = self.state(time).reshape(2, 3)
        step = _STEP * self.time * np.linalg.norm(position) / np.linalg.norm(velocity)
        if np.isnan(step):
            return np.full(3, np.nan)
        first, last = self.kernel.coverage(self.code, self.centre)
        date = self.epoch + time * self.time
        dates = np.clip(date, first + 4 * step, last - 4 * step) + step * _STENCIL
        changes = self._on(dates)[:, 3:] - velocity
        fit = polynomial.polyfit((dates - date) / step, changes, len(_STENCIL) - 1)
        return np.asarray(fit[1] * self.time / step)

    def _on(self, dates: Floats) -> Floats:
        ecliptic = self.kernel.state(self.code, self.centre, dates)
        position, velocity = (vectors @ self.rotation.T for vectors in ecliptic)
        return np.hstack([self.axes * position, self.axes * velocity * self.time]) / self.length
