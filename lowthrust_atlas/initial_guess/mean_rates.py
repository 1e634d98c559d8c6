"""Hamilton's equations averaged over a revolution (Edelbaum 1965; Geffroy and Epenoy 1997).

The mean Hamiltonian is the time average of the exact one over an osculating orbit. Its rates are
therefore a quadrature of the exact rates, and every force and engine is averaged with no code of
its own. The true longitude's place holds the mean angle, and its costate is a constant.
"""

from typing import Annotated

import numpy as np
from scipy.integrate import RK45

from lowthrust_atlas.kernels.events import SURFACE
from lowthrust_atlas.kernels.jit import call, kernel, routine
from lowthrust_atlas.kernels.records import Floats, Matrix, Vector, record
from lowthrust_atlas.kernels.sizes import LANES, MAX_SIZE, STATE, TIME, VALUE
from lowthrust_atlas.solver.paths import copy, derive, evaluate
from lowthrust_atlas.solver.records import FREE, Work

P, L, F, G = range(4)  # among the equinoctial elements
ELEMENTS = 6
MOST_POINTS, MOST_STEPS = 256, 2048
_CROWDING = 0.75  # of the points about the shadow, which is narrow on a high orbit
_SHORTEST_STEP = 2e-3  # of the flight; shorter ones would only follow the quadrature's noise
_A, _B, _E = (np.array(table) for table in (RK45.A, RK45.B, RK45.E))
_STAGES = len(_E)


@record
class Quadrature:
    """The last revolution that was averaged stays in the arrays over the `points`."""

    points: int
    mu: float
    origin: float
    shadowed: bool  # the points crowd about the shadow; otherwise they begin at the origin
    longitude: Annotated[Floats, MOST_POINTS]
    duration: Annotated[Floats, MOST_POINTS]
    hamiltonian: Annotated[Floats, MOST_POINTS]
    rates: Annotated[Floats, MOST_POINTS, ELEMENTS]
    stages: Annotated[Floats, _STAGES, MAX_SIZE]
    trial: Annotated[Floats, MAX_SIZE]


@kernel
def _shadow_longitude(work: Work, z: Floats) -> float:
    """Where the orbit passes nearest to the shadow's axis, from the surface's first harmonic."""
    lanes, x, y = work.lanes, 0.0, 0.0
    for lane in range(LANES):
        lanes.z[L, lane] = 2.0 * np.pi * lane / LANES
    call(work.model.flows[FREE].crossings[0], (lanes.z, lanes.parameters, lanes.crossing))
    for lane in range(LANES):
        cos, sin = np.cos(lanes.z[L, lane]), np.sin(lanes.z[L, lane])
        depth = -lanes.crossing[SURFACE, lane] * (1.0 + z[F] * cos + z[G] * sin) ** 2
        x, y = x + depth * cos, y + depth * sin
    return float(np.arctan2(y, x))


@kernel
def _mean_rates(work: Work, orbit: Quadrature, z: Floats, out: Floats) -> None:
    """The time spent at each longitude depends on p, f and g, so their costates get a term more."""
    lanes, n = work.lanes, work.model.states
    for i in range(2 * n):
        out[i] = 0.0
        for lane in range(LANES):
            lanes.z[i, lane] = 0.0 if i == n + L else z[i]
    centre = _shadow_longitude(work, z) if orbit.shadowed else orbit.origin
    crowding, spacing = _CROWDING * orbit.shadowed, 2.0 * np.pi / orbit.points
    period = mean = by_f = by_g = weighted_f = weighted_g = 0.0
    for first in range(0, orbit.points, LANES):
        for lane in range(LANES):
            even = spacing * (first + lane + 0.5)
            lanes.z[L, lane] = centre + even - crowding * np.sin(even)
            orbit.duration[first + lane] = spacing * (1.0 - crowding * np.cos(even))
        call(work.model.flows[FREE].rates, (lanes.z, lanes.parameters, lanes.rates))
        for lane in range(LANES):
            point, cos, sin = first + lane, np.cos(lanes.z[L, lane]), np.sin(lanes.z[L, lane])
            w, level = 1.0 + z[F] * cos + z[G] * sin, 0.0
            time = orbit.duration[point] * np.sqrt(z[P] ** 3 / orbit.mu) / w**2
            for i in range(n):
                level += lanes.z[n + i, lane] * lanes.rates[i, lane]
            for i in range(2 * n):
                out[i] += time * lanes.rates[i, lane]
            orbit.longitude[point], orbit.duration[point] = lanes.z[L, lane], time
            orbit.hamiltonian[point] = level
            copy(orbit.rates[point], lanes.rates[:, lane], ELEMENTS)
            period, mean = period + time, mean + time * level
            by_f, by_g = by_f + time * cos / w, by_g + time * sin / w
            weighted_f += time * level * cos / w
            weighted_g += time * level * sin / w
    mean = (mean + 2.0 * np.pi * z[n + L]) / period
    out[n + P] += 3.0 * np.pi * z[n + L] / z[P]
    out[n + F] += 2.0 * (weighted_f - mean * by_f)
    out[n + G] += 2.0 * (weighted_g - mean * by_g)
    out[n + L] = 0.0
    bound = z[F] ** 2 + z[G] ** 2 < 1.0 and z[work.model.mass] > 0.0
    for i in range(2 * n):
        out[i] /= period if bound else np.nan


