"""What averaging leaves out: how the osculating elements swing about the mean ones."""

from typing import NamedTuple

import numpy as np

from lowthrust_atlas.initial_guess.mean_rates import (
    ELEMENTS,
    MOST_POINTS,
    F,
    G,
    L,
    P,
    Quadrature,
    mean_path,
)
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import STATE
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solver.solver import Solver

_EVEN = 0.02  # of the mean Hamiltonian; if it varies less, no longitude is preferred
_AS_GOOD = 0.1  # of the whole swing of the cost, by which a second longitude may be worse


def mean_longitude(z: Floats) -> tuple[Floats, Floats]:
    """Of rows of elements, with its whole turns; and the mean motion if mu is 1."""
    p, longitude, f, g = (z[..., i] for i in (P, L, F, G))
    e, anomaly = np.hypot(f, g), longitude - np.arctan2(g, f)
    beta = e / (1 + np.sqrt(1 - e**2))
    lag = 2 * np.arctan2(beta * np.sin(anomaly), 1 + beta * np.cos(anomaly))
    return longitude - lag - e * np.sin(anomaly - lag), ((1 - e**2) / p) ** 1.5


class Revolution(NamedTuple):
    """Of a node's orbit, from its longitude on: the rates and the Hamiltonian less their means."""

    node: Floats
    longitudes: Floats
    durations: Floats
    rates: Floats
    excess: Floats
    hamiltonian: float
    mean_rates: Floats

    @staticmethod
    def of(solver: Solver, p: Parameters, node: Floats) -> "Revolution":
        orbit = solver.record(Quadrature)
        orbit.points, orbit.shadowed, orbit.mu = MOST_POINTS, False, p["mu"]
        orbit.origin = node[STATE + L]
        mean_path(solver.work, orbit, p.array, 0.0, 0.0, np.append(1.0, node[1:])[np.newaxis])
        time = orbit.duration.copy()
        rates, level = (time @ part / time.sum() for part in (orbit.rates, orbit.hamiltonian))
        swings = orbit.rates - rates, orbit.hamiltonian - level
        return Revolution(node, orbit.longitude.copy(), time, *swings, level, rates)

    @property
    def offset(self) -> Floats:
        """Of the osculating elements from the mean ones, to first order; 0 for the longitude."""
        time = self.durations
        sawtooth = (np.cumsum(time) - time / 2) / time.sum() - 0.5
        return np.asarray(time * sawtooth @ self.rates * (np.arange(ELEMENTS) != L))

    def osculating(self) -> Floats:
        """The node, if it is a mean one. The longitude's costate keeps the Hamiltonian constant."""
        node, time = self.node.copy(), self.durations
        node[STATE : STATE + ELEMENTS] += self.offset
        costate, slowness = (
            (STATE + len(node)) // 2 + L,
            time[[0, -1]].mean() * len(time) / 2 / np.pi,
        )
        node[costate] = slowness * (
            node[costate] * 2 * np.pi / time.sum() - self.excess[[0, -1]].mean()
        )
        return node

    def best_longitudes(self, sense: int) -> list[float]:
        """At which to end (1) or to begin (-1), so that the swing helps most. The best first."""
        if np.ptp(self.excess) < _EVEN * abs(self.hamiltonian):
            return []
        cost, slope = sense * np.cumsum(self.durations * self.excess), sense * self.excess
        following, step = np.roll(slope, -1), 2 * np.pi / len(slope)
        lowest = (slope <= 0) & (following > 0) & (cost < cost.min() + _AS_GOOD * np.ptp(cost))
        roots = self.longitudes[lowest] + step * slope[lowest] / (slope - following)[lowest]
        return list(roots[np.argsort(cost[lowest])][:2])
