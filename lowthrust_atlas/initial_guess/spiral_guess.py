"""Guesses at the exact path of a spiral, from its averaged solution.

The short-period terms at the two ends decide where the spiral should end, and may be worth many
revolutions, so the averaged problem is solved again with them. The nodes are then put whole
revolutions apart, and each segment gets the time that takes it to the next node's longitude.
"""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from lowthrust_atlas.continuation.extremal import Extremal, column, normalised
from lowthrust_atlas.initial_guess.averaged import Averaged, MeanOutcome, MeanTransfer
from lowthrust_atlas.initial_guess.mean_rates import ELEMENTS, MOST_STEPS, F, G, L
from lowthrust_atlas.initial_guess.revolutions import TURN
from lowthrust_atlas.initial_guess.short_period import Revolution, mean_longitude
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import JUMP, LANES, STATE, TIME
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solver.records import FREE, NO_LIMIT
from lowthrust_atlas.solver.sampling import segment_ends

_MOST_SEGMENTS = 8 * LANES  # the other nodes are left for the passes that graze the shadow
_ECCENTRIC = 0.1
_ANGLE = STATE + L


def best_phases(averaged: Averaged, mean: MeanTransfer) -> list[float]:
    """The likeliest longitudes of the arrival. If none is better, that of the mean path."""
    last = averaged.path(mean)[-1]
    return Revolution.of(averaged.solver, mean.parameters, last).best_longitudes(1) or [
        last[_ANGLE]
    ]


def from_best_longitude(averaged: Averaged, mean: MeanTransfer) -> MeanTransfer:
    """If that of the departure is free, it is held there."""
    p, start = mean.parameters, mean.start.copy()
    if "free_departure_longitude" not in p:
        return mean
    best, *_ = *Revolution.of(averaged.solver, p, start).best_longitudes(-1), start[_ANGLE]
    start[[_ANGLE, column(p.layout, "departure_longitude")]] = best
    return replace(
        mean,
        start=start,
        parameters=p.changed(free_departure_longitude=0, departure_longitude=best),
    )


class Spiral:
    """Those that end near one longitude, but for whole turns. The `parameters` are exact."""

    def __init__(
        self, averaged: Averaged, mean: MeanTransfer, phase: float, parameters: Parameters
    ) -> None:
        self._averaged, self._solver, self._parameters = averaged, averaged.solver, parameters
        self._first = mean.start[_ANGLE]
        ending = _ending_at(mean, phase)
        self._mean = averaged.drawn_to(ending, mean.parameters) or ending
        nearest = min(best_phases(averaged, self._mean), key=lambda other: -np.cos(other - phase))
        phase = nearest if np.cos(nearest - phase) > 0.8 else phase
        swept = float(np.ptp(averaged.path(self._mean)[:, _ANGLE]))
        self._lag = self._shortfall(self._mean, swept)
        #: The transfer angle that the exact path should need, if no longitude were better.
        self.likeliest_angle = swept + self._lag
        self.phase = phase - self._first

    def _shortfall(self, mean: MeanTransfer, angle: float) -> float:
        """What the exact segments fall short by, valued by the costates, as a further angle."""
        guess, ends = self._retimed(self._nodes(mean, angle))
        elements, nodes = slice(STATE, STATE + ELEMENTS), guess.nodes
        value = ends[:, len(self._solver.layout.states) :][:, :ELEMENTS] * (
            np.arange(ELEMENTS) != L
        )
        short, gained = (
            nodes[1:, elements] - ends[:, :ELEMENTS],
            np.diff(nodes[:, elements], axis=0),
        )
        lost = np.sum(value * short, axis=1)[1:-1] / np.sum(value * gained, axis=1)[1:-1]
        shortfall = np.nan_to_num(np.clip(lost, -0.5, 0.5)) @ np.diff(nodes[1:-1, _ANGLE])
        return 0.0 if self._solver.model.phase.throttle.COASTS else float(shortfall)

    def _nodes(self, mean: MeanTransfer, angle: float) -> Floats:
        """On an eccentric orbit a node is safest at the apoapsis. The last segment is short."""
        steps = min(max(4 * len(self._averaged.path(mean)), 64), MOST_STEPS)
        path, start = self._averaged.path(mean, np.linspace(0, 1, steps)), mean.start[STATE:]
        path[:, TIME] *= mean.start[TIME]
        eccentric = np.hypot(start[F], start[G]) > _ECCENTRIC
        offset = eccentric * ((np.arctan2(start[G], start[F]) - self._first) % TURN - np.pi)
        turns = max(int((angle - offset - 1.0) // TURN), 1)
        angles = TURN * np.rint(np.linspace(0, turns, min(_MOST_SEGMENTS, turns + 1)))
        angles = np.concatenate([[0.0], offset + angles[1:], [angle]])
        along = CubicSpline((path[:, _ANGLE] - self._first) / np.ptp(path[:, _ANGLE]), path)
        nodes = along(angles / angle)
        nodes[:, _ANGLE] = self._first + angles
        timing = mean_longitude(nodes[:, STATE:])[0]
        nodes = along((timing - timing[0]) / (timing[-1] - timing[0]))
        nodes[:, _ANGLE], nodes[:, JUMP] = self._first + angles, 0.0
        nodes = np.array(
            [Revolution.of(self._solver, mean.parameters, n).osculating() for n in nodes]
        )
        nodes[0, STATE : STATE + ELEMENTS] = start[:ELEMENTS]
        return nodes

    def _retimed(self, nodes: Floats) -> tuple[Extremal, Floats]:
        """With the ends of its segments."""
        layout, p, durations = self._solver.layout, self._parameters, np.diff(nodes[:, TIME])
        rate = np.sqrt(p["mu"]) * mean_longitude(nodes[1:, STATE:])[1]
        for _ in range(3):
            nodes[:, TIME] = np.append(0.0, np.cumsum(np.fmax(durations, 1e-3)))
            if "clock" in layout.states:
                nodes[:, column(layout, "clock")] = (
                    nodes[0, column(layout, "clock")] + nodes[:, TIME]
                )
            ends = segment_ends(self._solver, p, nodes)
            there = np.where(np.arange(ends.shape[1]) == L, nodes[1:, _ANGLE, None], ends)
            behind = mean_longitude(there)[0] - mean_longitude(ends)[0]
            durations += np.nan_to_num(behind) / rate
        return Extremal(p, nodes, np.full(len(nodes), NO_LIMIT), np.full(len(nodes), FREE)), ends

    def through(self, angle: float, free: bool) -> MeanOutcome:
        """The averaged solution with this transfer angle, or at the best one near it."""
        held = {} if free else {"free_angle": 0.0, "transfer_angle": angle}
        tied = replace(_ending_at(self._mean, self._first + angle), lag=self._lag)
        return self._averaged.drawn_to(tied, self._mean.parameters.changed(**held))

    @np.errstate(all="ignore")
    def guess(self, mean: MeanOutcome, angle: float) -> Extremal:
        """Without such a solution, the first is stretched to the angle."""
        angle = mean.start[JUMP] - self._first if mean else angle
        found = self._retimed(self._nodes(mean or self._mean, angle))[0]
        held = {v.name: found.first(v.name) for v in self._solver.model.carried}
        nodes = normalised(self._solver.layout, found.nodes)
        return replace(found, nodes=nodes).changed(transfer_angle=angle, **held)


def _ending_at(mean: MeanTransfer, longitude: float) -> MeanTransfer:
    start = mean.start.copy()
    start[JUMP] = longitude
    return replace(mean, start=start, phase=longitude)
