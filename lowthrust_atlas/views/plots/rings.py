"""The rays of a radial plot, and the ring of classes inside them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.classification import CLASSES, labels_of
from lowthrust_atlas.analysis.envelope import TURN
from lowthrust_atlas.solutions import Floats, Solutions
from lowthrust_atlas.solver.problem import Problem

_WIDEST_RAY = np.pi / 18
_COLOURS = ("#d55e00", "#009e73", "#0072b2", "#f0e442")  # red, green and blue as in the thesis


class Ring(NamedTuple):
    """For each transfer, its place among `classes`, which are colours with their names."""

    codes: NDArray[np.int64]
    classes: list[tuple[str, str]]


def ray_edges(positions: Floats) -> Floats:
    """The two sides of the ray at each ascending position. Wide gaps in a sweep stay empty."""
    ahead = np.minimum(np.diff(positions, append=positions[0] + TURN), _WIDEST_RAY) / 2
    return np.column_stack([positions - np.roll(ahead, 1), positions + ahead])


def rings_of(problem: Problem, solutions: Solutions) -> dict[str, Ring]:
    """By the name of the scheme. Every solution must have a path."""
    return {
        scheme: Ring(
            codes.astype(np.int64),
            [(_COLOURS[n], name.replace("_", " ")) for n, name in enumerate(CLASSES[scheme])],
        )
        for scheme, codes in labels_of(problem, solutions).items()
    }
