"""The ceilings of a round trip, for people to read and as JSON."""

from __future__ import annotations

import math

from lowthrust_atlas.analysis.ceiling import ENDINGS, Ceiling, Ceilings
from lowthrust_atlas.study import Dimension, Study
from lowthrust_atlas.views.classes import Record, axis_texts, axis_values, table
from lowthrust_atlas.views.columns import exported


def ceiling_record(result: Ceilings) -> Record:
    """What `atlas ceiling --json` prints."""
    study = result.study
    return {
        "ceilings": [
            axis_values(study, row.point)
            | {"ending": row.ending}
            | _figures(study, row)
            | {"beyond_sweep": row.beyond_sweep}
            for row in result.rows
        ]
    }


def ceiling_text(result: Ceilings) -> str:
    study, rows = result.study, []
    for row in result.rows:
        figures = {n: "-" if v is None else f"{v:.6g}" for n, v in _figures(study, row).items()}
        ending = row.ending + ", beyond the sweep" * row.beyond_sweep
        rows.append(axis_texts(study, row.point) | figures | {"ending": ending})
    endings = {row.ending for row in result.rows}
    notes = [f"{name}: {meaning}." for name, meaning in ENDINGS.items() if name in endings]
    if "lost" in endings and study.unbounded and study.model.objective.variable == "initial_mass":
        notes.append("With an unbounded specific impulse the initial mass grows without limit.")
    if any(row.beyond_sweep for row in result.rows):
        notes.append("Beyond the sweep only the last cell's families were followed.")
    if any(row.drop_off > row.next_infeasible for row in result.rows):
        notes.append("A ceiling lies past a cell marked infeasible, so that cell is within reach.")
    return "\n\n".join([table("The greatest drop-off found", rows), "\n".join(notes)])


def _figures(study: Study, row: Ceiling) -> Record:
    """The mass that the study gives is left out: it is an axis, or the same in every row."""
    free = study.model.objective.variable
    figures = [
        ("ceiling", Dimension.MASS, row.drop_off),
        (free, Dimension.MASS, getattr(row, free)),
        ("flight_time", Dimension.TIME, row.flight_time),
        ("last_solved", Dimension.MASS, row.last_solved),
        ("next_infeasible", Dimension.MASS, row.next_infeasible),
    ]
    columns = dict(exported(study, *figure) for figure in figures)
    return {name: value if math.isfinite(value) else None for name, value in columns.items()}
