"""The spiral from a low orbit to a few revolutions short of escape, under tangential thrust.

It is averaged over each revolution. An arrival's is flown backwards in time.
"""

from typing import NamedTuple

import numpy as np

from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.model.coordinates import Equinoctial
from lowthrust_atlas.model.functions import Functions, Values, dot
from lowthrust_atlas.model.junctions import Orbit
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.model.phase import Phase
from lowthrust_atlas.model.sky import position_of

_LEVELS = 33
_ANOMALIES = 2 * np.pi * (np.arange(48) + 0.5) / 48  # eccentric ones
_LIGHTEST = 0.02  # of the first mass


class Engine(NamedTuple):
    """As it runs on a spiral."""

    thrust: float
    flow: float


class Level(NamedTuple):
    """A mean orbit of a climb, or with arrays many. The last five count from its foot."""

    size: Floats  # the semi-major axis
    eccentricity: Floats
    mass: Floats
    time: Floats
    angle: Floats
    node: Floats
    apse: Floats  # the longitude of periapsis
    speed: Floats  # the mean


class Climb:
    """`sense` is 1 for a departure and -1 for an arrival. Heights run from 0 to 1."""

    def __init__(
        self,
        m: Functions,
        phase: Phase,
        orbit: Orbit,
        p: Parameters,
        engine: Engine,
        foot: tuple[float, float],
        top: float,
    ) -> None:
        """`foot` has the date and the mass there, and `top` is the semi-major axis to climb to."""
        self.orbit, self.engine, self._true = orbit, engine, p
        self.sense = 1 if orbit.end == "departure" else -1
        self._m, self._phase, self._date = m, phase, foot[0]
        self._c, self._state = phase.constants(m, p), np.array(orbit.state(m, p, 0.0), float)
        e = float(np.hypot(*self._state[2:4]))
        size = self._state[0] / (1 - e * e)
        self.rise = float(np.log(max(top / size, 1.0)))
        rows = [np.array([np.log(size), e, foot[1], 0.0, 0.0, 0.0, 0.0, 0.0])]
        for _ in range(_LEVELS):
            step = self.rise / (_LEVELS - 1)
            rates, rows[-1][-1] = self._rates(rows[-1])
            rows.append(rows[-1] + step * self._rates(rows[-1] + step / 2 * rates)[0])
            rows[-1][2] = max(rows[-1][2], _LIGHTEST * foot[1])
        self._rows = np.array(rows[:-1])

    def _rates(self, row: Floats) -> tuple[Floats, float]:
        """By the logarithm of the size; and the mean speed."""
        c, level = self._c, Level(np.exp(row[0]), *row[1:])
        size, e = level.size, level.eccentricity
        nearness, rate = 1 - e * np.cos(_ANOMALIES), np.sqrt(c["mu"] / size**3)
        speeds = np.sqrt(c["mu"] / size * (2 / nearness - 1))
        cosines = (np.cos(_ANOMALIES) - e) / nearness
        lit = nearness * self._sunlight(level, np.copysign(np.arccos(cosines), np.pi - _ANOMALIES))
        push = self.engine.thrust / level.mass
        pace = c["mu"] / (2 * size * push * np.mean(lit * speeds))
        rounding = np.mean(lit * 2 * (e + cosines) / speeds) * push if e else 0.0
        height = 2 / (1 + self._state[4] ** 2 + self._state[5] ** 2) - 1
        upright = abs(c.get("pole_z", 1.0)) > 0.99 and not self.orbit.restated
        drift = (
            self.sense * upright * 0.75 * rate * c.get("zonal_2", 0.0) / (size * (1 - e * e)) ** 2
        )
        node, argument = -2 * drift * height, drift * (5 * height**2 - 1)
        burning = -self.sense * self.engine.flow * np.mean(lit)
        rates = pace * np.array(
            [1 / pace, max(rounding, -e / pace), burning, 1, rate, node, node + argument, 0]
        )
        return rates, float(np.mean(nearness * speeds))

    def _sunlight(self, level: Level, anomalies: Floats) -> Floats:
        """Outside a cylindrical shadow."""
        if not self._phase.shadow or self._c["parallax"] < 0:
            return np.ones(len(anomalies))
        state = list(self.elements(level))
        state[1] = np.arctan2(state[3], state[2]) + anomalies
        position = np.array(Equinoctial().frame(self._m, self._c, state).position)
        sun = np.array(
            position_of(self._m, {**self._c, "date": self._date + self.sense * level.time}, 0)
        )
        towards = dot(position, sun) / np.linalg.norm(sun)
        return np.asarray(
            (towards > 0) | (dot(position, position) - towards**2 > self._c["shadow_radius"] ** 2),
            float,
        )

    def at(self, height: Floats | float) -> Level:
        first, *others = (np.interp(height, np.linspace(0, 1, _LEVELS), c) for c in self._rows.T)
        return Level._make([np.exp(first), *others])

    def elements(self, level: Level) -> Floats:
        """The equinoctial ones, but for the longitude."""
        _, longitude, f, g, h, k = self._state
        shape = level.eccentricity * np.exp(1j * (np.arctan2(g, f) + level.apse))
        tilt, size = complex(h, k) * np.exp(1j * level.node), level.size * (1 - abs(shape) ** 2)
        return np.array([size, longitude + 0 * size, shape.real, shape.imag, tilt.real, tilt.imag])

    def turning(self, level: Level) -> dict[str, float]:
        """By how much precession has changed the parameters that are angles."""
        node = float(level.node) * (1 - 2 * self.orbit.flipped(self._true))
        changes = {
            "node": node,
            "argument_of_periapsis": level.apse - level.node,
            "periapsis_longitude": level.apse,
        }
        return {f"{self.orbit.end}_{key}": float(change) for key, change in changes.items()}

    def parameters(self, height: float) -> Values:
        """Those of the end's orbit, if it were the mean orbit at a height."""
        level, p, end = self.at(height), self._true, self.orbit.end
        size, e = float(level.size), float(level.eccentricity)
        shape = {
            **dict.fromkeys(("radius", "semi_major_axis"), size),
            "periapsis": size * (1 - e),
            "apoapsis": size * (1 + e),
            "eccentricity": e,
        }
        found = {f"{end}_{key}": value for key, value in shape.items()}
        found[f"{end}_inclination"] = p[f"{end}_inclination"]
        found |= {name: p.get(name, 0.0) + change for name, change in self.turning(level).items()}
        return {
            name: value if height * self.rise else p[name]
            for name, value in found.items()
            if name in p
        }
