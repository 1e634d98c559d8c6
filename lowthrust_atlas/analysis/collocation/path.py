"""A trajectory that is guessed or found, as samples."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.model.coordinates import Equinoctial, Polar
from lowthrust_atlas.solutions import Floats, Trajectories


class Path(NamedTuple):
    """Samples at ascending times from 0, in the units of a study or a case.

    `states` has a row for each coordinate. An engine that burns mass adds one for the fraction of
    the initial mass that is gone. `thrust` is the throttle along each of the coordinates'
    directions. `initial` has the initial mass and the free variables that no state gives, and
    `breaks` the first sample of each phase after the first.
    """

    time: Floats
    states: Floats
    thrust: Floats
    initial: Mapping[str, float] = MappingProxyType({})
    breaks: tuple[int, ...] = ()

    @property
    def flight_time(self) -> float:
        return float(self.time[-1])

    @property
    def phases(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise((0, *self.breaks, len(self.time)))]


def path_of(history: Trajectories) -> Path:
    """One transfer's history as a first guess. Its costates are left behind."""
    columns = {k: v.ravel() for k, v in history.items() if not k.startswith("costate_")}
    coordinates = next(c for c in (Equinoctial, Polar) if c.STATES.keys() <= columns.keys())
    states = [columns[name] for name in coordinates.STATES]
    if "mass" in columns:
        states.append(1 - columns["mass"] / columns["mass"][0])
    angle = columns["thrust_angle"]
    elevation = columns.get("thrust_elevation", np.zeros_like(angle))
    parts = {
        "radial": np.cos(elevation) * np.cos(angle),
        "tangential": np.cos(elevation) * np.sin(angle),
        "normal": np.sin(elevation),
    }
    thrust = np.array([parts[name] for name in coordinates.DIRECTIONS]) * columns.get("throttle", 1)
    initial = {name: float(values[0]) for name, values in columns.items()}
    return Path(columns["time"], np.array(states), thrust, initial)
