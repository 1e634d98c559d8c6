"""Follows one family along a straight line of parameters, by arclength, so round folds too."""

from typing import Annotated

import numpy as np

from lowthrust_atlas.kernels.integrator import ROUGH, TANGENTS, WATCH
from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.records import (
    Floats,
    Vector,
    record,
)
from lowthrust_atlas.kernels.sizes import MAX_PARAMETERS, NODE_WIDTH, STATE, TIME
from lowthrust_atlas.solver.damping import coax, is_sharp
from lowthrust_atlas.solver.mesh import spread_nodes, thin_nodes
from lowthrust_atlas.solver.newton import shift, slope_along
from lowthrust_atlas.solver.paths import copy, copy_path, inner, slide
from lowthrust_atlas.solver.records import COST, MAX_NODES, SOUND, Path, Shot, Work
from lowthrust_atlas.solver.repair import settle, slack_rate
from lowthrust_atlas.status import Conjugate

AT_LOW, AT_HIGH, FOLDED, LOST, MINIMUM, SADDLE, STALLED, SPENT = range(8)

_LONGEST_STEP, _SHORTEST_STEP = 0.5, 1e-7
_LONGEST_MENDED_STEP = 0.15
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
class Tracer:
    """A solution, its place on the line, and the family's unit tangent there."""

    position: float
    heading: float  # the tangent's part along the line
    step: float
    folds: int
    rise: float  # the factor by which the cost may grow within one stretch
    floor: float  # if positive, it is SPENT below this final mass, and STALLED at a multiplier of 0
    tangent: Annotated[Floats, MAX_NODES, NODE_WIDTH]
    path: Path


@kernel
def _agreement(work: Work, tracer: Tracer, slope: Floats) -> float:
    """The tracer's tangent times (slope, 1), over the parts that all meshes have in common."""
    path, old = work.shots[0].path, tracer.path
    total = tracer.tangent[old.count, TIME] * slope[path.count, TIME]
    total = tracer.heading + total / path.nodes[path.count, TIME] ** 2
    for i in range(STATE, STATE + work.model.dimension):
        total += tracer.tangent[0, i] * slope[0, i]
    return total


@kernel
def _adopt(work: Work, tracer: Tracer, heading: float) -> None:
    """Take the first shot as the tracer's solution, with its slope in `work.changes[1]`."""
    path = work.shots[0].path
    copy_path(work, tracer.path, path)
    tracer.heading = heading
    for k in range(path.count + 1):
        for i in range(STATE + work.model.dimension):
            tracer.tangent[k, i] = heading * work.changes[1, k, i]


@kernel
def _steepness(work: Work) -> float:
    """Find the first shot's slope; return the share of a unit tangent that lies along the line."""
    shot, slope = work.shots[0], work.changes[1]
    slope_along(work, shot, slope)
    return 1.0 / np.sqrt(1.0 + inner(work, shot.path, slope, slope))


@kernel
def _refresh_mesh(work: Work, tracer: Tracer) -> None:
    if not spread_nodes(work):
        return
    if settle(work, False):
        _adopt(work, tracer, _steepness(work) * np.sign(tracer.heading))
    else:
        copy_path(work, work.shots[0].path, tracer.path)
        settle(work, False)


@routine
def launch(work: Work, tracer: Tracer, position: float, sense: float) -> bool:
    """Start from the path in the first shot, towards higher (+1) or lower (-1) positions."""
    if not settle(work, False):
        return False
    tracer.rise, tracer.floor = np.inf, 0.0
    tracer.position, tracer.step, tracer.folds = position, 0.5 * _LONGEST_STEP, 0
    _adopt(work, tracer, sense * _steepness(work))
    _refresh_mesh(work, tracer)
    return True


@kernel
def _new_heading(work: Work, tracer: Tracer, length: float) -> float:
    """The heading after a step, or zero if the step may have jumped to another family."""
    shot, slope, share = work.shots[0], work.changes[1], _steepness(work)
    if shot.path.mesh == tracer.path.mesh:
        cosine = share * (tracer.heading + inner(work, shot.path, tracer.tangent, slope))
        smooth = abs(cosine) > _LEAST_COSINE or length < 100 * _SHORTEST_STEP
        return share * np.sign(cosine) if smooth and shot.travelled < 0.5 * length + 1e-6 else 0.0
    if length > _LONGEST_MENDED_STEP:
        return 0.0
    if work.opened.kind != SOUND:
        heading = share * np.sign(slack_rate(work, slope))
    else:
        heading = share * np.sign(_agreement(work, tracer, slope))
    # A turn and a change of structure are told apart only by a short step.
    return heading if heading * tracer.heading > 0.0 or length < 0.01 else 0.0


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
    return int(rounds[WATCH] + 4 * rounds[ROUGH] + 16 * rounds[TANGENTS])


@kernel
def _predict(work: Work, tracer: Tracer, length: float) -> None:
    shot = work.shots[0]
    copy_path(work, shot.path, tracer.path)
    shift(work, shot, tracer.tangent, length)
    slide(work, shot.path, length * tracer.heading)


