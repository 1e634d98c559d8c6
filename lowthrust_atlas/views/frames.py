"""Columns for pandas and Parquet, and an atlas for xarray. Each package is optional."""

from __future__ import annotations

from collections.abc import Iterable
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.trades import best_rows
from lowthrust_atlas.ephemeris.dates import as_datetime64
from lowthrust_atlas.errors import MissingPackageError
from lowthrust_atlas.store import schema
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.study import Dimension, Study
from lowthrust_atlas.views.columns import Columns, figures_of, filled


def _package(name: str, purpose: str) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        package = name.partition(".")[0]
        raise MissingPackageError(
            f"{purpose} needs {package}, which cannot be imported ({error}); "
            f"run: pip install {package}"
        ) from None


def _typed(columns: Columns) -> Columns:
    """With dates in place of their texts."""
    dates = (name for name in columns if f"{name}_jd" in columns)
    return columns | {name: columns[name].astype("datetime64[ms]") for name in dates}


def data_frame(parts: Iterable[Columns]) -> Any:
    """A count has NaN, and so is a float, where a cell has none."""
    pandas = _package("pandas", "to_pandas")
    frames = (
        pandas.DataFrame(
            {n: filled(v) if np.ma.is_masked(v) else np.asarray(v) for n, v in _typed(p).items()}
        )
        for p in parts
    )
    return pandas.concat(frames, ignore_index=True)


def write_parquet(path: Path, parts: Iterable[Columns]) -> int:
    """One row group for each part, with nulls for no value. It counts the rows."""
    arrow, parquet = (_package(name, "Parquet") for name in ("pyarrow", "pyarrow.parquet"))

    def array(values: NDArray[Any]) -> Any:
        data = np.ascontiguousarray(np.ma.getdata(values))
        absent = np.ma.getmaskarray(values) | (data.dtype.kind in "fM" and ~np.isfinite(data))
        return arrow.array(data, mask=absent)

    tables = (arrow.table({n: array(v) for n, v in _typed(part).items()}) for part in parts)
    first, count = next(tables), 0
    with parquet.ParquetWriter(path, first.schema) as writer:
        for table in chain([first], tables):
            writer.write_table(table)
            count += len(table)
    return count


def figure_arrays(file: AtlasFile, names: Iterable[str]) -> dict[str, NDArray[np.float64]]:
    """Some of the `figures_of` an atlas, over its axes and with NaN for no value."""
    arrays = {name: np.empty(file.study.shape) for name in names}
    for rows, points in best_rows(file):
        figures = figures_of(file.study, rows, points)
        for name, array in arrays.items():
            known = schema.known_where(name, rows["status"])
            array.flat[rows["cell"]] = np.where(known, figures[name].values, np.nan)
    return arrays


def figure_dimensions(study: Study) -> dict[str, Dimension]:
    rows = schema.blank_rows(study, 0)
    figures = figures_of(study, rows, schema.points_of(study, rows))
    return {name: figure.dimension for name, figure in figures.items()}


def dataset(file: AtlasFile) -> Any:
    """In the study's units, which each variable names."""
    xarray, study = _package("xarray", "to_xarray"), file.study
    axes = [axis.name for axis in study.axes]

    def variable(over: list[str], values: NDArray[Any], dimension: Dimension) -> tuple[Any, ...]:
        if dimension is Dimension.DATE:
            return over, as_datetime64(values, "us").astype("M8[ns]"), {"time_scale": "TDB"}
        scaled = study.canonical and dimension is not Dimension.ANGLE
        return over, values, {"units": "1" if scaled else dimension.units}

    dimensions = {n: d for n, d in figure_dimensions(study).items() if n not in axes}
    variables = {
        name: variable(axes, values, dimensions[name])
        for name, values in figure_arrays(file, dimensions).items()
    }
    for name in schema.residuals(study):
        variables[name] = variable(axes, file.read_field(name), Dimension.NUMBER)
    for name, flags in schema.FLAGS.items():
        meanings = " ".join(flag.label for flag in flags)
        codes = {"units": "1", "flag_values": np.array(list(flags)), "flag_meanings": meanings}
        variables[name] = axes, file.read_field(name), codes
    coordinates = {
        axis.name: list(axis.targets.names)
        if axis.targets
        else variable([axis.name], axis.values, axis.dimension)
        for axis in study.axes
    }
    return xarray.Dataset(variables, coordinates, {"title": study.name, "study": study.text})
