"""The figures of a whole transfer that a map or a curve can show."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.envelope import TURN
from lowthrust_atlas.analysis.itinerary import dates
from lowthrust_atlas.analysis.structure import counts_of
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.schema import points_of
from lowthrust_atlas.study import Dimension, Study
from lowthrust_atlas.views.columns import exported, solution_columns
from lowthrust_atlas.views.plots.scales import Scale, scale_of

#: By objective: its measure, and what a picture of that is called.
OBJECTIVES = {
    "time": ("flight-time", "Best flight time found"),
    "propellant": ("propellant", "Least propellant found"),
    "radius": ("final-radius", "Greatest radius found"),
}
_EXPORTED = {
    "delta-v": Dimension.SPEED,
    "final-mass": Dimension.MASS,
    "propellant": Dimension.MASS,
    "initial-mass": Dimension.MASS,
    "launch-speed": Dimension.SPEED,
    **dict.fromkeys(("outbound-time", "stay-time", "return-time"), Dimension.TIME),
}


class Measure(NamedTuple):
    """`values` are the numbers shown, and NaN where the transfer is not optimal."""

    scale: Scale
    values: Floats
    whole: bool = False


def measures_of(study: Study, rows: NDArray[Any], points: Floats) -> dict[str, Measure]:
    """Those that the study has, by the names of `--variable`."""
    columns, solved = solution_columns(study, rows, points), rows["status"] == Status.OPTIMAL
    found = {"flight-time": (Dimension.TIME, rows["flight_time"])}
    if study.minimize == "radius":
        found["final-radius"] = Dimension.LENGTH, rows["final_radius"]
    for name, dimension in _EXPORTED.items():
        column, per_unit = exported(study, name.replace("-", "_"), dimension, 1.0)
        if column in columns:
            found[name] = dimension, np.ma.filled(columns[column], np.nan) / per_unit
    for name, seconds in dates(study, points, rows).items():
        if name in ("departure_date", "arrival_date"):
            found[name.replace("_", "-")] = Dimension.DATE, seconds
    measures = {}
    for name, (dimension, values) in found.items():
        words = name if name == "delta-v" else name.replace("-", " ")
        scale = scale_of(study, words, dimension, values[solved])
        measures[name] = Measure(scale, scale(values))
    measures["burns"] = Measure(
        Scale("burns", ""), counts_of(study, rows)[:, 0].astype(float), True
    )
    measures["revolutions"] = Measure(Scale("revolutions", ""), np.abs(rows["swept_angle"]) / TURN)
    return {n: m._replace(values=np.where(solved, m.values, np.nan)) for n, m in measures.items()}


def measure_of(study: Study, rows: NDArray[Any], name: str | None) -> tuple[Measure, str]:
    """One measure of stored rows of any shape, by default the objective, and its heading."""
    objective, heading = OBJECTIVES[study.minimize]
    measures = measures_of(study, rows.ravel(), points_of(study, rows.ravel()))
    name = name or objective
    if name not in measures:
        raise InputError(
            f"this picture of this atlas has no variable {name}; choose from {', '.join(measures)}"
        )
    measure = measures[name]
    if name != objective:
        heading = f"{measure.scale.name.capitalize()} of the best transfer found"
    return measure._replace(values=measure.values.reshape(rows.shape)), heading