@kernel
def _step(work: Work, orbit: Quadrature, z: Floats, h: float) -> float:
    """One of Dormand and Prince's fifth-order pair, into `orbit.trial`. Returns its error."""
    size, error = work.model.dimension, 0.0
    for stage in range(1, _STAGES):
        for i in range(size):
            orbit.trial[i] = z[i]
            for j in range(stage):
                weight = _A[stage, j] if stage < _STAGES - 1 else _B[j]
                orbit.trial[i] += h * weight * orbit.stages[j, i]
        _mean_rates(work, orbit, orbit.trial, orbit.stages[stage])
    for i in range(size):
        change = 0.0
        for j in range(_STAGES):
            change += h * _E[j] * orbit.stages[j, i]
        error += (change / (1.0 + abs(z[i]))) ** 2
    return float(np.sqrt(error))


@routine
def mean_path(
    work: Work, orbit: Quadrature, parameters: Vector, tolerance: float, time: float, path: Matrix
) -> int:
    """Integrate the first row of `path`. Each row is a node, with its share of the `time`.

    With a `tolerance` the shares are chosen, and without one they are given. Returns the number
    of the last row, or 0 if the path is lost.
    """
    lanes, size, row, step = work.lanes, work.model.dimension, 0, 0.1
    for lane in range(LANES):
        derive(work, 0, parameters, lanes.parameters[:, lane])
    _mean_rates(work, orbit, path[0, STATE:], orbit.stages[0])
    while path[row, TIME] < 1.0 and row + 1 < len(path):
        if tolerance > 0.0:
            path[row + 1, TIME] = min(path[row, TIME] + step, 1.0)
        share = path[row + 1, TIME] - path[row, TIME]
        error = _step(work, orbit, path[row, STATE:], share * time)
        forced = tolerance == 0.0 or step <= _SHORTEST_STEP
        if forced and not error < np.inf:
            return 0
        if error <= tolerance or forced:
            row += 1
            copy(path[row, STATE:], orbit.trial, size)
            copy(orbit.stages[0], orbit.stages[_STAGES - 1], size)
        factor = 0.85 * (tolerance / (error + 1e-300)) ** 0.2 if error < np.inf else 0.0
        step = max(step * min(max(factor, 0.25), 4.0), _SHORTEST_STEP)
    return row if path[row, TIME] == 1.0 else 0


@routine
def boundary_defects(
    work: Work, parameters: Vector, first: Vector, last: Vector, defects: Vector
) -> float:
    """The exact problem's conditions on two nodes. Returns the cost."""
    model = work.model
    evaluate(work, model.start, first, parameters)
    copy(first[STATE:], work.results[:, VALUE], model.pinned)
    copy(defects, work.results[model.pinned :, VALUE], model.start_count)
    cost = work.results[model.pinned + model.start_count, VALUE]
    evaluate(work, model.end, last, parameters)
    copy(defects[model.start_count :], work.results[:, VALUE], model.end_count)
    return float(cost + work.results[model.end_count, VALUE])
