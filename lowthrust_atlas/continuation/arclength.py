"""Pseudo-arclength continuation along a straight line of parameters, and so round folds too."""

from typing import Annotated

import numpy as np

from lowthrust_atlas.kernels.integrator import FINE, ROUGH, WATCH
from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.records import (
    Floats,
    Vector,
    record,
)
from lowthrust_atlas.kernels.sizes import MAX_PARAMETERS, NODE_WIDTH, STATE, TIME
from lowthrust_atlas.solver.active_set import converge_constrained, slack_rate
from lowthrust_atlas.solver.damping import damped_newton, is_bang_bang
from lowthrust_atlas.solver.mesh import spread_nodes, thin_nodes
from lowthrust_atlas.solver.newton import sensitivity_along, shift
from lowthrust_atlas.solver.paths import copy, copy_path, inner, slide
from lowthrust_atlas.solver.records import COST, MAX_NODES, SOUND, Path, Shot, Work
from lowthrust_atlas.status import Conjugate

AT_LOW, AT_HIGH, FOLDED, LOST, MINIMUM, SADDLE, STALLED, SPENT = range(8)
# Why a family was lost, or else not followed further.
NO_START, OVER_BUDGET, TOO_COSTLY, TOO_SHORT, ON_ARC, FULL_THRUST, TURNED_BACK = range(7)

_LONGEST_STEP, _SHORTEST_STEP = 0.5, 1e-7
_LONGEST_CHANGING_STEP = 0.15
_LEAST_COSINE = 0.8  # between the tangents at the two ends of a step
_SHORTEST_ARC_STEP = 1e-3
_LAST_STEP = 1e-4  # up to a family's end, whose place is then off by the square of this
_FAINT = 1e-4  # a multiplier that is zero at a fold, as far as the rough slopes there can tell
_LONGEST_LEAP, _LEAP_SLACK, _MOST_FALLS = 0.3, 0.1, 3
_CRAWL, _MOST_CRAWLS = 1e-3, 10  # steps so short only creep up to a sharp throttle's kink
_UPRIGHT = 1e-7
_MAX_STEPS = 600
_BUDGET, _BUDGET_PER_STEP = 150_000, 600  # of effort, for one stretch of a path with so many steps
_CONJUGATE = int(Conjugate.FAILED)


@record
class Continuation:
    """A solution, its place on the line, and the family's unit tangent there."""

    position: float
    heading: float  # the tangent's part along the line
    step: float
    folds: int
    cause: int
    rise: float  # the factor by which the cost may grow within one stretch
    floor: float  # if positive, it is SPENT below this final mass, and STALLED at a multiplier of 0
    tangent: Annotated[Floats, MAX_NODES, NODE_WIDTH]
    path: Path


@kernel
def _agreement(work: Work, continuation: Continuation, slope: Floats) -> float:
    """The tracer's tangent times (slope, 1), over the parts that all meshes have in common."""
    path, old = work.shots[0].path, continuation.path
    total = continuation.tangent[old.count, TIME] * slope[path.count, TIME]
    total = continuation.heading + total / path.nodes[path.count, TIME] ** 2
    for i in range(STATE, STATE + work.model.dimension):
        total += continuation.tangent[0, i] * slope[0, i]
    return total


@kernel
def _adopt(work: Work, continuation: Continuation, heading: float) -> None:
    """Take the first shot as the tracer's solution, with its slope in `work.changes[1]`."""
    path = work.shots[0].path
    copy_path(work, continuation.path, path)
    continuation.heading = heading
    for k in range(path.count + 1):
        for i in range(STATE + work.model.dimension):
            continuation.tangent[k, i] = heading * work.changes[1, k, i]


@kernel
def _steepness(work: Work) -> float:
    """Find the first shot's slope; return the share of a unit tangent that lies along the line."""
    shot, slope = work.shots[0], work.changes[1]
    sensitivity_along(work, shot, slope)
    return 1.0 / np.sqrt(1.0 + inner(work, shot.path, slope, slope))


@kernel
def _refresh_mesh(work: Work, continuation: Continuation) -> None:
    if not spread_nodes(work):
        return
    if converge_constrained(work, False):
        _adopt(work, continuation, _steepness(work) * np.sign(continuation.heading))
    else:
        copy_path(work, work.shots[0].path, continuation.path)
        converge_constrained(work, False)


