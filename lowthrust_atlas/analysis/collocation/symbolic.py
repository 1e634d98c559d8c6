"""CasADi as the functions of the model's formulas."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.kernels.tables import Table
from lowthrust_atlas.model.functions import Functions, Value

try:
    import casadi
except ImportError as error:
    raise InputError(
        f"collocation needs CasADi, which cannot be imported ({error}); "
        'in the source folder, run pip install ".[collocation]"'
    ) from None

__all__ = ["Symbolic", "casadi"]

_SPLINE_DEGREE = 5
_SPLINE_ERROR = 1e-9  # in scaled units, far below the least tolerance of a cost
_KNOT_COUNTS = 2 ** np.arange(6, 19)


class Symbolic(Functions):
    """They act on each entry of a row of symbols. An ephemeris takes one date."""

    def __init__(self, tables: Sequence[Table | None]) -> None:
        self.pi, self.sqrt, self.sin, self.cos = math.pi, casadi.sqrt, casadi.sin, casadi.cos
        self.floor = casadi.floor
        self.step = lambda x: x > 0
        self.ramp = lambda x: casadi.fmax(x, 0)
        self._tables = tables

    def ephemeris(self, body: int, date: Value, block: Value = 0) -> Sequence[Value]:
        table = self._tables[body]
        if table is None:
            raise LookupError(f"the problem has no body number {body}")
        within = casadi.fmin(casadi.fmax(date, table.span[0]), table.span[1])
        return tuple(casadi.vertsplit(_interpolant(table)(within)))


@lru_cache(maxsize=8)
def _interpolant(table: Table) -> Any:
    """A spline with as many knots as it takes to follow the table midway between them."""
    for count in _KNOT_COUNTS:
        dates = np.linspace(*table.span, 2 * count + 1)
        values = table(dates)
        spline = make_interp_spline(dates[::2], values[::2], _SPLINE_DEGREE)
        if np.abs(spline(dates) - values).max() <= max(_SPLINE_ERROR, 10 * table.error):
            break
    knots, coefficients = spline.t.tolist(), spline.c.ravel().tolist()
    return casadi.Function.bspline(
        "ephemeris", [knots], coefficients, [_SPLINE_DEGREE], values.shape[1]
    )
