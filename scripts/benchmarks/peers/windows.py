"""Least-propellant launch windows by shooting with heyoka's variational equations.

The throttle is smoothed by the logarithmic barrier of Bertrand and Epenoy (2002). A line of one
departure date is followed from a random start. Each cell begins at the least smoothing,
from the cells before it, and goes back up the homotopy only as far as it must.
"""

import time
from collections.abc import Iterator
from typing import NamedTuple

import heyoka
import numpy as np
from scipy.optimize import root

from lowthrust_atlas.solutions import Floats

SMOOTHINGS = (1.0, 1e-1, 1e-2, 1e-3, 1e-4)
_TOLERANCE = 1e-9
_ENDS = [0, 1, 2, 3, 4, 5, 13]  # position, velocity and the mass's costate
_RANDOM_STARTS, _RESTARTS = 40, 3


class Cell(NamedTuple):
    """In units of the Sun's gravity at 1 AU and of the initial mass."""

    departure: Floats
    arrival: Floats
    flight_time: float


class Windows:
    def __init__(self, thrust: float, exhaust_speed: float) -> None:
        heyoka.set_logger_level_error()
        y = heyoka.make_vars(*(f"y{index}" for index in range(14)))
        r, v, mass, l_r, l_v, l_mass = y[:3], y[3:6], y[6], y[7:10], y[10:13], y[13]
        squared, primer = heyoka.sum([x**2 for x in r]), heyoka.sum([x**2 for x in l_v]) ** 0.5
        pull, along = squared**-1.5, heyoka.sum([a * b for a, b in zip(r, l_v, strict=True)])
        switching, twice = 1 - l_mass - exhaust_speed * primer / mass, 2 * heyoka.par[0]
        force = thrust * twice / (switching + twice + heyoka.sqrt(switching**2 + twice**2))
        push, tide = force / (mass * primer), 3 * along * pull / squared
        rates = [
            *v,
            *(-pull * x - push * costate for x, costate in zip(r, l_v, strict=True)),
            -force / exhaust_speed,
            *(pull * costate - tide * x for x, costate in zip(r, l_v, strict=True)),
            *(-costate for costate in l_r),
            -force * primer / mass**2,
        ]
        system = list(zip(y, rates, strict=True))
        options = {"tol": 1e-11, "fast_math": True, "pars": [1.0]}
        self._plain = heyoka.taylor_adaptive(system, np.ones(14), **options)
        varied = heyoka.var_ode_sys(system, y[7:])
        self._varied = heyoka.taylor_adaptive(varied, np.ones(14), **options)
        self._identity = self._varied.state[14:].copy()

    def _fly(self, integrator: heyoka.taylor_adaptive_dbl, costates: Floats, cell: Cell) -> Floats:
        integrator.time, integrator.state[:14] = 0.0, [*cell.departure, 1.0, *costates]
        outcome = integrator.propagate_until(cell.flight_time, max_steps=3000)[0]
        arrived = outcome == heyoka.taylor_outcome.time_limit
        return integrator.state if arrived else np.full_like(integrator.state, 1e3)

    def _miss(self, costates: Floats, cell: Cell) -> Floats:
        return self._fly(self._plain, costates, cell)[_ENDS] - [*cell.arrival, 0.0]

    def _jacobian(self, costates: Floats, cell: Cell) -> Floats:
        self._varied.state[14:] = self._identity
        return self._fly(self._varied, costates, cell)[14:].reshape(14, 7)[_ENDS]

    def _root(self, guess: Floats, cell: Cell, level: int) -> Floats | None:
        """Powell's hybrid method, which updates its Jacobian between evaluations."""
        self._plain.pars[0] = self._varied.pars[0] = SMOOTHINGS[level]
        options = {"xtol": 1e-11, "maxfev": 80, "factor": 1.0}
        found = root(self._miss, guess, (cell,), jac=self._jacobian, options=options)
        return found.x if np.abs(found.fun).max() < _TOLERANCE else None

    def _descend(self, guess: Floats, cell: Cell, first: int) -> dict[int, Floats]:
        """The costates at each level of smoothing from the first, for as long as it converges."""
        levels = {}
        for level in range(first, len(SMOOTHINGS)):
            if (guess := self._root(guess, cell, level)) is None:
                break
            levels[level] = guess
        return levels

    def _final_mass(self, levels: dict[int, Floats], cell: Cell) -> float:
        if (costates := levels.get(len(SMOOTHINGS) - 1)) is None:
            return np.nan
        return float(self._fly(self._plain, costates, cell)[6])

    def _first(self, cell: Cell, random: np.random.Generator) -> dict[int, Floats]:
        """From the best of some random starts at the greatest smoothing."""
        roots = (self._root(random.uniform(-1, 1, 7), cell, 0) for _ in range(_RANDOM_STARTS))
        found = [(self._fly(self._plain, x, cell)[6], list(x)) for x in roots if x is not None]
        return self._descend(np.array(max(found)[1]), cell, 0) if found else {}

    def line(self, cells: list[Cell]) -> Iterator[tuple[float, float]]:
        """The final mass and the seconds of each cell. Random starts are not charged."""
        random, last = np.random.default_rng(0), len(SMOOTHINGS) - 1
        known: dict[int, Floats] = {}
        sharp: list[Floats] = []
        restarts = 0
        for cell in cells:
            start, levels = time.perf_counter(), {}
            guesses = [(last, 2 * sharp[-1] - sharp[-2])] if len(sharp) > 1 else []
            guesses += [(level, known[level]) for level in (last, 2, 1, 0) if level in known]
            for level, guess in guesses:
                if last in (levels := self._descend(guess, cell, level)):
                    break
            seconds = time.perf_counter() - start
            if last not in levels:
                sharp, seconds, restarts = [], np.nan, restarts + 1
                levels = self._first(cell, random) if restarts <= _RESTARTS else {}
            known |= levels
            sharp += [levels[last]] if last in levels else []
            yield self._final_mass(levels, cell), seconds
