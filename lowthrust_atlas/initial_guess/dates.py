"""Round trips whose four dates are held, and the way from there to the best dates.

With time to spare the cost is nearly level in the dates, and has a kink wherever a burn comes or
goes. Newton's method on the dates' conditions is lost there, but going downhill is not.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, moved, with_settings
from lowthrust_atlas.initial_guess.energy_optimal import eased
from lowthrust_atlas.kernels.records import Floats, IntVector
from lowthrust_atlas.kernels.sizes import JUMP, STATE, TIME
from lowthrust_atlas.solutions import ARRIVING, LEAVING
from lowthrust_atlas.solver.active_set import converge_constrained
from lowthrust_atlas.solver.damping import damped_newton
from lowthrust_atlas.solver.histories import outputs_of, points_at
from lowthrust_atlas.solver.parameters import INDEX, PARAMETERS
from lowthrust_atlas.solver.records import COST, FREE, NO_LIMIT
from lowthrust_atlas.solver.workspace import workspace

DELAY, MASS = STATE + 6, STATE + 7  # columns of a round trip's nodes
COSTATES, _PRICE = MASS + 1, -2
_SAMPLES, _SEGMENTS = 2000, 6  # of the whole trip; of a trimmed leg
_SLIGHT = 2e-3  # of a leg's thrust, which may be cut from either end
_DATES = [INDEX[name] for name in ("held_delay", "held_leaving", "min_stay", "flight_time")]
_LONGEST_STEP, _LEAST_STEP = 0.5, 1e-4
_MOST_STEPS, _MOST_FALLS, _MOST_TRIMS = 80, 4, 2


def on_dates(parameters: Floats, nodes: Floats, limit: IntVector, delay: float) -> Extremal:
    """A guess that is held on the dates of its nodes. Its bounds are moved to those."""
    nodes, (arriving, leaving) = nodes.copy(), nodes[limit >= ARRIVING, TIME]
    nodes[:, [JUMP, *range(COSTATES, nodes.shape[1])]] /= np.linalg.norm(nodes[0, COSTATES:])
    # Any positive prices put both times on their bounds, and Newton's method finds the true ones.
    nodes[:, DELAY], nodes[:, _PRICE], nodes[limit >= ARRIVING, JUMP] = delay, 1e-3, 1e-3
    bounds = {"min_stay": leaving - arriving, "flight_time": nodes[-1, TIME]}
    held = with_settings(parameters, **bounds, free_dates=0, held_delay=delay, held_leaving=leaving)
    return Extremal(held, nodes, limit, np.full(len(limit), FREE))


def held(free: Extremal) -> Extremal | None:
    return on_dates(free.parameters, free.nodes, free.limit, free.nodes[0, DELAY]).settled()


def trimmed(found: Extremal) -> Extremal | None:
    """The same path without the coasts at the ends of its legs, as far as the window allows."""
    times, points = points_at(found.parameters, found.nodes, found.mode, _SAMPLES)
    throttle = outputs_of(found.parameters, points)["throttle"]
    samples = np.column_stack([times, 0 * times, points])
    (arriving, leaving), delay = found.nodes[found.limit >= ARRIVING, TIME], found.nodes[0, DELAY]
    first, last, launch = found.parameters[
        [INDEX[name] for name in ("earliest_date", "latest_date", "excess_speed")]
    ]
    legs: list[Floats] = []
    for inside in (times < arriving, times > leaving):
        spent = np.cumsum(throttle[inside])
        begins, ends = spent.searchsorted(spent[-1] * np.array([_SLIGHT, 1 - _SLIGHT]))
        if not legs:  # after a launch, a coast takes the ship somewhere
            begins = min(begins, times.searchsorted(0 if launch else last - first - delay))
        if not begins < ends < len(spent):
            return None
        legs.append(samples[inside][np.unique(np.linspace(begins, ends, _SEGMENTS + 1, dtype=int))])
    nodes, limit = np.vstack(legs), np.full(sum(map(len, legs)), NO_LIMIT)
    limit[len(legs[0]) - 1 : len(legs[0]) + 1] = ARRIVING, LEAVING
    if nodes[0, TIME] == times[0]:
        nodes[0] = found.nodes[0]
    delay = min(delay + nodes[0, TIME], last - first)
    nodes[:, TIME] -= nodes[0, TIME]
    guess = on_dates(found.parameters, nodes, limit, delay)
    return guess.settled() or guess.settled(damped_newton)


class _Foothold(NamedTuple):
    path: Extremal
    slopes: Floats  # of the nodes by the dates, as (nodes, dates, columns)

    @property
    def dates(self) -> Floats:
        return np.asarray(self.path.parameters[_DATES])

    @property
    def gradient(self) -> Floats:
        return np.asarray(self.slopes[-1, :, COST])


def _foothold(guess: Extremal) -> _Foothold | None:
    work = workspace(_DATES)
    for method in (lambda: converge_constrained(work, False), lambda: damped_newton(work)):
        guess.load(work)
        if method() and (found := Extremal.read(work)).is_minimum:
            rows, width = found.nodes.shape
            scales = [found.parameters[i] if PARAMETERS[i].logarithmic else 1.0 for i in _DATES]
            return _Foothold(found, work.shots[0].sensitivities[:rows, :4, :width] / np.c_[scales])
    return None


def _downhill(start: Extremal, low: Floats, high: Floats) -> Extremal | None:
    """BFGS within a trust radius. The reach of a guess limits each step, so SciPy's will not do."""
    from scipy.optimize import BFGS

    here, radius, falls = _foothold(start), 0.3 * _LONGEST_STEP, 0
    if here is None:
        return None
    curvature = BFGS(exception_strategy="damp_update", init_scale=0.1 * start.cost)
    curvature.initialize(len(_DATES), "hess")
    for _ in range(_MOST_STEPS):
        dates, gradient, step = here.dates, here.gradient, np.zeros(len(_DATES))
        loose = np.where(gradient > 0, dates > low, dates < high)
        matrix = curvature.get_matrix()[np.ix_(loose, loose)]
        step[loose] = -np.linalg.solve(matrix, gradient[loose])
        length = min(float(np.linalg.norm(step)), radius)
        if length < _LEAST_STEP or falls > _MOST_FALLS:
            break
        wanted = np.clip(dates + step * length / np.linalg.norm(step), low, high)
        parameters = here.path.parameters.copy()
        parameters[_DATES] = wanted
        nodes = here.path.nodes + (wanted - dates) @ here.slopes
        there = _foothold(replace(here.path, parameters=parameters, nodes=nodes))
        if there and (there.gradient != gradient).any():
            curvature.update(wanted - dates, there.gradient - gradient)
        if there and there.path.cost < here.path.cost:
            here, radius = there, min(max(radius, 2 * length), _LONGEST_STEP)
        else:
            radius, falls = 0.4 * length, falls + (there is None)
    return here.path


def at_best_dates(start: Extremal | None, parameters: Floats) -> Extremal | None:
    """From a sharp trip with held dates. The `parameters` give the bounds on them."""
    first, last = parameters[[INDEX["earliest_date"], INDEX["latest_date"]]]
    stay, total = parameters[_DATES[2:]]
    low, high = np.array([0, 0, stay, 0]), np.array([last - first, total, total, total])
    for _ in range(_MOST_TRIMS):
        start = start and _downhill(start, low, high)
        if found := eased(start, "free_dates", 1.0):
            return found
        start = start and trimmed(start)
    return None


def carried(free: Extremal, index: int, value: float) -> Extremal | None:
    """To another value of a parameter that has lost the tracer: held on the way, then let go."""
    wanted, start = free.with_parameter(index, value).parameters, held(free)
    sense = 1 if index == INDEX["flight_time"] else -1  # in which a date breaks its bound
    if start and (index not in _DATES or sense * (start.parameters[index] - value) > 0):
        start = moved(start, index, value)
    found = at_best_dates(start, wanted)
    for bound in _DATES[2:]:
        found = found and moved(found, bound, wanted[bound])
    return found
