"""What counts as better: a column of the export, and whether more of it or less."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import quote, suggest
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.store.schema import blank_rows, points_of
from lowthrust_atlas.study import Dimension, Study
from lowthrust_atlas.views.columns import filled, solution_columns
from lowthrust_atlas.views.frames import figure_dimensions

_OBJECTIVES = {"time": "flight_time", "propellant": "propellant", "radius": "final_radius"}
_MORE_IS_BETTER = ("payload", "final_mass", "final_radius", "target_mass", "drop_off", "pick_up")


@dataclass(frozen=True)
class Criterion:
    """Calling it gives the scores of some rows, of which less is better."""

    study: Study
    name: str  # without a unit
    column: str
    dimension: Dimension
    maximised: bool

    def __call__(self, rows: NDArray[Any], points: Floats) -> Floats:
        values = filled(solution_columns(self.study, rows, points)[self.column]).astype(float)
        return np.asarray(-values if self.maximised else values)


def _numeric_columns(study: Study) -> dict[str, tuple[str, Dimension]]:
    """Each with its name without the unit."""
    rows = blank_rows(study, 0)
    columns = solution_columns(study, rows, points_of(study, rows))
    dimensions = figure_dimensions(study) | {axis.name: axis.dimension for axis in study.axes}
    named = {n if study.canonical else d.column(n): (n, d) for n, d in dimensions.items()}
    named |= {f"{n}_km": (n, d) for n, d in dimensions.items() if d is Dimension.LENGTH}
    return {
        column: named.get(column, (column, Dimension.NUMBER))
        for column, values in columns.items()
        if values.dtype.kind != "U"
    }


def criterion(study: Study, text: str | None = None) -> Criterion:
    """From a column, with or without its unit. By default the payload, or else the objective."""
    columns = _numeric_columns(study)
    by_name = {name: column for column, (name, _) in reversed(columns.items())}
    text = text or ("payload" if "payload" in by_name else _OBJECTIVES[study.minimize])
    way, _, wanted = text.strip().lower().replace("-", "_").rpartition(":")
    column = wanted if wanted in columns else by_name.get(wanted)
    if column is None or way not in ("", "max", "min"):
        hint = suggest(wanted, columns, "columns with numbers")
        raise InputError(f"{quote(text)} is not COLUMN, max:COLUMN or min:COLUMN. {hint}.")
    name, dimension = columns[column]
    return Criterion(
        study, name, column, dimension, way == "max" if way else name in _MORE_IS_BETTER
    )


def traded(study: Study, between: Sequence[str] | None = None) -> tuple[Criterion, Criterion]:
    """By default the flight time and the mass delivered; with no mass, the delta-v."""
    if not between:
        masses = ["payload", "final_mass", "propellant_fraction", "delta_v"]
        masses[1] = "initial_mass" if "spacecraft.final_mass" in study.given else masses[1]
        between = "flight_time", next(filter(figure_dimensions(study).__contains__, masses))
    if isinstance(between, str) or len(between) != 2:
        raise InputError("a Pareto front is between two columns; give both")
    first, second = (criterion(study, text) for text in between)
    if first.name == second.name:
        raise InputError(f"both columns are the {first.name}; give two different ones")
    return first, second


def axis_numbers(study: Study, names: str | Sequence[str]) -> list[int]:
    listed = [names] if isinstance(names, str) else names
    return sorted({study.axes.index(study.axis(name)) for name in listed})