@routine
def begin_continuation(
    work: Work, continuation: Continuation, position: float, sense: float
) -> bool:
    """Start from the path in the first shot, towards higher (+1) or lower (-1) positions."""
    continuation.cause = NO_START
    if not converge_constrained(work, False):
        return False
    continuation.rise, continuation.floor = np.inf, 0.0
    continuation.position, continuation.step, continuation.folds = position, 0.5 * _LONGEST_STEP, 0
    _adopt(work, continuation, sense * _steepness(work))
    _refresh_mesh(work, continuation)
    return True


@kernel
def _new_heading(work: Work, continuation: Continuation, length: float) -> float:
    """The heading after a step, or zero if the step may have jumped to another family."""
    shot, slope, share = work.shots[0], work.changes[1], _steepness(work)
    if shot.path.mesh == continuation.path.mesh:
        cosine = share * (
            continuation.heading + inner(work, shot.path, continuation.tangent, slope)
        )
        smooth = abs(cosine) > _LEAST_COSINE or length < 100 * _SHORTEST_STEP
        return share * np.sign(cosine) if smooth and shot.travelled < 0.5 * length + 1e-6 else 0.0
    if length > _LONGEST_CHANGING_STEP:
        return 0.0
    if work.opened.kind != SOUND:
        heading = share * np.sign(slack_rate(work, slope))
    else:
        heading = share * np.sign(_agreement(work, continuation, slope))
    # A turn and a change of structure are told apart only by a short step.
    return heading if heading * continuation.heading > 0.0 or length < 0.01 else 0.0


@kernel
def _strays(start: float, end: float, first: float, last: float, low: float, high: float) -> bool:
    """Whether a step with these end slopes may have left the interval and come back."""
    for sample in range(1, 8):
        u = sample / 8
        bulge = u * (1 - u) * ((1 - u) * (first - end + start) - u * (last - end + start))
        position = start + u * (end - start) + (1.5 if first * last < 0.0 else 1.0) * bulge
        if not low - 1e-13 <= position <= high + 1e-13:
            return True
    return not low <= end <= high


@kernel
def _effort(work: Work) -> int:
    """Rounds of the integrator so far, weighted by their cost."""
    rounds = work.lanes.rounds
    return int(rounds[WATCH] + 4 * rounds[ROUGH] + 16 * rounds[FINE])


@kernel
def _predict(work: Work, continuation: Continuation, length: float) -> None:
    shot = work.shots[0]
    copy_path(work, shot.path, continuation.path)
    shift(work, shot, continuation.tangent, length)
    slide(work, shot.path, length * continuation.heading)


@kernel
def _is_at_full_thrust(work: Work, continuation: Continuation, length: float, goal: float) -> bool:
    """Whether a step has found the end, short of a goal: no coast is left, nor any way onwards."""
    shot = work.shots[0]
    end = continuation.position + length * continuation.heading + shot.slid
    short = (goal - end) * continuation.heading > 0.0 and (
        end - continuation.position
    ) * continuation.heading > 0.0
    return shot.converged and shot.slid != 0.0 and short and _steepness(work) < _UPRIGHT


@kernel
def _leap(work: Work, continuation: Continuation, length: float) -> float:
    """Repeat a failed step with damping, and return the new heading or zero.

    The family has a kink wherever a burn appears, so its tangents are not compared.
    """
    _predict(work, continuation, length)
    if not (damped_newton(work) and work.shots[0].travelled < 0.5 * length + _LEAP_SLACK):
        return 0.0
    return _steepness(work) * np.sign(continuation.heading)


@kernel
def _lost(continuation: Continuation, cause: int) -> int:
    continuation.cause = cause
    return LOST


