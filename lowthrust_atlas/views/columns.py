"""The names and units of everything exported: the one definition behind CSV and JSON."""

from __future__ import annotations

from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.envelope import TURN, positions
from lowthrust_atlas.analysis.quantities import (
    accumulated_velocity,
    field_values,
    final_mass,
    has_field,
    mass_ratio_log,
)
from lowthrust_atlas.solutions import Floats, Trajectories
from lowthrust_atlas.status import Conjugate, Status
from lowthrust_atlas.store.schema import RESIDUALS, variables
from lowthrust_atlas.study import Dimension, Study

#: Arrays of one length, by exported name. An entry that is masked or not finite has no value.
Columns = dict[str, NDArray[Any]]


def exported(study: Study, name: str, dimension: Dimension | None, values: Any) -> tuple[str, Any]:
    """A name with its unit, and values in that unit. Canonical studies have neither changed."""
    if dimension is None or study.canonical:
        return name, values
    return dimension.column(name), values / dimension.column_scale


def duration_text(time: float, canonical: bool) -> str:
    """A time for a message, rounded up so that a study may ask for it as it is printed."""
    value = time if canonical else time / Dimension.TIME.column_scale
    return f"{Context(7, ROUND_CEILING).create_decimal(value):f}{'' if canonical else ' d'}"


def solution_columns(study: Study, rows: NDArray[Any], points: Floats) -> Columns:
    """A row for each solution. One that is not optimal keeps only its place and its checks."""
    columns: Columns = {
        axis.column: (values + TURN * rows["turns"] * (axis.path == "transfer_angle"))
        / axis.column_scale
        for axis, values in zip(study.axes, points.T, strict=True)
    }
    columns["status"] = _labels(Status, rows["status"])
    failed = rows["status"] != Status.OPTIMAL
    for result in _results(study, rows, points):
        name, values = exported(study, *result)
        columns.setdefault(name, np.ma.masked_array(values, failed))  # an axis keeps its name
    if "minimum_flight_time" in variables(study):
        name, least = exported(
            study, "minimum_flight_time", Dimension.TIME, rows["minimum_flight_time"]
        )
        columns[name] = np.ma.masked_array(least, rows["status"] != Status.INFEASIBLE)
    columns |= {name: rows[name] for name in RESIDUALS}
    columns["conjugate"] = _labels(Conjugate, rows["conjugate"])
    return columns


def position_column(study: Study, rows: NDArray[Any], points: Floats) -> Columns:
    """Where each transfer arrives: its angle modulo a turn."""
    angles = field_values(study, "transfer_angle", points)
    distinct, places = positions(np.where(np.isnan(angles), rows["swept_angle"], angles))
    known = np.isfinite(angles) | (rows["status"] == Status.OPTIMAL)
    wrapped = np.ma.masked_array(distinct[places], ~known)
    return dict([exported(study, "arrival_position", Dimension.ANGLE, wrapped)])


def history_columns(study: Study, history: Trajectories) -> Columns:
    """A row for each sample of one transfer. The costates stay in scaled units."""
    return dict(
        exported(study, name, dimension, history[name].ravel())
        for name, dimension in study.kind.history.items()
    )


def _results(
    study: Study, rows: NDArray[Any], points: Floats
) -> list[tuple[str, Dimension | None, NDArray[Any]]]:
    time = rows["flight_time"]
    results: list[tuple[str, Dimension | None, NDArray[Any]]] = [
        ("flight_time", Dimension.TIME, time),
        ("delta_v", Dimension.SPEED, accumulated_velocity(study, points, rows)),
    ]
    if study.kind.burns_mass:
        mass = field_values(study, "spacecraft.mass", points)
        results.append(("final_mass", Dimension.MASS, rows["final_mass"]))
        results.append(("propellant", Dimension.MASS, mass - rows["final_mass"]))
        results.append(("propellant_fraction", None, 1 - rows["final_mass"] / mass))
    elif has_field(study, "spacecraft.isp"):
        log_ratio = mass_ratio_log(study, points, time)
        burnt = -np.expm1(log_ratio)
        if has_field(study, "spacecraft.mass"):
            mass = field_values(study, "spacecraft.mass", points)
            results.append(("final_mass", Dimension.MASS, final_mass(study, points, rows)))
            results.append(("propellant", Dimension.MASS, mass * burnt))
        results.append(("propellant_fraction", None, burnt))
    if "final_radius" in variables(study):
        results.append(("final_radius", Dimension.LENGTH, rows["final_radius"]))
    if "burns" in variables(study):
        results.append(("burns", None, rows["burns"]))
    if not study.kind.simple:
        results.append(("revolutions", None, rows["swept_angle"] / TURN))
    return [
        *results,
        ("transfer_angle", Dimension.ANGLE, rows["swept_angle"]),
        ("lowest_radius", Dimension.LENGTH, rows["min_radius"]),
        ("highest_radius", Dimension.LENGTH, rows["max_radius"]),
        ("top_speed", Dimension.SPEED, rows["max_speed"]),
        ("clearance", Dimension.LENGTH, rows["clearance"]),
        *(
            (name, None, rows[name])
            for name in ("family", "touches", "boundary_arcs", "least_jump")
        ),
    ]


def _labels(flags: type[Status] | type[Conjugate], codes: NDArray[Any]) -> NDArray[np.str_]:
    return np.array([flags(code).label for code in range(len(flags))])[codes]
