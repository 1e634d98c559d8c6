"""The orbits that follow an engine cut-off during a transfer (Campbell 2014, section 3.5)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lowthrust_atlas.analysis.conics import Conics
from lowthrust_atlas.analysis.geometry import Elements, elements_of, track_of
from lowthrust_atlas.analysis.points import durations
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import quote
from lowthrust_atlas.solutions import Floats, Solutions
from lowthrust_atlas.solver.histories import trajectories
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.study import Dimension, Study, parse_quantity

FATES = CLOSED, ESCAPING, IMPACT = "closed", "escaping", "impact"
_ROUNDING = 1e-9  # of the flight time, which is printed to ten digits


@dataclass(frozen=True)
class FreeOrbits:
    """The state at each cut-off and the conic through it, in the study's units.

    `surface` is the central body's radius, or 0 where a canonical study gives none. `mass` is
    None at constant acceleration. `elements` orient each conic in space, unless the ends are
    given by radius. The conics are osculating: they leave out the study's perturbing forces.
    """

    fraction: Floats
    time: Floats
    radius: Floats
    angle: Floats
    radial_velocity: Floats
    tangential_velocity: Floats
    conics: Conics
    surface: float
    mass: Floats | None = None
    elements: Elements | None = None

    @property
    def fate(self) -> NDArray[np.str_]:
        """One of `FATES`. A periapsis below the surface is harmless if it is behind for good."""
        return np.select([np.isfinite(self._impact), self.conics.bound], [IMPACT, CLOSED], ESCAPING)

    @property
    def time_to_impact(self) -> Floats:
        """From the cut-off; NaN for the other fates."""
        conics = self.conics
        return np.maximum(conics.time_at(self._impact) - conics.time_at(conics.anomaly), 0.0)

    def coasts(self, reach: float, count: int = 361) -> tuple[Floats, Floats]:
        """x and y along each coast, as (cut-offs, count), starting at the cut-off.

        A coast ends after one revolution, on the surface or, if it escapes, at the radius `reach`.
        """
        conics, impact = self.conics, self._impact
        away = np.fmax(conics.anomaly_at(reach), conics.anomaly)
        end = np.where(conics.bound, conics.anomaly + conics.turn, away)
        end = np.where(np.isfinite(impact), impact, end)
        x, y = conics.position_at(np.linspace(conics.anomaly, end, count))
        return x.T, y.T

    @property
    def _impact(self) -> Floats:
        """The anomaly at which the coast comes down to the surface, or NaN."""
        conics = self.conics
        grazing = (conics.periapsis >= self.surface * (1 - _ROUNDING)) & (self.surface > 0)
        inbound = np.where(grazing, np.nan, -conics.anomaly_at(self.surface))
        return inbound + np.where(conics.anomaly < 0, 0.0, conics.turn)


def free_orbits(problem: Problem, solution: Solutions, fractions: ArrayLike) -> FreeOrbits:
    """For one optimal transfer, cut off at fractions of its flight time, in any order."""
    if problem.model.centres:
        raise InputError(
            "a cut-off is not for transfers with parking orbits, whose centre changes; the"
            " elements in --trajectory are those of the orbit that would follow"
        )
    wanted = np.asarray(fractions, float).ravel()
    if not len(wanted) or not ((wanted >= 0) & (wanted <= 1)).all():
        raise InputError("give one or more fractions of the flight time, each from 0 to 1")
    ascending, order = np.unique(wanted, return_inverse=True)
    path = trajectories(problem, solution, ascending)
    time, *state = (
        values[0, order]
        for values in (
            *(path.time, path.radius, path.angle),
            *(path.radial_velocity, path.tangential_velocity),
        )
    )
    mu, surface = (
        float(np.nan_to_num(problem.field(f"central_body.{name}", solution.points)[0]))
        for name in ("mu", "radius")
    )
    radius, angle, v_r, v_t = state
    mass = path.mass[0, order] if "mass" in path else None
    position, velocity, _ = (vectors[:, 0, order] for vectors in track_of(path))
    elements = elements_of(mu, position, velocity) if "x" in path else None
    conics = Conics.through(mu, *state)
    return FreeOrbits(wanted, time, radius, angle, v_r, v_t, conics, surface, mass, elements)


def cutoff_fractions(
    study: Study, flight_time: float, times: Iterable[str | float], departure: float = np.nan
) -> Floats:
    """From times since departure: numbers, texts with a unit, or percentages such as `40%`.

    A dated transfer, which leaves at `departure`, takes dates too.
    """
    fractions = []
    for time in times:
        if isinstance(time, str) and time.rstrip().endswith("%"):
            fraction = _percentage(time)
        else:
            fraction = float(durations(study, time, departure)) / flight_time
        if not 0 <= fraction <= 1 + _ROUNDING:
            end = f"{flight_time:.10g}" if study.canonical else f"{flight_time / DAY_S:.10g} days"
            raise InputError(
                f"{quote(str(time))} is outside the flight; give a time from 0 to {end}, "
                "or from 0% to 100%"
            )
        fractions.append(min(fraction, 1.0))
    return np.array(fractions)


def _percentage(text: str) -> float:
    try:
        return parse_quantity(text.rstrip()[:-1], Dimension.TIME, canonical=True) / 100
    except InputError:
        raise InputError(f"cannot read {quote(text)} as a percentage, such as 40%") from None
