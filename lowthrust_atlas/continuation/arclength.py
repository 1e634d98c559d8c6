"""Pseudo-arclength continuation along a straight line of parameters, and so round folds too."""

from typing import Annotated

import numpy as np

from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.records import Floats, Vector, record
from lowthrust_atlas.kernels.sizes import MAX_PARAMETERS, NODE_WIDTH, STATE, TIME
from lowthrust_atlas.solver.active_set import converge_constrained, slack_rate
from lowthrust_atlas.solver.damping import damped_newton, is_bang_bang
from lowthrust_atlas.solver.mesh import spread_nodes, thin_nodes
from lowthrust_atlas.solver.newton import sensitivity_along, shift
from lowthrust_atlas.solver.paths import copy, copy_path, inner, slide, work_done
from lowthrust_atlas.solver.records import COST, MAX_NODES, NO_FAULT, Path, Shot, Work
from lowthrust_atlas.status import Conjugate

AT_LOW, AT_HIGH, FOLDED, LOST, MINIMUM, SADDLE, ABNORMAL, NO_MASS = range(8)
# Why a family was lost, or else not followed further.
NO_START, OVER_BUDGET, TOO_COSTLY, TOO_SHORT, ON_ARC, FULL_THRUST, TURNED_BACK = range(7)

# Steps are in arclength, in the norm of `paths.inner`. A longer one could land on another family.
_LONGEST_STEP, _SHORTEST_STEP = 0.5, 1e-7
_LONGEST_CHANGING_STEP = 0.15  # across a change of nodes, where the tangents cannot be compared
_LEAST_COSINE = 0.8  # between the tangents at the ends of a step; less suggests another family
_SHORTEST_ARC_STEP = 1e-3  # a boundary arc that fails at this step is not helped by a shorter one
_LAST_STEP = 1e-4  # up to a family's end, whose place is then off by the square of this
_ZERO_MULTIPLIER = 1e-4  # at a fold, rough sensitivities cannot tell a smaller one from zero
# A damped step has no test of its tangent, so it is kept short and must end near its prediction.
_LONGEST_DAMPED_STEP, _DAMPED_SLACK = 0.3, 0.1
_MOST_DAMPED_FAILURES = 3  # each costs as much as many plain steps
_SHORT_STEP, _MOST_SHORT_STEPS = 1e-3, 10  # such steps only approach a bang-bang family's kink
_VERTICAL = 1e-7  # the parameter's part of a tangent along which the parameter no longer changes
_MAX_STEPS = 600  # ends a closed loop, also where no budget applies
_BUDGET, _BUDGET_PER_STEP = 150_000, 600  # of `work_done` in one `follow`; a longer path gets more
_CONJUGATE = int(Conjugate.FAILED)


@record
class Continuation:
    """A solution, its place on the line, and the family's unit tangent there."""

    position: float
    heading: float  # the tangent's part along the line
    step: float
    folds: int
    cause: int
    rise: float  # the factor by which the cost may grow within one `follow`
    most_folds: float  # within one `follow`
    patience: float  # multiplies the budget of each `follow`
    floor: float  # if positive, stop below this final mass (NO_MASS) or at a zero cost multiplier
    tangent: Annotated[Floats, MAX_NODES, NODE_WIDTH]
    path: Path


@kernel
def _tangent_product(work: Work, continuation: Continuation, derivative: Floats) -> float:
    """The last tangent times (derivative, 1), over the parts that all meshes have in common."""
    path, old = work.shots[0].path, continuation.path
    total = continuation.tangent[old.count, TIME] * derivative[path.count, TIME]
    total = continuation.heading + total / path.nodes[path.count, TIME] ** 2
    for i in range(STATE, STATE + work.model.dimension):
        total += continuation.tangent[0, i] * derivative[0, i]
    return total


@kernel
def _accept(work: Work, continuation: Continuation, heading: float) -> None:
    """Make the first shot the current solution. Its derivative is in `work.changes[1]`."""
    path = work.shots[0].path
    copy_path(work, continuation.path, path)
    continuation.heading = heading
    for k in range(path.count + 1):
        for i in range(STATE + work.model.dimension):
            continuation.tangent[k, i] = heading * work.changes[1, k, i]


