"""Moves a path's change of centre along it.

All the bodies attract on both sides, so the place is only a choice of coordinates. It is a singular
one where the path runs along the sphere, or straight at the body. A search may therefore use
spheres of other sizes, until its last step.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, Outcome, column
from lowthrust_atlas.continuation.phase_mesh import H, K, L, P, phase_spans, with_arrival
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import STATE, TIME
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.model.sky import FIRST_TABLE
from lowthrust_atlas.solutions import ARRIVING, LEAVING
from lowthrust_atlas.solver.cartesian_paths import as_cartesian, as_elements, nearest_turn
from lowthrust_atlas.solver.records import FREE, NO_LIMIT
from lowthrust_atlas.solver.sampling import points_of
from lowthrust_atlas.solver.solver import Solver

_SEGMENTS, _SAMPLES = 9, 12  # on each side of a crossing, and in each segment
_STEEP, _WIDE = 0.6, 0.4  # the sine of the flight-path angle, and p / r, that are good enough
_TILTED = 3.0  # the tangent of half an inclination at which the elements begin to suffer
_BETTER = 1.25  # how much better another place must be


class _Approach(NamedTuple):
    """Samples about a crossing, outwards from the body, as nodes of each of its two phases."""

    inner: Floats
    outer: Floats
    crossing: int  # the first sample that is outside
    distance: Floats
    steepness: Floats


def _seen_from(solver: Solver, p: Parameters, index: int, nodes: Floats, inside: bool) -> Floats:
    """Nodes of the phase `inside` an end's sphere, or outside it, as those of the other."""
    centre, n = solver.model.phases[index].centre, len(solver.layout.states)
    assert centre
    own, other = ((c["mu"], c["flipped"]) for c in (centre.seen(p), p)[:: 1 if inside else -1])
    axes: Floats = np.array(centre.axes(p))
    points = as_cartesian(nodes[:, STATE:], *own)
    dates = nodes[:, column(solver.layout, "clock")]
    body = np.transpose(solver.functions.ephemeris(FIRST_TABLE + centre.place, dates))[:, :6]
    points[:, :6] -= 0.0 if inside else body
    for first in (0, 3, n, n + 3):
        points[:, first : first + 3] = points[:, first : first + 3] @ (axes if inside else axes.T)
    points[:, :6] += body if inside else 0.0
    return np.column_stack([nodes[:, :STATE], as_elements(points, *other)])


def _approach(solver: Solver, path: Extremal, index: int) -> _Approach:
    p, sense, spans = path.parameters, -1 if index else 1, phase_spans(path)
    within, beyond = (with_arrival(path)[spans[index + n * sense]][::sense] for n in (0, 1))
    sides = []
    for nodes in (within[1:][-_SEGMENTS:], beyond[:-1][:_SEGMENTS]):
        places = (np.arange(_SAMPLES * (len(nodes) - 1)) + 0.5) / _SAMPLES
        times = np.interp(places, np.arange(len(nodes)), nodes[:, TIME])[::sense]
        points = points_of(solver, p, path.nodes, path.mode, times)
        sides.append(np.column_stack([times, 0 * times, points])[::sense])
    inner = np.vstack([sides[0], _seen_from(solver, p, index, sides[1], inside=False)])
    outer = np.vstack([_seen_from(solver, p, index, sides[0], inside=True), sides[1]])
    crossing, kept = len(sides[0]), [column(solver.layout, n) for n in ("phase", "costate_clock")]
    for rows, old, new in (
        (inner, within[-1], slice(crossing, None)),
        (outer[::-1], beyond[0], slice(len(outer) - crossing, None)),
    ):
        rows[new, L] = np.unwrap(nearest_turn(rows[new, L], old[L]))
        rows[new, kept] = old[kept]
    size, longitude, f, g = inner[:, P : P + 4].T
    across = 1 + f * np.cos(longitude) + g * np.sin(longitude)
    outward = sense * (f * np.sin(longitude) - g * np.cos(longitude))
    return _Approach(inner, outer, crossing, size / across, outward / np.hypot(outward, across))


def _crossed_at(path: Extremal, index: int, approach: _Approach, new: int) -> Extremal:
    """At another sample. Some of those between the two places become nodes."""
    sense, old, nodes = -1 if index else 1, approach.crossing, with_arrival(path)
    between = np.arange(old, new, np.sign(new - old or 1) * _SAMPLES)
    inner = approach.inner[[*between[between < new - 2], new]]
    outer = approach.outer[[new, *between[between > new + 2][::-1]]]
    times, limit = sense * nodes[::sense, TIME], path.limit[::sense]
    at = np.flatnonzero(limit >= ARRIVING)[0]
    before = np.flatnonzero(times[:at] < sense * inner[0, TIME])
    after = at + 2 + np.flatnonzero(times[at + 2 :] > sense * outer[-1, TIME])
    rows = np.vstack([nodes[::sense][before], inner, outer, nodes[::sense][after]])[::sense]
    marks = [
        *limit[before],
        *[NO_LIMIT] * (len(inner) - 1),
        *[ARRIVING, LEAVING][::sense],
        *[NO_LIMIT] * (len(outer) - 1),
        *limit[after],
    ][::sense]
    rows[-1, :STATE] = path.nodes[-1, :STATE]
    return replace(path, nodes=rows, limit=np.array(marks), mode=np.full(len(rows), FREE))


def _ends(solver: Solver) -> list[tuple[int, str]]:
    """The number of each phase about another centre, and the name of its sphere's radius."""
    return [(-(end == "arrival"), f"{end}_sphere") for end in solver.model.centres]


def sphere_radii(solver: Solver, p: Parameters) -> dict[str, float]:
    return {name: p[name] for _, name in _ends(solver)}


@np.errstate(all="ignore")
def better_crossed(solver: Solver, path: Extremal) -> Extremal:
    """A solution with its spheres where they are far from singular. It may be the same object."""
    for index, name in _ends(solver):
        approach = _approach(solver, path, index)
        upright = 1 / (1 + (approach.inner[:, H] ** 2 + approach.inner[:, K] ** 2) / _TILTED**2)
        width = np.minimum.accumulate(upright * approach.inner[:, P] / approach.distance)
        nearness = np.abs(np.log(approach.distance / path.parameters[name]))
        merit = np.minimum(approach.steepness / _STEEP, 1) * np.minimum(width / _WIDE, 1) ** 0.5
        merit = np.nan_to_num(merit * np.exp(-0.5 * nearness**2))
        if len(merit) > approach.crossing and merit.max() > _BETTER * merit[approach.crossing]:
            new = int(merit.argmax())
            path = _crossed_at(path, index, approach, new).changed(**{name: approach.distance[new]})
    return path


@np.errstate(all="ignore")
def crossed_at_the_spheres(solver: Solver, path: Outcome, p: Parameters) -> Outcome:
    """A guess with the spheres of some parameters, each at its steepest crossing."""
    for index, name in _ends(solver):
        if path and path.parameters[name] != p[name]:
            approach = _approach(solver, path, index)
            miss = np.log(approach.distance / p[name])
            outwards = np.flatnonzero((miss[:-1] < 0) & (miss[1:] >= 0))
            new = max(outwards, key=approach.steepness.__getitem__, default=np.abs(miss).argmin())
            path = _crossed_at(path, index, approach, int(new)).changed(**{name: p[name]})
    return path
