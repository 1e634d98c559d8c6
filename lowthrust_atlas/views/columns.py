"""The names and units of everything exported: the one definition behind CSV and JSON."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.envelope import TURN, positions
from lowthrust_atlas.analysis.itinerary import dates
from lowthrust_atlas.analysis.reported import Reported, reported
from lowthrust_atlas.builder.legs import leg_numbers, legs_of
from lowthrust_atlas.ephemeris.dates import as_datetime64
from lowthrust_atlas.solutions import Floats, Solutions, Trajectories
from lowthrust_atlas.status import Conjugate, Status
from lowthrust_atlas.store.schema import BOUNDS, known_where, residuals
from lowthrust_atlas.study import Dimension, Study

#: Arrays of one length, by exported name. An entry that is masked or not finite has no value.
Columns = dict[str, NDArray[Any]]
#: A name, a dimension and values in the study's units.
Figure = tuple[str, Dimension | None, Any]


def exported(study: Study, name: str, dimension: Dimension | None, values: Any) -> tuple[str, Any]:
    """A name with its unit, and values in that unit. Canonical studies have neither changed."""
    if dimension is None or dimension is Dimension.NUMBER or study.canonical:
        return name, values
    return dimension.column(name), dimension.exported(values)


def kilometre_columns(study: Study, figures: Iterable[Figure], everywhere: bool = False) -> Columns:
    """About or past a planet or moon, the lengths among some figures once more, to end a table."""
    near = ("flyby_", *study.given.parked)
    return {
        f"{name}_km": _kilometres(values)
        for name, dimension, values in figures
        if dimension is Dimension.LENGTH
        and (study.in_kilometres or everywhere or name.startswith(near))
    }


def date_columns(name: str, seconds: Floats) -> Columns:
    """Dates in TDB, as ISO 8601 text to the millisecond and as Julian dates."""
    texts = np.where(np.isnan(seconds), "", np.datetime_as_string(as_datetime64(seconds, "ms")))
    return {name: texts, Dimension.DATE.column(name): Dimension.DATE.exported(seconds)}


def solution_columns(
    study: Study, rows: NDArray[Any], points: Floats, more: Columns | None = None
) -> Columns:
    """A row for each solution. One that is not optimal keeps only its place and its checks.

    `more` columns come before those in kilometres.
    """
    columns: Columns = {}
    figures: list[Figure] = []
    for axis, values in zip(study.axes, points.T, strict=True):
        figures.append((axis.name, axis.dimension, values))
        if axis.dimension is Dimension.DATE:
            columns |= date_columns(axis.name, values)
        elif axis.targets:
            columns[axis.name] = np.array([axis.targets.names[int(n) - 1] for n in values], str)
        else:
            turned = values + TURN * rows["turns"] * (axis.path == "transfer_angle")
            columns[axis.column] = axis.exported(turned)
    columns["status"] = _labels(Status, rows["status"])
    for name, (dimension, values) in figures_of(study, rows, points).items():
        known = known_where(name, rows["status"])
        if dimension is Dimension.DATE:  # a date that the study gives is known in every cell
            found = date_columns(name, np.where(known, values, study.values_at(name, points)))
        else:
            figures.append((name, dimension, np.ma.masked_array(values, ~known)))
            column, values = exported(study, name, dimension, values)
            found = {column: np.ma.masked_array(values, ~known)}
        columns |= {key: found[key] for key in found if key not in columns}  # an axis comes first
    columns |= {name: rows[name] for name in residuals(study)}
    columns["conjugate"] = _labels(Conjugate, rows["conjugate"])
    return columns | (more or {}) | kilometre_columns(study, figures)


def figures_of(study: Study, rows: NDArray[Any], points: Floats) -> dict[str, Reported]:
    """The results that are exported, by their names without a unit and in the study's units."""
    return reported(study, rows, points) | _path_figures(study, rows)


def filled(values: NDArray[Any]) -> NDArray[Any]:
    """A column with NaN for no value."""
    return np.ma.filled(values.astype(float), np.nan) if np.ma.isMA(values) else values


def position_column(study: Study, rows: NDArray[Any], points: Floats) -> Columns:
    """Where each transfer arrives: its angle modulo a turn."""
    angles = study.values_at("transfer_angle", points)
    distinct, places = positions(np.where(np.isnan(angles), rows["swept_angle"], angles))
    known = np.isfinite(angles) | (rows["status"] == Status.OPTIMAL)
    wrapped = np.ma.masked_array(distinct[places], ~known)
    return dict([exported(study, "arrival_position", Dimension.ANGLE, wrapped)])


def history_columns(study: Study, solution: Solutions, history: Trajectories) -> Columns:
    """A row for each sample of one transfer. The costates stay in scaled units."""
    figures = [(name, d, history[name].ravel()) for name, d in study.layout.history.items()]
    columns = dict(exported(study, *figure) for figure in figures)
    columns |= kilometre_columns(study, figures, everywhere=bool(study.given.parked))
    return moment_columns(study, solution, history.time.ravel()) | columns


def moment_columns(study: Study, solution: Solutions, times: Floats) -> Columns:
    """The dates of times since one transfer's departure, and the leg at each if it has several."""
    if not study.bodies:
        return {}
    rows = solution.rows
    departure = dates(study, solution.points, rows)["departure_date"]
    columns = date_columns("date", departure + times)
    if len(legs := legs_of(study, rows)) > 1:
        columns["leg"] = np.array([leg.name for leg in legs])[leg_numbers(legs, times)]
    if parked := study.given.parked:
        centres = [parked.get(leg.parked, study.words["central_body"]) for leg in legs]
        columns["center"] = np.array(centres)[leg_numbers(legs, times)]
    return columns


def _path_figures(study: Study, rows: NDArray[Any]) -> dict[str, Reported]:
    """What is known of any path, and then the bounds that an infeasible cell has in its place."""
    results, counts = study.layout.results, ("family", "touches", "boundary_arcs", "least_jump")
    return {
        "transfer_angle": Reported(Dimension.ANGLE, rows["swept_angle"]),
        "lowest_radius": Reported(Dimension.LENGTH, rows["min_radius"]),
        "highest_radius": Reported(Dimension.LENGTH, rows["max_radius"]),
        "top_speed": Reported(Dimension.SPEED, rows["max_speed"]),
        "clearance": Reported(Dimension.LENGTH, rows["clearance"]),
        **{name: Reported(Dimension.NUMBER, rows[name]) for name in counts},
        **{n: Reported(results[n].dimension, rows[n]) for n in BOUNDS if n in results},
    }


def _kilometres(metres: NDArray[Any]) -> NDArray[Any]:
    """In their own precision, which a masked array's division would not keep."""
    return metres / metres.dtype.type(1e3)


def _labels(flags: type[Status] | type[Conjugate], codes: NDArray[Any]) -> NDArray[np.str_]:
    return np.array([flags(code).label for code in range(len(flags))])[codes]
