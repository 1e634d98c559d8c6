"""The masses of a transfer whose engine burns mass, allowing for what a round trip exchanges."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import Study


def initial_mass(study: Study, points: Floats, rows: NDArray[Any]) -> Floats:
    """NaN for a constant acceleration that is given no mass."""
    if "initial_mass" in study.layout.results:
        return rows["initial_mass"]
    return study.values_at("spacecraft.mass", points)


def mass_taken_on(study: Study, points: Floats) -> Floats:
    """At a round trip's target: the pick-up less the drop-off."""
    picked, dropped = (
        study.values_at(f"round_trip.{key}", points) for key in ("pick_up", "drop_off")
    )
    return np.nan_to_num(picked) - np.nan_to_num(dropped)


def mass_ratio(study: Study, points: Floats, rows: NDArray[Any]) -> Floats:
    """The ratio in the rocket equation: for a round trip, the product of those of its legs."""
    ratio = initial_mass(study, points, rows) / rows["final_mass"]
    if "target_mass" in study.layout.results:
        ratio *= 1 + mass_taken_on(study, points) / rows["target_mass"]
    return ratio
