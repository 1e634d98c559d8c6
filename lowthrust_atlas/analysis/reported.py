"""The results that are reported for each transfer: those of its layout, and those that follow.

Exports, JSON, pictures and the report all take their results from here.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.envelope import TURN
from lowthrust_atlas.analysis.itinerary import dates
from lowthrust_atlas.analysis.quantities import (
    accumulated_velocity,
    final_mass,
    has_field,
    has_payload,
    mass_ratio_log,
    payload,
    propellant,
    sunlit_time,
)
from lowthrust_atlas.analysis.scope import is_campbells_problem
from lowthrust_atlas.builder.legs import legs_of, passages_of
from lowthrust_atlas.builder.masses import initial_mass
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.store.schema import BOUNDS, residuals
from lowthrust_atlas.study import Dimension, Study

#: The order of the released columns. The dates precede them, and any other result follows.
_ORDER = (
    *("flight_time", "outbound_time", "stay_time", "return_time", "launch_speed", "delta_v"),
    *("initial_mass", "target_mass", "final_mass", "propellant", "propellant_fraction", "payload"),
    *("final_radius", "burns", "revolutions"),
)


class Reported(NamedTuple):
    """Values in the study's units, one for each row. They mean something where it is optimal."""

    dimension: Dimension
    values: NDArray[Any]


def reported(study: Study, rows: NDArray[Any], points: Floats) -> dict[str, Reported]:
    """By name, in the order of an export. Residuals and `BOUNDS` are not among them."""
    events = {name: Reported(Dimension.DATE, d) for name, d in dates(study, points, rows).items()}
    elsewhere = {*events, *BOUNDS, *residuals(study), *(p.time_result for p in passages_of(study))}
    stored = {
        result.stored_as or field: Reported(result.dimension, rows[field])
        for field, result in study.layout.results.items()
        if field not in elsewhere
    }
    found = _times(study, rows) | _masses(study, rows, points) | stored
    found["delta_v"] = Reported(Dimension.SPEED, accumulated_velocity(study, points, rows))
    if not is_campbells_problem(study):
        found["revolutions"] = Reported(Dimension.NUMBER, rows["swept_angle"] / TURN)
    return events | {name: found[name] for name in _ORDER if name in found} | found


def _times(study: Study, rows: NDArray[Any]) -> dict[str, Reported]:
    """The flight time and, if it has several, its parts."""
    legs = legs_of(study, rows)
    parts = {f"{leg.name}_time": leg.end - leg.start for leg in legs} if legs[1:] else {}
    times = {"flight_time": rows["flight_time"], **parts}
    return {name: Reported(Dimension.TIME, values) for name, values in times.items()}


def _masses(study: Study, rows: NDArray[Any], points: Floats) -> dict[str, Reported]:
    """Where the mass is no state, the rocket equation gives as much as the study allows."""
    burnt = propellant(study, points, rows)
    masses = {
        "final_mass": Reported(Dimension.MASS, final_mass(study, points, rows)),
        "propellant": Reported(Dimension.MASS, burnt),
    }
    if has_payload(study):
        masses["payload"] = Reported(Dimension.MASS, payload(study, points, rows))
    if "final_mass" in study.layout.results:
        fraction = burnt / initial_mass(study, points, rows)
    elif has_field(study, "spacecraft.isp"):
        fraction = -np.expm1(mass_ratio_log(study, points, sunlit_time(study, rows)))
        masses = masses if has_field(study, "spacecraft.mass") else {}
    else:
        return {}
    return masses | {"propellant_fraction": Reported(Dimension.NUMBER, fraction)}
