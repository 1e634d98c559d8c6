"""The six variables of the radial plots (Campbell 2014, figures 3.4 to 3.6)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lowthrust_atlas.solutions import Floats, Trajectories
from lowthrust_atlas.study import Dimension, Study
from lowthrust_atlas.views.plots.scales import Scale, scale_of

CYCLIC, DIVERGING, SEQUENTIAL = "twilight", "RdBu_r", "magma"
SHOWN_RATES = 97  # per cent; the thrust's quick turns would otherwise take the whole colour range


class Variable(NamedTuple):
    """Histories as the numbers shown, their colour map, and the classes that go round them."""

    scale: Scale
    values: Floats
    colours: str
    scheme: str
    clipped: bool = False

    @property
    def limits(self) -> tuple[float, float]:
        known = self.values[np.isfinite(self.values)]
        if self.colours == CYCLIC:
            return -180.0, 180.0
        if not known.size:
            return 0.0, 1.0
        if self.colours == SEQUENTIAL:
            return float(known.min()), float(known.max())
        reach = float(np.percentile(np.abs(known), SHOWN_RATES if self.clipped else 100)) or 1.0
        return -reach, reach


def variables_of(study: Study, history: Trajectories) -> dict[str, Variable]:
    """By the names of `--variable`. Rates are differences of the samples, which are even."""
    time = scale_of(study, "time", Dimension.TIME, history.time)
    radius = scale_of(study, "radius", Dimension.LENGTH, history.radius)
    radial = scale_of(study, "radial velocity", Dimension.SPEED)
    tangential = radial._replace(name="tangential velocity")
    thrust = Scale("thrust angle", "deg", np.pi / 180)

    def plain(scale: Scale, values: Floats, colours: str, scheme: str) -> Variable:
        return Variable(scale, scale(values), colours, scheme)

    def rate(scale: Scale, values: Floats, scheme: str) -> Variable:
        scale = scale.per(time)._replace(name=f"{scale.name} rate")
        rates = np.gradient(values, axis=-1) / np.gradient(history.time, axis=-1)
        return Variable(scale, scale(rates), DIVERGING, scheme, clipped=True)

    return {
        "thrust-angle": plain(thrust, history.thrust_angle, CYCLIC, "control"),
        "thrust-angle-rate": rate(thrust, np.unwrap(history.thrust_angle), "control"),
        "radius": plain(radius, history.radius, SEQUENTIAL, "radial"),
        "radial-velocity": plain(radial, history.radial_velocity, DIVERGING, "radial"),
        "tangential-velocity": plain(
            tangential, history.tangential_velocity, DIVERGING, "tangential"
        ),
        "tangential-velocity-rate": rate(tangential, history.tangential_velocity, "tangential"),
    }
