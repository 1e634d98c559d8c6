"""Takes a lane across a surface at which the rates and the costates jump.

The step stops just short of it. There the costates lose the surface's gradient times a multiplier,
which keeps the Hamiltonian continuous (Bryson and Ho 1975, section 3.6), and the variations are
mapped by the derivative of the whole crossing.
"""

import numpy as np

from lowthrust_atlas.kernels.jit import call, kernel
from lowthrust_atlas.kernels.lanes import Dynamics, Integrator
from lowthrust_atlas.kernels.sizes import EVENT, IGNITIONS, LEFT

_HELD_ANGLE = 1.0  # radians from a grazing node, within which an entry belongs to its pass
SURFACE, MULTIPLIER, GRADIENT = range(3)  # the results of a crossing's generated function


@kernel
def _take_rates(lanes: Integrator, flow: Dynamics, lane: int, side: int) -> None:
    call(flow.rates, (lanes.z, lanes.parameters, lanes.rates))
    for i in range(flow.dimension):
        lanes.sides[side, i] = lanes.rates[i, lane]


@kernel
def _change(lanes: Integrator, flow: Dynamics, lane: int, result: int, column: int) -> float:
    """Of one result, along a column of the state transition matrix with its forcing."""
    row, total = GRADIENT + flow.states + result * (flow.dimension + flow.parameters), 0.0
    for i in range(flow.dimension):
        total += lanes.crossing[row + i, lane] * lanes.transition[column, i, lane]
    for i in range(flow.parameters if column >= flow.dimension else 0):
        total += lanes.crossing[row + flow.dimension + i, lane] * lanes.forcing[column, i, lane]
    return total


@kernel
def _vary(
    lanes: Integrator, flow: Dynamics, lane: int, column: int, sign: float, speed: float
) -> None:
    found, varied = lanes.crossing, lanes.transition[column]
    delay = -_change(lanes, flow, lane, SURFACE, column) / speed
    for i in range(flow.dimension):
        varied[i, lane] += delay * lanes.sides[0, i]
    multiplier = _change(lanes, flow, lane, MULTIPLIER, column)
    for i in range(flow.states):  # the gradient depends on no costate
        turning = _change(lanes, flow, lane, GRADIENT + i, column)
        jump = multiplier * found[GRADIENT + i, lane] + found[MULTIPLIER, lane] * turning
        varied[flow.states + i, lane] -= sign * jump
    for i in range(flow.dimension):
        varied[i, lane] -= delay * lanes.sides[1, i]


@kernel
def _note_pass(lanes: Integrator, flow: Dynamics, lane: int) -> None:
    """Keep the shallowest pass through the shadow, and take the effect from one that is held."""
    job, left = lanes.jobs[lanes.job_in[lane]], lanes.clock[LEFT, lane]
    time, angle = job.duration - left, lanes.z[max(flow.angle, 0), lane]
    if lanes.parameters[flow.first_flag, lane] > 0.0:
        _take_rates(lanes, flow, lane, 0)
        apart = min(time if job.grazes_first else np.inf, left if job.grazes_last else np.inf)
        held = apart * abs(lanes.sides[0, max(flow.angle, 0)]) < _HELD_ANGLE
        lanes.parameters[flow.darkness, lane] = 0.0 if held else job.parameters[flow.darkness]
        job.entered, job.entered_angle = np.nan if held else time, angle
        return
    depth = 0.25 * job.entered_rate * (job.entered - time)  # of a parabola
    if depth < job.least_depth:
        job.least_depth, job.shallowest_time = depth, 0.5 * (time + job.entered)
        job.shallowest_angle = 0.5 * (angle + job.entered_angle)


@kernel
def cross(lanes: Integrator, flow: Dynamics, lane: int, with_variations: bool) -> None:
    event, found = int(lanes.clock[EVENT, lane]) - 1, lanes.crossing
    flag, speed = flow.first_flag + event, 0.0
    if event == 0 and flow.darkness >= 0:
        _note_pass(lanes, flow, lane)
    _take_rates(lanes, flow, lane, 0)
    call(flow.crossings[event], (lanes.z, lanes.parameters, found))
    for i in range(flow.states):
        speed += found[GRADIENT + i, lane] * lanes.sides[0, i]
    delay, sign = -found[SURFACE, lane] / speed, 1.0 - 2.0 * lanes.parameters[flag, lane]
    for i in range(flow.dimension):
        lanes.z[i, lane] += delay * lanes.sides[0, i]
    call(flow.crossings[event], (lanes.z, lanes.parameters, found))
    for i in range(flow.states):
        lanes.z[flow.states + i, lane] -= sign * found[MULTIPLIER, lane] * found[GRADIENT + i, lane]
    lanes.parameters[flag, lane] += sign
    _take_rates(lanes, flow, lane, 1)
    for i in range(flow.dimension):
        lanes.z[i, lane] -= delay * lanes.sides[1, i]
    for position in range(lanes.column_count if with_variations else 0):
        _vary(lanes, flow, lane, lanes.columns[position], sign, speed)
    lanes.clock[IGNITIONS, lane] += lanes.sides[0, flow.mass] == 0.0 != lanes.sides[1, flow.mass]
    if event == 0:
        job = lanes.jobs[lanes.job_in[lane]]
        job.entries += sign < 0.0
        job.entered_rate = speed
        job.exits += sign > 0.0
        job.time_inside -= sign * (lanes.clock[LEFT, lane] - delay)
