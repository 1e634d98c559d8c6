"""heyoka's Taylor integrators: one with an event at minima of the radius, and batches of lanes.

Differences between the lanes of a batch give a Jacobian for the price of about one propagation,
where the variational equations would integrate five times as many variables.
"""

import heyoka
import numpy as np

from benchmarks.peers.shooting import rates
from lowthrust_atlas.solutions import Floats

_OPTIONS = {"tol": 1e-11, "fast_math": True}
_MOST_STEPS = 2000


class Taylor:
    batched = True

    def __init__(self) -> None:
        heyoka.set_logger_level_error()  # a diverging guess makes it warn
        y = heyoka.make_vars("r", "angle", "u", "v", "l_r", "l_angle", "l_u", "l_v")
        system = list(zip(y, rates(y, heyoka.par[0], heyoka.sqrt), strict=True))
        minima: list[tuple[float, float]] = []

        def note(integrator: heyoka.taylor_adaptive_dbl, time: float, _: int) -> None:
            minima.append((time, integrator.update_d_output(time)[0]))

        event = heyoka.nt_event(y[2], note, direction=heyoka.event_direction.positive)
        self._minima = minima
        self._one = heyoka.taylor_adaptive(system, np.ones(8), nt_events=[event], **_OPTIONS)
        self._batch = heyoka.taylor_adaptive_batch(system, np.ones((8, 8)), **_OPTIONS)
        self._state, self._thrust = self._one.state, self._one.pars
        self._states, self._thrusts = self._batch.state, self._batch.pars

    def propagate(
        self, y: Floats, span: float, thrust: float
    ) -> tuple[Floats, list[tuple[float, float]]]:
        self._minima.clear()
        if not 0 < span < np.inf:
            return np.full(8, np.nan), []
        self._one.time, self._state[:], self._thrust[0] = 0.0, y, thrust
        outcome = self._one.propagate_until(span, max_steps=_MOST_STEPS)[0]
        arrived = outcome == heyoka.taylor_outcome.time_limit
        return self._state.copy() if arrived else np.full(8, np.nan), self._minima

    def propagate_many(self, y: Floats, spans: Floats, thrust: float) -> Floats:
        if not 0 < spans[0] < np.inf:
            return np.full_like(y, np.nan)
        ends, self._thrusts[:] = np.empty_like(y), thrust
        for first in range(0, len(spans), 8):
            times = spans[first : first + 8].tolist()
            used = len(times)
            self._states[:, :used], self._states[:, used:] = y[:, first : first + 8], y[:, :1]
            self._batch.set_time(0.0)
            self._batch.propagate_until(times + times[:1] * (8 - used), max_steps=_MOST_STEPS)
            ends[:, first : first + 8] = self._states[:, :used]
        return ends