@kernel
def _parameter_share(work: Work) -> float:
    """Find the first shot's derivative along the line, and the line's part of its unit tangent."""
    shot, derivative = work.shots[0], work.changes[1]
    sensitivity_along(work, shot, derivative)
    return 1.0 / np.sqrt(1.0 + inner(work, shot.path, derivative, derivative))


@kernel
def _refresh_mesh(work: Work, continuation: Continuation) -> None:
    if not spread_nodes(work):
        return
    if converge_constrained(work, False):
        _accept(work, continuation, _parameter_share(work) * np.sign(continuation.heading))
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
    continuation.rise, continuation.most_folds, continuation.floor = np.inf, np.inf, 0.0
    continuation.patience = 1.0
    continuation.position, continuation.step, continuation.folds = position, 0.5 * _LONGEST_STEP, 0
    _accept(work, continuation, sense * _parameter_share(work))
    _refresh_mesh(work, continuation)
    return True


@kernel
def _new_heading(work: Work, continuation: Continuation, length: float) -> float:
    """The heading after a step, or zero if the step may have jumped to another family."""
    shot, derivative, share = work.shots[0], work.changes[1], _parameter_share(work)
    if shot.path.mesh == continuation.path.mesh:
        cosine = share * (
            continuation.heading + inner(work, shot.path, continuation.tangent, derivative)
        )
        smooth = abs(cosine) > _LEAST_COSINE or length < 100 * _SHORTEST_STEP
        return share * np.sign(cosine) if smooth and shot.travelled < 0.5 * length + 1e-6 else 0.0
    if length > _LONGEST_CHANGING_STEP:
        return 0.0
    # A path that has left a limit does not change as the limit moves on.
    if work.opened.kind != NO_FAULT and slack_rate(work, derivative) != 0.0:
        heading = share * np.sign(slack_rate(work, derivative))
    else:
        heading = share * np.sign(_tangent_product(work, continuation, derivative))
    # A fold and a change of the active set are told apart only by a short step.
    return heading if heading * continuation.heading > 0.0 or length < 0.01 else 0.0


@kernel
def _leaves_interval(
    start: float, end: float, first: float, last: float, low: float, high: float
) -> bool:
    """Whether a step with these end derivatives may have left the interval and come back."""
    for sample in range(1, 8):
        u = sample / 8
        bulge = u * (1 - u) * ((1 - u) * (first - end + start) - u * (last - end + start))
        position = start + u * (end - start) + (1.5 if first * last < 0.0 else 1.0) * bulge
        if not low - 1e-13 <= position <= high + 1e-13:
            return True
    return not low <= end <= high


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
    return shot.converged and shot.slid != 0.0 and short and _parameter_share(work) < _VERTICAL


@kernel
def _damped_step(work: Work, continuation: Continuation, length: float) -> float:
    """Repeat a failed step with damping, and return the new heading or zero.

    The family has a kink wherever a burn appears, so its tangents are not compared.
    """
    _predict(work, continuation, length)
    if not (damped_newton(work) and work.shots[0].travelled < 0.5 * length + _DAMPED_SLACK):
        return 0.0
    return _parameter_share(work) * np.sign(continuation.heading)


@kernel
def _lost(continuation: Continuation, cause: int) -> int:
    continuation.cause = cause
    return LOST


@routine
def follow(
    work: Work, continuation: Continuation, low: float, high: float, round_folds: bool
) -> int:
    """Go on until the position is `low` or `high`. The first shot then holds the solution."""
    budget, deadline = _BUDGET, work.deadline
    for k in range(work.shots[0].path.count):
        budget += _BUDGET_PER_STEP * work.shots[0].steps[k]
    if work.budgeted:
        work.deadline = min(
            deadline, work_done(work) + int(work.effort * continuation.patience * budget)
        )
    outcome = _follow(work, continuation, low, high, round_folds, deadline)
    work.deadline, work.passing = deadline, False
    return outcome