@kernel
def _is_flat_out(work: Work, tracer: Tracer, length: float, goal: float) -> bool:
    """Whether a step has found the end, short of a goal: no coast is left, nor any way onwards."""
    shot = work.shots[0]
    end = tracer.position + length * tracer.heading + shot.slid
    short = (goal - end) * tracer.heading > 0.0 and (end - tracer.position) * tracer.heading > 0.0
    return shot.converged and shot.slid != 0.0 and short and _steepness(work) < _UPRIGHT


@kernel
def _leap(work: Work, tracer: Tracer, length: float) -> float:
    """Repeat a failed step with damping, and return the new heading or zero.

    The family has a kink wherever a burn appears, so its tangents are not compared.
    """
    _predict(work, tracer, length)
    if not (coax(work) and work.shots[0].travelled < 0.5 * length + _LEAP_SLACK):
        return 0.0
    return _steepness(work) * np.sign(tracer.heading)


@routine
def follow(work: Work, tracer: Tracer, low: float, high: float, round_folds: bool) -> int:
    """Go on until the position is `low` or `high`. The first shot then holds the solution."""
    shot, work.arc_failed = work.shots[0], False
    budget, path = _effort(work) + _BUDGET, tracer.path
    sharp, falls, crawls = is_sharp(work), 0, 0
    dearest = tracer.rise * path.nodes[path.count, COST]
    for k in range(shot.path.count):
        budget += _BUDGET_PER_STEP * shot.steps[k]
    for _ in range(_MAX_STEPS):
        if (work.hasty and _effort(work) > budget) or path.nodes[path.count, COST] > dearest:
            break
        if tracer.step < (_SHORTEST_ARC_STEP if work.arc_failed else _SHORTEST_STEP):
            break
        crawls += sharp and tracer.floor == 0.0 and tracer.step < _CRAWL
        if crawls > _MOST_CRAWLS:
            break
        start, rising = tracer.position, tracer.heading > 0.0
        goal = high if rising else low
        landing = abs(goal - start) < 1.3 * tracer.step * abs(tracer.heading)
        length = (goal - start) / tracer.heading if landing else tracer.step
        _predict(work, tracer, length)
        heading = _new_heading(work, tracer, length) if settle(work, not landing) else 0.0
        if sharp and tracer.floor == 0.0 and _is_flat_out(work, tracer, length, goal):
            break
        if heading == 0.0 and sharp and falls < _MOST_FALLS and length < _LONGEST_LEAP:
            heading = _leap(work, tracer, length)
            falls += heading == 0.0
        end = goal if landing else start + length * tracer.heading + shot.slid
        folded = heading * tracer.heading < 0.0
        strays = _strays(start, end, length * tracer.heading, length * heading, low, high)
        overshoots = _strays(start, end, length * tracer.heading, length * heading, -np.inf, high)
        if folded and not (round_folds or landing or overshoots):
            work.arc_failed = False
            return FOLDED
        if heading == 0.0 or (folded and landing) or strays:
            tracer.step = 0.4 * length
            continue
        # A long step to a family's end can land behind it, which looks like a fold.
        stalled = tracer.floor > 0.0 and shot.report.multiplier <= (_FAINT if folded else 0.0)
        if (stalled or (folded and tracer.floor > 0.0)) and length >= _LAST_STEP:
            tracer.step = 0.3 * length
            continue
        if stalled:
            return STALLED
        if shot.travelled < 0.15 * length + 1e-9:
            tracer.step = min(max(tracer.step, 2.0 * length), _LONGEST_STEP)
        tracer.position, work.arc_failed = end, False
        tracer.folds += folded
        _adopt(work, tracer, heading)
        _refresh_mesh(work, tracer)
        if landing:
            return AT_HIGH if rising else AT_LOW
        if shot.report.final_mass < tracer.floor:
            return SPENT
    return LOST


@kernel
def is_minimum(shot: Shot) -> bool:
    """Whether a shot holds a local minimum, as far as the checks can tell."""
    sound = shot.converged and shot.fault.kind == SOUND
    return sound and shot.report.multiplier > 0.0 and shot.report.second_order != _CONJUGATE


@routine
def carry(work: Work, tracer: Tracer, target: Vector) -> int:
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
        if not launch(work, tracer, 0.0, 1.0):
            return LOST
        if follow(work, tracer, -np.inf, length, False) != AT_HIGH:
            return LOST
    for a in range(work.varied_count):
        shot.path.parameters[work.varied[a]] = target[work.varied[a]]
    if length <= 1e-9 and not settle(work, False):
        return LOST
    copy_path(work, tracer.path, shot.path)
    if is_minimum(shot) and thin_nodes(work) and not settle(work, False):
        copy_path(work, shot.path, tracer.path)
        settle(work, False)
    return MINIMUM if is_minimum(shot) else SADDLE
