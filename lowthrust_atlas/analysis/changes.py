"""Root finding for the arrival positions at which the fastest transfer changes in kind.

A change of winding, family or class between two neighbouring probes is closed in on by new probes
from the solver. A probe that differs from both its neighbours splits the bracket in two, so several
changes between two cells are all found.
"""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.classes import CLASSES, Flags
from lowthrust_atlas.analysis.envelope import TURN
from lowthrust_atlas.analysis.probes import Probes
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.status import Status

TOLERANCE = 1e-6  # radians: the width of a finished bracket

#: Distances between initial costates, which lie on the unit sphere with the cost multiplier.
#: Family numbers alone do not tell: one family may have two numbers, and two may share one.
_APART, _FAR_APART = 0.01, 0.25
_GUESSED_ROUNDS = 6
_LEAST_JUMP, _GREATEST_CROSSING, _LARGE_STEP = 1e-8, 1e-4, 0.2  # of the flight time


class Kind(IntEnum):
    """How the fastest transfer passes a change. The numbers are stored in files."""

    SMOOTH = 0  # only its class changes
    CROSSING = 1  # another transfer becomes as fast
    JUMP = 2  # a family ends, and the flight time steps
    UNRESOLVED = 3  # unsolved points lie between the two sides

    @property
    def label(self) -> str:
        return self.name.lower()


SIDES = ("before", "after")
#: One row per change. Before is towards lower arrival positions; `cell` is the line's first.
CHANGE = np.dtype(
    [
        ("cell", "i8"),
        ("kind", "i1"),
        *((f"{name}_{side}", "f8") for name in ("angle", "flight_time") for side in SIDES),
        *((f"{scheme}_class_{side}", "i1") for scheme in CLASSES for side in SIDES),
    ]
)


def find_changes(probes: Probes, solve: Callable[[Probes, Floats], Probes]) -> NDArray[Any]:
    """The changes along some lines of sorted probes. `solve` makes probes beside given ones."""
    left, right, broken = _brackets(probes, probes["line"])
    found, rounds = [], 0
    while True:
        done = broken | (right["position"] - left["position"] <= TOLERANCE)
        found.append((left[done], right[done], broken[done]))
        left, right = left[~done], right[~done]
        if not len(left):
            break
        bracket, at = _trials(left, right, rounds < _GUESSED_ROUNDS)
        probes = np.concatenate([left, solve(left[bracket], at), right])
        groups = np.concatenate([np.arange(len(left)), bracket, np.arange(len(left))])
        order = np.lexsort((probes["position"], groups))
        left, right, broken = _brackets(probes[order], groups[order])
        rounds += 1
    left, right, broken = map(np.concatenate, zip(*found, strict=True))
    # Far apart across unsolved points, two transfers of one family need not look alike.
    real = ~broken | _rewinds(left, right) | _relabelled(left, right)
    order = np.lexsort((left["position"], left["line"]))
    return _changes(left, right, broken)[order[real[order]]]


def _brackets(probes: Probes, groups: NDArray[Any]) -> tuple[Probes, Probes, Flags]:
    """The solved neighbours in each group that differ, and whether failures lie between them."""
    good = np.flatnonzero(probes["status"] == Status.OPTIMAL)
    left, right = probes[good[:-1]], probes[good[1:]]
    differ = (np.diff(groups[good]) == 0) & (_switches(left, right) | _relabelled(left, right))
    return left[differ], right[differ], np.diff(good)[differ] > 1


def _rewinds(left: Probes, right: Probes) -> Flags:
    extra = (right["swept_angle"] - right["position"]) - (left["swept_angle"] - left["position"])
    return np.asarray(np.abs(extra) > TURN / 2)


def _switches(left: Probes, right: Probes) -> Flags:
    distance = np.linalg.norm(right["costates"] - left["costates"], axis=1)
    apart = distance > np.where(left["family"] == right["family"], _FAR_APART, _APART)
    return np.asarray(apart | _steps(left, right) | _rewinds(left, right))


def _steps(left: Probes, right: Probes) -> Flags:
    """Whether the flight time changes by much, or by what neither sensitivity accounts for."""
    time, step = left["flight_time"], right["flight_time"] - left["flight_time"]
    predicted = np.array([left["sensitivity"], right["sensitivity"]]) * (
        right["position"] - left["position"]
    )
    excess = np.abs(step - step.clip(predicted.min(axis=0), predicted.max(axis=0)))
    return np.asarray((np.abs(step) > _LARGE_STEP * time) | (excess > _GREATEST_CROSSING * time))


def _relabelled(left: Probes, right: Probes) -> Flags:
    return np.asarray((left["labels"] != right["labels"]).any(axis=1))


def _crossing(left: Probes, right: Probes) -> Floats:
    """How far past `left` the two tangents to the flight time meet: a Newton step."""
    width = right["position"] - left["position"]
    gap = right["flight_time"] - right["sensitivity"] * width - left["flight_time"]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(gap / (left["sensitivity"] - right["sensitivity"]))


def _trials(left: Probes, right: Probes, guessing: bool) -> tuple[NDArray[Any], Floats]:
    """Brackets and positions to try: both sides of a predicted root, or else the middle."""
    width = right["position"] - left["position"]
    with np.errstate(divide="ignore", invalid="ignore"):
        fastest = width * left["sensitivity"] / (left["sensitivity"] - right["sensitivity"])
    guess = np.where(left["sensitivity"] > right["sensitivity"], _crossing(left, right), fastest)
    margin = np.maximum(np.minimum(width**2, width / 8), 0.4 * TOLERANCE)
    predicted = _switches(left, right) | (left["sensitivity"] * right["sensitivity"] < 0)
    guessed = guessing & predicted & (guess > 0) & (guess < width)
    steps = np.where(guessed, [guess - margin, guess + margin], [width / 2, width])
    side, bracket = np.nonzero((steps > 0) & (steps < width))
    return bracket, left["position"][bracket] + steps[side, bracket]


def _changes(left: Probes, right: Probes, broken: Flags) -> NDArray[Any]:
    width, time = right["position"] - left["position"], left["flight_time"]
    step = np.abs(right["flight_time"] - time)
    allowed = (
        2 * width * (np.abs(left["sensitivity"]) + np.abs(right["sensitivity"]))
        + _LEAST_JUMP * time
    )
    jumps = step > np.minimum(allowed, _GREATEST_CROSSING * time)
    changes = np.zeros(len(left), CHANGE)
    changes["cell"] = left["line"]
    changes["kind"] = kind = np.select(
        [broken, ~_switches(left, right), jumps],
        [Kind.UNRESOLVED, Kind.SMOOTH, Kind.JUMP],
        Kind.CROSSING,
    )
    root = np.where(kind == Kind.CROSSING, np.nan_to_num(_crossing(left, right)), width / 2)
    root = root.clip(0, width)
    for side, probes, shift in zip(SIDES, (left, right), (root, root - width), strict=True):
        moved = np.where(broken, 0.0, shift)
        changes[f"angle_{side}"] = probes["swept_angle"] + moved
        # The tangent is no guide beside a jump, where it may be vertical.
        sensitivity = np.where(kind == Kind.JUMP, 0.0, probes["sensitivity"])
        changes[f"flight_time_{side}"] = probes["flight_time"] + sensitivity * moved
        for scheme, labels in zip(CLASSES, probes["labels"].T, strict=True):
            changes[f"{scheme}_class_{side}"] = labels
    return changes