@kernel
def _follow(
    work: Work,
    continuation: Continuation,
    low: float,
    high: float,
    round_folds: bool,
    deadline: int,
) -> int:
    """A step that has begun within the budget may use as much again, up to the outer deadline."""
    shot, path, budget, work.arc_failed = work.shots[0], continuation.path, work.deadline, False
    work.deadline = budget + min(budget - work_done(work), deadline - budget)
    bang_bang, failures, short_steps = is_bang_bang(work), 0, 0
    costliest = continuation.rise * path.nodes[path.count, COST]
    continuation.cause, last_fold = TURNED_BACK, continuation.folds + continuation.most_folds
    for _ in range(_MAX_STEPS):
        if work_done(work) >= budget:
            return _lost(continuation, OVER_BUDGET)
        if continuation.folds > last_fold:
            return LOST
        if path.nodes[path.count, COST] > costliest:
            return _lost(continuation, TOO_COSTLY)
        short_steps += bang_bang and continuation.floor == 0.0 and continuation.step < _SHORT_STEP
        shortest = _SHORTEST_ARC_STEP if work.arc_failed else _SHORTEST_STEP
        if continuation.step < shortest or short_steps > _MOST_SHORT_STEPS:
            return _lost(continuation, ON_ARC if work.arc_failed else TOO_SHORT)
        start, rising = continuation.position, continuation.heading > 0.0
        goal = high if rising else low
        landing = abs(goal - start) < 1.3 * continuation.step * abs(continuation.heading)
        length = (goal - start) / continuation.heading if landing else continuation.step
        work.passing = work.seeding and not (landing or bang_bang) and length > _SHORT_STEP
        work.passing &= continuation.floor == 0.0
        _predict(work, continuation, length)
        heading = (
            _new_heading(work, continuation, length)
            if converge_constrained(work, not landing)
            else 0.0
        )
        if (
            bang_bang
            and continuation.floor == 0.0
            and _is_at_full_thrust(work, continuation, length, goal)
        ):
            return _lost(continuation, FULL_THRUST)
        if (
            heading == 0.0
            and bang_bang
            and failures < _MOST_DAMPED_FAILURES
            and length < _LONGEST_DAMPED_STEP
        ):
            heading = _damped_step(work, continuation, length)
            failures += heading == 0.0
        end = goal if landing else start + length * continuation.heading + shot.slid
        folded = heading * continuation.heading < 0.0
        leaves = _leaves_interval(
            start, end, length * continuation.heading, length * heading, low, high
        )
        overshoots = _leaves_interval(
            start, end, length * continuation.heading, length * heading, -np.inf, high
        )
        if folded and not (round_folds or landing or overshoots):
            work.arc_failed = False
            return FOLDED
        if heading == 0.0 or (folded and landing) or leaves:
            continuation.step = 0.4 * length
            continue
        # A long step to a family's end can land behind it, which looks like a fold.
        abnormal = continuation.floor > 0.0 and shot.report.multiplier <= (
            _ZERO_MULTIPLIER if folded else 0.0
        )
        if (abnormal or (folded and continuation.floor > 0.0)) and length >= _LAST_STEP:
            continuation.step = 0.3 * length
            continue
        if abnormal:
            return ABNORMAL
        if shot.travelled < 0.15 * length + 1e-9:
            continuation.step = min(max(continuation.step, 2.0 * length), _LONGEST_STEP)
        continuation.position, work.arc_failed = end, False
        continuation.folds += folded
        _accept(work, continuation, heading)
        _refresh_mesh(work, continuation)
        if landing:
            return AT_HIGH if rising else AT_LOW
        if continuation.floor > 0.0 and shot.report.arrival[work.model.mass] < continuation.floor:
            return NO_MASS
    return _lost(continuation, OVER_BUDGET)


@kernel
def is_minimum(shot: Shot) -> bool:
    """Whether a shot holds a local minimum, as far as the checks can tell."""
    feasible = shot.converged and shot.fault.kind == NO_FAULT
    return feasible and shot.report.multiplier > 0.0 and shot.report.second_order != _CONJUGATE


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
