"""The nodes of a path with several phases: far apart down a spiral, and close near a junction."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.continuation.extremal import Extremal
from lowthrust_atlas.kernels.records import Floats, Ints
from lowthrust_atlas.kernels.sizes import STATE, TIME
from lowthrust_atlas.model.coordinates import Equinoctial
from lowthrust_atlas.solutions import ARRIVING, LEAVING
from lowthrust_atlas.solver.records import FREE, MAX_NODES, NO_LIMIT
from lowthrust_atlas.solver.sampling import points_of
from lowthrust_atlas.solver.solver import Solver

#: The columns of a node's elements.
P, L, F, G, H, K = range(STATE, STATE + len(Equinoctial.STATES))
_SHORTEST, _GROWTH = 1.2, 0.5  # radians of a segment; and its share of those from a junction
_DOWN_A_SPIRAL, _OVER_THE_TIME = 22, 5  # segments in a phase
_USUAL, _MOST = 56, MAX_NODES - 14  # in all; the others are left for touches and grazing passes
_TRIED = np.linspace(0.35, 0.65, 25)  # of a segment of many turns, for a node at an apoapsis


def phase_spans(path: Extremal) -> list[slice]:
    """The nodes of each phase, with the one at its end."""
    firsts, lasts = (np.flatnonzero(path.limit == kind) for kind in (LEAVING, ARRIVING))
    return [
        slice(a, b + 1) for a, b in zip([0, *firsts], [*lasts, len(path.limit) - 1], strict=True)
    ]


def with_arrival(path: Extremal) -> Floats:
    """Its nodes, the last of them with the state and costate that were reached."""
    nodes = path.nodes.copy()
    nodes[-1, STATE:] = path.arrival
    return nodes


def keeping(path: Extremal, kept: NDArray[np.bool_]) -> Extremal:
    return replace(path, nodes=path.nodes[kept], limit=path.limit[kept], mode=path.mode[kept])


def in_order(path: Extremal) -> Extremal:
    """Without the plain nodes that a junction, an end or another node has passed."""
    times, kept = path.nodes[:, TIME], np.ones(len(path.limit), bool)
    for span in phase_spans(path):
        own = times[span]
        inside = (own > own[0]) & (own < own[-1])
        inside[1:] &= own[1:] > np.maximum.accumulate(np.where(inside, own, own[0]))[:-1]
        kept[span][1:-1] = inside[1:-1]
    return keeping(path, kept)


def _loads(solver: Solver, path: Extremal) -> Floats:
    """How many segments each one should be."""
    nodes, spans, loads = with_arrival(path), phase_spans(path), np.zeros(len(path.limit) - 1)
    phases = solver.model.phases
    for number, span in enumerate(spans):
        times, angles = nodes[span, TIME], nodes[span, L]
        ends = [
            end for end, other in ((0, number - 1), (-1, number + 1)) if 0 <= other < len(spans)
        ]
        middles = (angles[1:] + angles[:-1]) / 2
        away = np.min([np.inf + middles, *(abs(middles - angles[end]) for end in ends)], axis=0)
        widths = np.maximum(np.minimum(_GROWTH * away, np.ptp(angles) / _DOWN_A_SPIRAL), _SHORTEST)
        load = np.abs(np.diff(angles)) / widths + _OVER_THE_TIME * np.diff(times) / np.ptp(times)
        for end in ends:  # a body's pull fades in about the time that its sphere takes to cross
            other = number + (1 if end else -1)
            if phases[other].centre:
                crossing = np.ptp(
                    nodes[spans[other], TIME][:3] if end else nodes[spans[other], TIME][-3:]
                )
                load += 0.8 * np.abs(np.diff(np.log(crossing + np.abs(times - times[end]))))
        loads[span.start : span.stop - 1] = load
    return np.asarray(loads / max(1.0, loads.sum() / _USUAL))


def _halved(solver: Solver, path: Extremal, segments: Ints) -> Extremal:
    nodes, starts = with_arrival(path), path.nodes[segments, TIME]
    times = starts[:, None] + np.diff(nodes[:, TIME])[segments, None] * _TRIED
    points = points_of(solver, path.parameters, path.nodes, path.mode, times.ravel(), 1e-10)
    tried = np.column_stack([times.ravel(), 0 * times.ravel(), points]).reshape(*times.shape, -1)
    nearness = tried[..., F] * np.cos(tried[..., L]) + tried[..., G] * np.sin(tried[..., L])
    many = np.diff(nodes[:, L])[segments] > 4 * np.pi
    new = tried[np.arange(len(times)), np.where(many, nearness.argmin(axis=1), len(_TRIED) // 2)]
    found = np.isfinite(new).all(axis=1)
    after = segments[found] + 1
    return replace(
        path,
        nodes=np.insert(path.nodes, after, new[found], axis=0),
        limit=np.insert(path.limit, after, NO_LIMIT),
        mode=np.insert(path.mode, after, FREE),
    )


def remeshed(solver: Solver, path: Extremal) -> Extremal:
    """A path that knows its `arrival`, with segments joined or halved where they have drifted."""
    path = in_order(path)
    if not all(
        span.stop - span.start > 1 and np.ptp(path.nodes[span, TIME]) for span in phase_spans(path)
    ):
        return path
    loads, kept, carried = _loads(solver, path), np.ones(len(path.limit), bool), 0.0
    for k in range(1, len(loads)):
        carried += loads[k - 1]
        short = carried + loads[k] < 1.1 or min(carried, loads[k]) < 0.1 * (
            carried + loads[k] < 1.7
        )
        kept[k] = path.limit[k] != NO_LIMIT or not short
        carried *= not kept[k]
    path = keeping(path, kept)
    for _ in range(4):
        loads = _loads(solver, path)
        longest = np.argsort(-loads)[: max(_MOST - len(loads), 0)]
        if not len(longest := np.sort(longest[loads[longest] > 1.8])):
            break
        path = _halved(solver, path, longest)
    return path
