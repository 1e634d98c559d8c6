"""From a smoothed throttle to a bang-bang one, with the switching times among the unknowns.

The length of a brief burn goes with the root of the little by which its switching function passes
1, so Newton's method loses it from all but the closest guess. With a node at each switch, the
equations stay regular even for an impulse. Burns are then added and removed until the switching
function agrees with them.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.continuation.extremal import Extremal, Failure, Outcome, converged, minimum
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import STATE, TIME
from lowthrust_atlas.solutions import CUTOFF, IGNITION
from lowthrust_atlas.solver.damping import converge_switches
from lowthrust_atlas.solver.records import (
    FREE,
    MAX_NODES,
    NO_LIMIT,
    SWITCHING_SLACK,
    TOLERANCE,
)
from lowthrust_atlas.solver.sampling import held_thresholds, outputs_of, points_of
from lowthrust_atlas.solver.solver import Solver

_SAMPLES = 4000
_MOST_CHANGES = 8  # of the sequence of burns
_MOST_SWITCHES = MAX_NODES // 2
_SLIGHT = 1e-3  # of the whole smoothed impulse: a burn with less is left out at first
_AGREEMENT = 1e-9  # by which the switching function may be on the wrong side of 1
_FIRST_COAST = 0.02  # of the flight time
_IDLE = 1e-12  # a share of the thrust that is as good as none
_LEAD = 0.2  # of a burn, by which the node that replaces its ignition comes before it


def _smoothed_burns(times: Floats, throttle: Floats) -> tuple[Floats, Floats]:
    """Full burns with the impulse of each hump of the throttle, and where the humps begin."""
    step, throttle = times[1] - times[0], np.minimum(throttle, 1.0)
    inner = throttle[1:-1]
    troughs = 1 + np.flatnonzero((inner <= throttle[:-2]) & (inner < throttle[2:]))
    burns = []
    for hump in np.split(np.arange(len(times)), troughs):
        if (impulse := throttle[hump].sum()) > _SLIGHT * throttle.sum():
            centre = throttle[hump] @ times[hump] / impulse
            if hump[0] == 0 and throttle[0] == throttle[hump].max():
                centre = impulse * step / 2
            if hump[-1] == len(times) - 1 and throttle[-1] == throttle[hump].max():
                centre = times[-1] + (1 - impulse) * step / 2
            burns.append(centre + impulse * step * np.array([-0.5, 0.5]))
    return np.reshape(burns, (-1, 2)), times[troughs]


def _coasted(solver: Solver, guess: Extremal, smoothed: Extremal, troughs: Floats) -> Extremal:
    """The guess with a coast up to each ignition, where the smoothed path has begun to thrust."""
    p, nodes = smoothed.parameters, guess.nodes.copy()
    since = np.append(0.0, troughs)
    points = points_of(solver, p, smoothed.nodes, smoothed.mode, since)
    starts = np.column_stack(
        [np.append(since, np.inf), np.zeros(len(since) + 1), [*points, points[0]]]
    )
    idle = p.changed(thrust_scale=_IDLE * p["thrust_scale"])
    at = np.flatnonzero(guess.limit == IGNITION)
    nodes[at, STATE:] = points_of(solver, idle, starts, np.full(len(starts), FREE), nodes[at, TIME])
    return replace(guess, nodes=nodes)


def _merged(burns: Floats, duration: float) -> Floats:
    """Without the burns and the coasts that have no length."""
    kept: list[list[float]] = []
    for begins, ends in sorted(burns.clip(0, duration).tolist()):
        if ends > begins and kept and begins <= kept[-1][1]:
            kept[-1][1] = max(kept[-1][1], ends)
        elif ends > begins:
            kept.append([begins, ends])
    return np.reshape(kept, (-1, 2))


def _with_nodes(solver: Solver, path: Extremal, times: Floats, kinds: Floats) -> Extremal:
    """The path with these nodes for its switches, and with plain ones where there is room."""
    plain = np.flatnonzero(path.limit[:-1] >= NO_LIMIT)
    room = np.abs(path.nodes[plain, TIME, np.newaxis] - times).min(axis=1, initial=np.inf)
    spacing = path.flight_time / len(plain)
    fixed = (plain == 0) | (path.limit[plain] != NO_LIMIT)
    most = MAX_NODES - 8 - len(times)
    chosen = np.argsort(-np.where(fixed, np.inf, room))[:most]
    plain = plain[np.sort(chosen[fixed[chosen] | (room[chosen] > 0.3 * spacing)])]
    points = _points(solver, path, times)
    nodes = np.vstack([path.nodes[plain], np.column_stack([times, 0 * times, points])])
    order = np.argsort(nodes[:, TIME], kind="stable")
    limit = np.append(np.append(path.limit[plain], kinds)[order], NO_LIMIT).astype(int)
    modes = path.mode[np.searchsorted(path.nodes[:-1, TIME], nodes[order, TIME], "right") - 1]
    nodes = np.vstack([nodes[order], path.nodes[-1]])
    return replace(path, nodes=nodes, limit=limit, mode=np.append(modes, FREE))


def _switches(burns: Floats, duration: float) -> tuple[Floats, Floats]:
    """Their times and their kinds. The ends of the path are none."""
    times, kinds = burns.ravel(), np.tile([IGNITION, CUTOFF], len(burns))
    inside = (times > 1e-9 * duration) & (times < (1 - 1e-9) * duration)
    return times[inside], kinds[inside]


def _burns_of(path: Extremal) -> Floats:
    at = np.flatnonzero(np.isin(path.limit, (IGNITION, CUTOFF)))
    first = [0.0] * int(path.limit[at[0]] == CUTOFF)
    last = [path.flight_time] * int(path.limit[at[-1]] == IGNITION)
    return np.reshape([*first, *path.nodes[at, TIME], *last], (-1, 2))


def _without_strays(path: Extremal) -> Extremal:
    """Without the plain nodes that others have passed."""
    times, needed = path.nodes[:, TIME], path.limit != NO_LIMIT
    needed[[0, -1]] = True
    ahead = np.minimum.accumulate(np.where(needed, times, np.inf)[::-1])[::-1]
    kept = needed | (times < ahead)
    kept &= needed | (times >= np.maximum.accumulate(np.where(kept, times, 0.0)))
    return replace(path, nodes=path.nodes[kept], limit=path.limit[kept], mode=path.mode[kept])


def _is_in(burns: Floats, times: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.searchsorted(burns.ravel(), times) % 2 == 1)


def _corrected(burns: Floats, times: Floats, wrong: Floats, duration: float) -> Floats:
    """With a brief burn or coast where the switching function is furthest on the wrong side."""
    worst = int(np.argmax(wrong))
    clear = np.flatnonzero(wrong <= 0)
    first, last = clear[clear < worst].max(initial=0), clear[clear > worst].min(initial=len(times))
    half = 0.05 * (last - first) * (times[1] - times[0])
    begins, ends = times[worst] - half, times[worst] + half
    begins, ends = 0.0 if worst == 0 else begins, duration if worst == len(times) - 1 else ends
    return np.sort(np.append(burns, [begins, ends])).reshape(-1, 2)


def _points(solver: Solver, path: Extremal, times: Floats) -> Floats:
    """With the engine held to any nodes at the switches."""
    thresholds = held_thresholds(path.limit[:-1], np.zeros(len(path.limit) - 1, int))
    return points_of(solver, path.parameters, path.nodes, path.mode, times, TOLERANCE, thresholds)


def _sampled(solver: Solver, path: Extremal, times: Floats) -> dict[str, Floats]:
    return outputs_of(solver, path.parameters, _points(solver, path, times))


def _times(path: Extremal) -> Floats:
    return (np.arange(_SAMPLES) + 0.5) * path.flight_time / _SAMPLES


def agreeing(solver: Solver, guess: Extremal) -> Outcome:
    """The path with nodes at its switches whose burns are those of its switching function.

    Where that lingers at 1, the optimum has a singular arc. More and more burns approach it, and
    the first sequence that comes close enough is taken.
    """
    duration, times = guess.flight_time, _times(guess)
    close: Outcome = Failure("no sequence of burns agreed with the switching function")
    path, least = guess, np.inf
    for _ in range(_MOST_CHANGES):
        found = converged(solver, guess, converge_switches)
        if not found:
            return close or Failure("the switching times did not converge")
        found, burns = _without_strays(found), _burns_of(found)
        if np.all(np.diff(found.nodes[:, TIME]) >= 0):
            if found.cost > least * (1 - 1e-12):
                break
            excess = _sampled(solver, found, times)["switching_function"] - 1
            wrong = np.where(_is_in(burns, times), -excess, excess)
            if wrong.max() < _AGREEMENT:
                return found
            close = close or (found if wrong.max() < 0.3 * SWITCHING_SLACK else close)
            path, least, burns = found, found.cost, _corrected(burns, times, wrong, duration)
        if not (changed := with_burns(solver, path, burns)):
            break
        guess = changed
    return close


def with_burns(solver: Solver, path: Extremal, burns: Floats) -> Outcome:
    """A guess with nodes at the switches of some burns."""
    switches = _switches(_merged(burns, path.flight_time), path.flight_time)
    if not 0 < len(switches[0]) <= _MOST_SWITCHES:
        return Failure("the path has no switch, or too many to solve for their times")
    return _with_nodes(solver, path, *switches).changed(smoothing=0)


def finished(solver: Solver, held: Outcome) -> Outcome:
    """The same solution with plain nodes, if the integrator can find its switches by itself."""
    if not held:
        return held
    free = converged(solver, _released(solver, held, _burns_of(held)))
    return minimum(
        free if free and free.cost <= held.cost * (1 + 1e-9) else converged(solver, held)
    )


def by_switching_times(solver: Solver, smoothed: Extremal) -> Outcome:
    """The bang-bang solution near a smoothed one."""
    solver, times = solver.in_coordinates(smoothed.cartesian), _times(smoothed)
    burns, troughs = _smoothed_burns(times, _sampled(solver, smoothed, times)["throttle"])
    guess = with_burns(solver, smoothed, burns)
    return finished(solver, guess and agreeing(solver, _coasted(solver, guess, smoothed, troughs)))


def with_first_coast(solver: Solver, full: Extremal, duration: float) -> Outcome:
    """From a path at full thrust whose switching function nearly falls to 1, to a longer time."""
    times = _times(full)
    lowest = times[np.argmin(_sampled(solver, full, times)["switching_function"])]
    half = 0.5 * _FIRST_COAST * full.flight_time
    burns = np.array([[0, lowest - half], [lowest + half, full.flight_time]])
    guess = with_burns(solver, full, burns)
    return guess and converged(solver, guess.changed(flight_time=duration), converge_switches)


def _released(solver: Solver, path: Extremal, burns: Floats) -> Extremal:
    """A node just before each burn keeps the integrator's error out of its switching function."""
    coasts = burns[:, 0] - np.append(0.0, burns[:-1, 1])
    leads = np.minimum(_LEAD * (burns[:, 1] - burns[:, 0]), 0.5 * coasts)
    times = (burns[:, 0] - leads)[coasts > 0]
    return _with_nodes(solver, path, times, np.full(len(times), NO_LIMIT))
