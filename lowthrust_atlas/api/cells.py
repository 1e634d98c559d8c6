"""The cells of an atlas on disk, as arrays, tables and transfers."""

from __future__ import annotations

import operator
import os
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.summary import Summary, summarize
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.store import schema
from lowthrust_atlas.store.files import Output, PathLike, require_distinct
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.study.targets import TARGET
from lowthrust_atlas.views import frames
from lowthrust_atlas.views.columns import filled
from lowthrust_atlas.views.tables import atlas_table, envelope_table, write_table
from lowthrust_atlas.views.text import info_record, info_text
from lowthrust_atlas.views.transfer import Transfer

if TYPE_CHECKING:
    from lowthrust_atlas.solver.problem import Problem


class Cells:
    """The part of an `Atlas` that only reads."""

    def __init__(self, path: PathLike) -> None:
        self.file = AtlasFile(os.path.expanduser(path))
        self.path = self.file.location
        self.study = self.file.study
        self.shape = self.study.shape
        self.axes: dict[str, Floats] = {axis.name: axis.values for axis in self.study.axes}
        self._fields = {
            schema.variable_name(self.study, name): name for name in schema.variables(self.study)
        }
        self._twins = schema.kilometre_twins(self.study)
        self.variables = (*self._fields, *self._twins)

    def close(self) -> None:
        self.file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {len(values)}" for name, values in self.axes.items())
        return f"<Atlas {self.study.name!r} ({sizes}) in {self.path}>"

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name == TARGET and self.study.targets:
            return np.array(self.study.targets.names)
        if name in self.axes:
            return self.axes[name]
        if name in self._twins:
            return np.asarray(self[name.removesuffix("_km")] / 1e3)
        labels = (
            self.file.read_labels(name.removesuffix("_class")) if name.endswith("_class") else None
        )
        if labels is not None:
            return labels
        if name not in self._fields:
            return self._derived(name)
        field = self._fields[name]
        values = self.file.read_field(field)
        if values.dtype.kind == "f" and field not in schema.residuals(self.study):
            values[~schema.known_where(field, self.file.read_field("status"))] = np.nan
        return values

    def _derived(self, name: str) -> NDArray[Any]:
        """A column of the export: in the study's units, unless the name has the column's."""
        figures, parts = frames.figure_dimensions(self.study), []
        if name in figures:
            return frames.figure_arrays(self.file, [name])[name]
        for columns in atlas_table(self.file, False):
            if name not in columns:
                names = dict.fromkeys([*self.axes, *self.variables, *figures, *columns])
                raise KeyError(f"{name!r} is not one of {', '.join(names)}")
            parts.append(filled(columns[name]))
        return np.concatenate(parts).reshape(self.shape)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """What a notebook shows."""
        printer.text(info_text(self.file, self.summary()))

    def summary(self) -> Summary:
        """The counts of cells by status, and the extremes of the optimal ones."""
        return summarize(self.file)

    def info(self) -> dict[str, Any]:
        """The object that `atlas info --json` prints."""
        return info_record(self.file, self.summary())

    def transfer(self, *index: int) -> Transfer:
        """The best transfer of the cell at one index for each axis. Negative ones count back."""
        if len(index) != len(self.shape) or not all(
            -size <= operator.index(i) < size for i, size in zip(index, self.shape, strict=True)
        ):
            raise InputError(
                f"{index} is not the index of a cell in an atlas of shape {self.shape}"
            )
        cell = int(np.ravel_multi_index(index, self.shape, mode="wrap")) if index else 0
        return Transfer(self.study, self.file.read_cells([cell]).best(), lambda: self._problem)

    def export(self, output: Output, *, runners_up: bool = False, envelope: bool = False) -> int:
        """Write a row for each cell as CSV or Parquet, and count them. `-` is standard output.

        With `envelope`, a row is the best transfer to one arrival position instead.
        """
        require_distinct(output, self.path)
        if envelope and runners_up:
            raise InputError("the envelope has no runners-up; ask for one or the other")
        table = envelope_table(self.file) if envelope else atlas_table(self.file, runners_up)
        return write_table(output, table)

    def to_pandas(self) -> Any:
        """A `DataFrame` with the rows and the columns of the CSV."""
        return frames.data_frame(atlas_table(self.file, False))

    def to_xarray(self) -> Any:
        """A `Dataset` over the axes, in the units of `atlas[name]`, which its attributes name."""
        return frames.dataset(self.file)

    @cached_property
    def _problem(self) -> Problem:
        from lowthrust_atlas.builder.stored import problem_of

        return problem_of(self.file.header)