@routine
def follow(
    work: Work, continuation: Continuation, low: float, high: float, round_folds: bool
) -> int:
    """Go on until the position is `low` or `high`. The first shot then holds the solution."""
    shot, work.arc_failed = work.shots[0], False
    budget, path = _effort(work) + _BUDGET, continuation.path
    sharp, falls, crawls = is_bang_bang(work), 0, 0
    costliest = continuation.rise * path.nodes[path.count, COST]
    for k in range(shot.path.count):
        budget += _BUDGET_PER_STEP * shot.steps[k]
    continuation.cause = TURNED_BACK
    for _ in range(_MAX_STEPS):
        if work.budgeted and _effort(work) > budget:
            return _lost(continuation, OVER_BUDGET)
        if path.nodes[path.count, COST] > costliest:
            return _lost(continuation, TOO_COSTLY)
        crawls += sharp and continuation.floor == 0.0 and continuation.step < _CRAWL
        shortest = _SHORTEST_ARC_STEP if work.arc_failed else _SHORTEST_STEP
        if continuation.step < shortest or crawls > _MOST_CRAWLS:
            return _lost(continuation, ON_ARC if work.arc_failed else TOO_SHORT)
        start, rising = continuation.position, continuation.heading > 0.0
        goal = high if rising else low
        landing = abs(goal - start) < 1.3 * continuation.step * abs(continuation.heading)
        length = (goal - start) / continuation.heading if landing else continuation.step
        _predict(work, continuation, length)
        heading = (
            _new_heading(work, continuation, length)
            if converge_constrained(work, not landing)
            else 0.0
        )
        if (
            sharp
            and continuation.floor == 0.0
            and _is_at_full_thrust(work, continuation, length, goal)
        ):
            return _lost(continuation, FULL_THRUST)
        if heading == 0.0 and sharp and falls < _MOST_FALLS and length < _LONGEST_LEAP:
            heading = _leap(work, continuation, length)
            falls += heading == 0.0
        end = goal if landing else start + length * continuation.heading + shot.slid
        folded = heading * continuation.heading < 0.0
        strays = _strays(start, end, length * continuation.heading, length * heading, low, high)
        overshoots = _strays(
            start, end, length * continuation.heading, length * heading, -np.inf, high
        )
        if folded and not (round_folds or landing or overshoots):
            work.arc_failed = False
            return FOLDED
        if heading == 0.0 or (folded and landing) or strays:
            continuation.step = 0.4 * length
            continue
        # A long step to a family's end can land behind it, which looks like a fold.
        stalled = continuation.floor > 0.0 and shot.report.multiplier <= (_FAINT if folded else 0.0)
        if (stalled or (folded and continuation.floor > 0.0)) and length >= _LAST_STEP:
            continuation.step = 0.3 * length
            continue
        if stalled:
            return STALLED
        if shot.travelled < 0.15 * length + 1e-9:
            continuation.step = min(max(continuation.step, 2.0 * length), _LONGEST_STEP)
        continuation.position, work.arc_failed = end, False
        continuation.folds += folded
        _adopt(work, continuation, heading)
        _refresh_mesh(work, continuation)
        if landing:
            return AT_HIGH if rising else AT_LOW
        if continuation.floor > 0.0 and shot.report.arrival[work.model.mass] < continuation.floor:
            return SPENT
    return _lost(continuation, OVER_BUDGET)


@kernel
def is_minimum(shot: Shot) -> bool:
    """Whether a shot holds a local minimum, as far as the checks can tell."""
    sound = shot.converged and shot.fault.kind == SOUND
    return sound and shot.report.multiplier > 0.0 and shot.report.second_order != _CONJUGATE


@routine
def continue_to(work: Work, continuation: Continuation, target: Vector) -> int:
    """Take the first shot's path to other values of the varied parameters, short of any fold.

    It arrives as a MINIMUM, then with few nodes, or as a SADDLE; or it is LOST on the way.
    """
    shot, length, work.arc_failed = work.shots[0], 0.0, False
    for a in range(work.varied_count):
        index = work.varied[a]
        here, there = shot.path.parameters[index], target[index]
        work.direction[a] = np.log(there / here) if work.logarithmic[index] else there - here
        length = np.hypot(length, work.direction[a])
        work.stops[a] = here
    copy(shot.path.parameters, target, MAX_PARAMETERS)
    for a in range(work.varied_count):
        shot.path.parameters[work.varied[a]] = work.stops[a]
    if length > 1e-9:
        for a in range(work.varied_count):
            work.direction[a] /= length
        if not begin_continuation(work, continuation, 0.0, 1.0):
            return LOST
        if follow(work, continuation, -np.inf, length, False) != AT_HIGH:
            return LOST
    for a in range(work.varied_count):
        shot.path.parameters[work.varied[a]] = target[work.varied[a]]
    if length <= 1e-9 and not converge_constrained(work, False):
        return LOST
    copy_path(work, continuation.path, shot.path)
    if is_minimum(shot) and thin_nodes(work) and not converge_constrained(work, False):
        copy_path(work, shot.path, continuation.path)
        converge_constrained(work, False)
    return MINIMUM if is_minimum(shot) else SADDLE
