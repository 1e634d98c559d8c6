"""The two ends of a path as the keys of a study."""

from __future__ import annotations

import math

import numpy as np

from lowthrust_atlas.model.coordinates import Equinoctial, Polar
from lowthrust_atlas.model.junctions.base import ENDS
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.solver.problem import Problem

#: The nodes of a path and then its end, by column and in scaled units.
Columns = dict[str, Floats]

_ELEMENT_KEYS = dict(zip(Equinoctial.STATES, "plfghk", strict=True))
_STEP = 1e-30  # of a derivative by a complex step
_POLAR_ORBIT = 1e-6  # a cosine of the inclination whose sign could be lost in rounding


def stated_ends(problem: Problem, p: Parameters, path: Columns) -> dict[str, float]:
    """The end states and the way round between them, in the study's units."""
    coordinates, units = problem.model.phase.coordinates, problem.units
    ends = {name: path[name][[0, -1]] for name in coordinates.STATES}
    states = {name: ends[name] * units.of(d) for name, d in coordinates.STATES.items()}
    start, finish = states.pop(coordinates.FAST_ANGLE)
    if isinstance(coordinates, Polar):
        # Rounding may put an end just past the limit that it lies on.
        limits = (p[name] * units.length for name in ("min_radius", "max_radius"))
        states["radius"] = states["radius"].clip(*limits)
        way_round = {"transfer_angle": finish - start}
    elif p["flipped"]:  # a study's equinoctial elements never are, but its vectors may be
        frame = coordinates.frame(problem.functions, p, list(ends.values()))
        states = {
            f"position.{a}": x * units.length for a, x in zip("xyz", frame.position, strict=True)
        }
        states |= {
            f"velocity.{a}": v * units.speed for a, v in zip("xyz", frame.velocity, strict=True)
        }
        way_round = {"revolutions": (finish - start) // math.tau}
    else:
        states[coordinates.FAST_ANGLE] = np.array([start, finish]) - start // math.tau * math.tau
        states = {f"equinoctial.{key}": states[name] for name, key in _ELEMENT_KEYS.items()}
        way_round = {}
    return way_round | {
        f"{end}.{key}": values[side]
        for side, end in enumerate(ENDS)
        for key, values in states.items()
    }


def is_retrograde(flipped: Columns) -> bool:
    """Whether the two ends of a path in flipped elements are so on average, as a study asks."""
    squared = (flipped["h"] ** 2 + flipped["k"] ** 2)[[0, -1]]
    return bool(np.sum((squared - 1) / (squared + 1)) < -_POLAR_ORBIT)


def unflipped(path: Columns) -> Columns:
    """A path in flipped elements, in those of the study's own axes.

    The change is its own inverse, so the costates change with its transposed Jacobian.
    """
    names = list(Equinoctial.STATES)
    states = _flip(np.array([path[name] for name in names]))
    costates = np.array([path[f"costate_{name}"] for name in names])
    changed = dict(zip(names, states, strict=True))
    for name, direction in zip(names, np.eye(len(names)), strict=True):
        rates = _flip(states + 1j * _STEP * direction[:, np.newaxis]).imag / _STEP
        changed[f"costate_{name}"] = (rates * costates).sum(axis=0)
    return path | changed


def _flip(elements: Floats) -> Floats:
    """The elements along a path in axes turned half round x. Longitudes fall by twice the node."""
    p, longitude, f, g, h, k = elements
    node = np.unwrap(np.arctan2(k.real, h.real))
    cos, sin = np.cos(node), np.sin(node)
    turn = 2 * (
        node + (k * cos - h * sin) / (h * cos + k * sin)
    )  # the quotient is the complex step
    cos, sin, squared = np.cos(turn), np.sin(turn), h**2 + k**2
    return np.array(
        [p, longitude - turn, f * cos + g * sin, g * cos - f * sin, -h / squared, k / squared]
    )
