"""The last revolutions of an escape under tangential thrust, or the first of a capture.

From afar it looks like a start from rest at the body, a little later (Melbourne and Sauer 1965).
"""

from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from lowthrust_atlas.initial_guess.missions.climbs import Climb
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.model.coordinates.elements import equinoctial_elements, mirror

_FAR = 3.5  # times the distance at which the body pulls as hard as the engine
_SEGMENT_ANGLE, _OVER_THE_TIME = 1.5, 6


class Escape(NamedTuple):
    """Outwards from the top of a climb, in its plane. Vectors are complex, and it ends along 1."""

    times: Floats
    positions: Floats
    velocities: Floats
    lag: float  # from its beginning to that start from rest

    @property
    def reach(self) -> float:
        return float(abs(self.positions[-1]))

    def elements(self, mu: float, flipped: bool, sense: int, way: Floats, pole: Floats) -> Floats:
        """At each time, for a path that leaves along `way` in the plane nearest to a `pole`.

        With a `sense` of -1 it is flown inwards. The longitudes are unwrapped.
        """
        across = np.cross(sense * pole, way)
        axes = mirror(flipped) * np.array([way, across / np.linalg.norm(across)])
        position, velocity = (
            np.column_stack([v.real, v.imag]) @ axes for v in (self.positions, self.velocities)
        )
        found = equinoctial_elements(position, sense * velocity, mu)
        return np.column_stack([np.unwrap(found[n]) if n == "L" else found[n] for n in "pLfghk"])


def escape_from(climb: Climb, mu: float) -> Escape:
    level, (thrust, flow) = climb.at(1.0), climb.engine
    mass, low = float(level.mass), float(level.size * (1 - level.eccentricity))
    far = _FAR * max(np.sqrt(mu * mass / thrust), float(level.size))

    def push(time: float) -> float:
        return thrust / max(mass - climb.sense * flow * time, 0.2 * mass)

    def rates(time: float, y: Floats) -> list[float]:
        r, _, outward, forward = y
        along = push(time) / np.hypot(outward, forward)
        return [
            outward,
            forward / r,
            forward**2 / r - mu / r**2 + along * outward,
            (along - outward / r) * forward,
        ]

    def distance(_: float, y: Floats) -> float:
        return float(y[0] - far)

    distance.terminal = True  # type: ignore[attr-defined]
    start = [low, 0.0, 0.0, np.sqrt(mu * (1 + level.eccentricity) / low)]
    path = solve_ivp(
        rates, (0, np.inf), start, "DOP853", dense_output=True, events=distance, rtol=1e-7
    )
    fine = np.linspace(0, path.t[-1], 2000)
    load = path.sol(fine)[1] / _SEGMENT_ANGLE + _OVER_THE_TIME * fine / fine[-1]
    times = np.interp(np.linspace(0, load[-1], min(int(load[-1]), 26) + 1), load, fine)
    r, angle, outward, forward = path.sol(times)
    turned = np.exp(1j * (angle - angle[-1] - np.arctan2(forward[-1], outward[-1])))
    velocities = (outward + 1j * forward) * turned
    excess = np.sqrt(max(abs(velocities[-1]) ** 2 - 2 * mu / far, 0.0))
    return Escape(times, r * turned, velocities, float(times[-1] - excess / push(times[-1])))
