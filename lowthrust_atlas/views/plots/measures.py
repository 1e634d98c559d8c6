"""The figures of a whole transfer that a map or a curve can show."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.envelope import TURN
from lowthrust_atlas.analysis.quantities import has_payload
from lowthrust_atlas.analysis.reported import reported
from lowthrust_atlas.analysis.structure import counts_of
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.schema import points_of
from lowthrust_atlas.study import Study
from lowthrust_atlas.views.plots.scales import Scale, scale_of

#: By objective: its measure, and what a picture of that is called.
OBJECTIVES = {
    "time": ("flight-time", "Best flight time found"),
    "propellant": ("propellant", "Least propellant found"),
    "radius": ("final-radius", "Greatest radius found"),
}
_WORDS = {"delta_v": "delta-v"}


class Measure(NamedTuple):
    """`values` are the numbers shown, and NaN where the transfer is not optimal."""

    scale: Scale
    values: Floats
    whole: bool = False


def measures_of(study: Study, rows: NDArray[Any], points: Floats) -> dict[str, Measure]:
    """Those that the study has, by the names of `--variable`."""
    solved, measures = rows["status"] == Status.OPTIMAL, {}
    for name, (dimension, values) in reported(study, rows, points).items():
        scale = scale_of(study, _WORDS.get(name, name.replace("_", " ")), dimension, values[solved])
        measures[name.replace("_", "-")] = Measure(scale, scale(values), values.dtype.kind == "i")
    measures["burns"] = Measure(
        Scale("burns", ""), counts_of(study, rows)[:, 0].astype(float), True
    )
    measures["revolutions"] = Measure(Scale("revolutions", ""), np.abs(rows["swept_angle"]) / TURN)
    return {n: m._replace(values=np.where(solved, m.values, np.nan)) for n, m in measures.items()}


def usual_measure(study: Study) -> str:
    return "payload" if has_payload(study) else OBJECTIVES[study.minimize][0]


def measure_of(study: Study, rows: NDArray[Any], name: str | None) -> tuple[Measure, str]:
    """One measure of stored rows of any shape, by default the usual one, and its heading."""
    objective, heading = OBJECTIVES[study.minimize]
    measures = measures_of(study, rows.ravel(), points_of(study, rows.ravel()))
    name = name or usual_measure(study)
    if name not in measures:
        raise InputError(
            f"this picture of this atlas has no variable {name}; choose from {', '.join(measures)}"
        )
    measure = measures[name]
    if name != objective:
        heading = f"{measure.scale.name.capitalize()} of the best transfer found"
    return measure._replace(values=measure.values.reshape(rows.shape)), heading
