"""The names and units of everything exported: the one definition behind CSV and JSON."""

from __future__ import annotations

from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.envelope import TURN, positions
from lowthrust_atlas.analysis.itinerary import dates, leg_times
from lowthrust_atlas.analysis.quantities import (
    accumulated_velocity,
    field_values,
    final_mass,
    has_field,
    mass_ratio_log,
    propellant,
)
from lowthrust_atlas.analysis.scope import is_campbells_problem
from lowthrust_atlas.builder.masses import initial_mass
from lowthrust_atlas.ephemeris.dates import as_datetime64
from lowthrust_atlas.solutions import Floats, Solutions, Trajectories
from lowthrust_atlas.status import Conjugate, Status
from lowthrust_atlas.store.schema import RESIDUALS, variables
from lowthrust_atlas.study import Dimension, Study

#: Arrays of one length, by exported name. An entry that is masked or not finite has no value.
Columns = dict[str, NDArray[Any]]


def exported(study: Study, name: str, dimension: Dimension | None, values: Any) -> tuple[str, Any]:
    """A name with its unit, and values in that unit. Canonical studies have neither changed."""
    if dimension is None or study.canonical:
        return name, values
    return dimension.column(name), dimension.exported(values)


def date_columns(name: str, seconds: Floats) -> Columns:
    """Dates in TDB, as ISO 8601 text to the millisecond and as Julian dates."""
    texts = np.where(np.isnan(seconds), "", np.datetime_as_string(as_datetime64(seconds, "ms")))
    return {name: texts, Dimension.DATE.column(name): Dimension.DATE.exported(seconds)}


def duration_text(time: float, canonical: bool) -> str:
    """A time for a message, rounded up so that a study may ask for it as it is printed."""
    value = time if canonical else time / Dimension.TIME.column_scale
    return f"{Context(7, ROUND_CEILING).create_decimal(value):f}{'' if canonical else ' d'}"


def solution_columns(study: Study, rows: NDArray[Any], points: Floats) -> Columns:
    """A row for each solution. One that is not optimal keeps only its place and its checks."""
    columns: Columns = {}
    for axis, values in zip(study.axes, points.T, strict=True):
        if axis.dimension is Dimension.DATE:
            columns |= date_columns(axis.name, values)
        else:
            turned = values + TURN * rows["turns"] * (axis.path == "transfer_angle")
            columns[axis.column] = axis.exported(turned)
    columns["status"] = _labels(Status, rows["status"])
    failed = rows["status"] != Status.OPTIMAL
    for name, seconds in dates(study, points, rows).items():
        if name not in columns:
            columns |= date_columns(
                name, np.where(failed, field_values(study, name, points), seconds)
            )
    for result in _results(study, rows, points):
        name, values = exported(study, *result)
        columns.setdefault(name, np.ma.masked_array(values, failed))  # an axis keeps its name
    if "minimum_flight_time" in variables(study):
        name, least = exported(
            study, "minimum_flight_time", Dimension.TIME, rows["minimum_flight_time"]
        )
        columns[name] = np.ma.masked_array(least, rows["status"] != Status.INFEASIBLE)
    columns |= {name: rows[name] for name in RESIDUALS}
    if study.model.interior:
        columns["corner_residual"] = rows["corner_residual"]
    columns["conjugate"] = _labels(Conjugate, rows["conjugate"])
    return columns


def position_column(study: Study, rows: NDArray[Any], points: Floats) -> Columns:
    """Where each transfer arrives: its angle modulo a turn."""
    angles = field_values(study, "transfer_angle", points)
    distinct, places = positions(np.where(np.isnan(angles), rows["swept_angle"], angles))
    known = np.isfinite(angles) | (rows["status"] == Status.OPTIMAL)
    wrapped = np.ma.masked_array(distinct[places], ~known)
    return dict([exported(study, "arrival_position", Dimension.ANGLE, wrapped)])


def history_columns(study: Study, solution: Solutions, history: Trajectories) -> Columns:
    """A row for each sample of one transfer. The costates stay in scaled units."""
    columns = dict(
        exported(study, name, dimension, history[name].ravel())
        for name, dimension in study.layout.history.items()
    )
    return moment_columns(study, solution, history.time.ravel()) | columns


def moment_columns(study: Study, solution: Solutions, times: Floats) -> Columns:
    """The dates of times since one transfer's departure, and the part of a round trip at each."""
    if not study.bodies:
        return {}
    rows = solution.rows
    departure = dates(study, solution.points, rows)["departure_date"]
    columns = date_columns("date", departure + times)
    if study.model.interior:
        corners = np.cumsum([rows["outbound_time"][0], rows["stay_time"][0]])
        columns["leg"] = np.array(["outbound", "stay", "return"])[corners.searchsorted(times)]
    return columns


def _results(
    study: Study, rows: NDArray[Any], points: Floats
) -> list[tuple[str, Dimension | None, NDArray[Any]]]:
    time = rows["flight_time"]
    results: list[tuple[str, Dimension | None, NDArray[Any]]] = [
        ("flight_time", Dimension.TIME, time)
    ]
    if study.model.interior:
        results += [(name, Dimension.TIME, values) for name, values in leg_times(rows).items()]
    if "excess_speed" in study.layout.results:
        results.append(("launch_speed", Dimension.SPEED, rows["excess_speed"]))
    results.append(("delta_v", Dimension.SPEED, accumulated_velocity(study, points, rows)))
    if study.model.interior:
        results += [(name, Dimension.MASS, rows[name]) for name in ("initial_mass", "target_mass")]
    if study.model.phase.engine.BURNS_MASS:
        burnt = propellant(study, points, rows)
        results.append(("final_mass", Dimension.MASS, rows["final_mass"]))
        results.append(("propellant", Dimension.MASS, burnt))
        results.append(("propellant_fraction", None, burnt / initial_mass(study, points, rows)))
    elif has_field(study, "spacecraft.isp"):
        log_ratio = mass_ratio_log(study, points, time)
        burnt = -np.expm1(log_ratio)
        if has_field(study, "spacecraft.mass"):
            results.append(("final_mass", Dimension.MASS, final_mass(study, points, rows)))
            results.append(("propellant", Dimension.MASS, propellant(study, points, rows)))
        results.append(("propellant_fraction", None, burnt))
    if "final_radius" in variables(study):
        results.append(("final_radius", Dimension.LENGTH, rows["final_radius"]))
    if "burns" in variables(study):
        results.append(("burns", None, rows["burns"]))
    if not is_campbells_problem(study):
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
