"""Rough figures of a transfer, from its two orbits alone."""

from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.extremal import with_settings
from lowthrust_atlas.continuation.newton_homotopy import misses_of, propagated
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import STATE, VALUE
from lowthrust_atlas.solver.parameters import INDEX
from lowthrust_atlas.solver.records import ANGLE
from lowthrust_atlas.solver.workspace import workspace

_INSTANT = 1e-13


class Estimate(NamedTuple):
    delta_v: float  # accumulated over a slow spiral, which hardly depends on the thrust
    rate: float  # the mean angular velocity on the way
    first_rate: float  # that of the departure orbit
    last_rate: float  # that of the arrival orbit
    acceleration: float  # at the departure
    mass_flow: float  # over the initial mass
    angle: float  # that the arrival asks for, but for whole turns if it is wrapped; NaN if free

    @property
    def top_rate(self) -> float:
        return max(self.first_rate, self.last_rate)

    @property
    def turns(self) -> float:
        """Those of a slow spiral at full thrust."""
        return self.rate * self.delta_v / self.acceleration / (2 * np.pi)


def estimate(parameters: Floats) -> Estimate:
    """The ends and the engine are read from the problem's own equations, over an instant."""
    work, mu = workspace(), parameters[INDEX["mu"]]
    n = work.model.states
    plain = with_settings(parameters, wrapped=0, free_angle=0, outward=0, headroom=1)
    instant = propagated(plain, np.r_[np.ones(n - 1), -1.0], _INSTANT, 1)
    if instant is None:
        raise ValueError("the departure is not a state that can be flown from")
    start, defect = instant.nodes[0, STATE : STATE + n - 1], misses_of(instant)[: n - 1]
    force, flow = work.constants[_engine_row(n) :][:2, VALUE] / parameters[INDEX["mass"]]
    end, ratio = start - defect, 1 - defect[0] / 2  # the inverse of the misses in `physics`
    end[0] = start[0] * ratio**2
    if len(start) == 4:
        end[2:] = start[2:] / ratio - defect[2:]
    (v0, e0, i0), (v1, e1, i1) = _orbit(start, mu), _orbit(end, mu)
    speed = 0.5 * (v0 + v1)
    reshaping = np.hypot(0.65 * abs(e1 - e0), 0.5 * np.pi * np.arccos(np.clip(i0 @ i1, -1, 1)))
    rate = (v0 + v1) * (v0 * v0 + v1 * v1) / (4 * mu)
    angle = np.nan if parameters[INDEX["free_angle"]] else -defect[ANGLE]
    return Estimate(
        max(float(np.hypot(v0 - v1, speed * reshaping)), 1e-3 * speed),
        rate,
        v0**3 / mu,
        v1**3 / mu,
        force,
        flow,
        angle,
    )


def _engine_row(states: int) -> int:
    """The engine's constants follow those of the coordinates, and begin with force and flow."""
    return 2 if states == 5 else 1


def _orbit(state: Floats, mu: float) -> tuple[float, complex, Floats]:
    """The circular speed with the same mean motion, the eccentricity vector, and the pole.

    A state that is on no closed orbit about the body counts by its angular velocity instead.
    """
    if len(state) == 4:
        r, _, v_r, v_t = state
        p, h, k = (r * v_t) ** 2 / mu, 0.0, 0.0
        shape = complex(np.hypot(p / r - 1, v_r * r * v_t / mu))
        rate = abs(v_t) / r
    else:
        p, _, f, g, h, k = state
        shape, rate = complex(f, g), np.sqrt(mu / p**3) / 8
    if abs(shape) < 0.98:
        rate = np.sqrt(mu * ((1 - abs(shape) ** 2) / p) ** 3)
    pole = np.array([2 * k, -2 * h, 1 - h * h - k * k]) / (1 + h * h + k * k)
    return float(np.cbrt(mu * rate)), shape, pole
