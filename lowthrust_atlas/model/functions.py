"""The mathematical functions that a component's formula is given, and some vector algebra.

A formula takes them as its argument `m`. The code generator passes symbolic ones, and everything
else passes `Numeric`, so one formula serves both and a warm start imports no SymPy.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from lowthrust_atlas.ephemeris.kepler import true_anomaly_after

#: A number, an array of numbers or a symbolic expression.
Value = Any
Values = Mapping[str, Value]
Vector3 = tuple[Value, ...]
_true_anomaly = np.vectorize(true_anomaly_after, otypes=[float])


class Functions:
    """`step` is 1 above zero and 0 elsewhere, and `ramp` is its integral."""

    pi: Value
    sqrt: Callable[[Value], Value]
    sin: Callable[[Value], Value]
    cos: Callable[[Value], Value]
    floor: Callable[[Value], Value]
    step: Callable[[Value], Value]
    ramp: Callable[[Value], Value]
    true_anomaly: Callable[[Value, Value], Value]  # see `ephemeris.kepler`

    def ephemeris(self, body: int, date: Value, block: Value = 0) -> Sequence[Value]:
        """A row of one of the problem's tables; see `model.sky`."""
        raise NotImplementedError

    def reciprocal(self, x: Value) -> Value:
        """1 / x above zero, and 0 at zero."""
        return self.step(x) / (x + 1 - self.step(x))

    def clip(self, x: Value, low: Value = None, high: Value = None) -> Value:
        raised = x if low is None else low + self.ramp(x - low)
        return raised if high is None else raised - self.ramp(x - high)


class Numeric(Functions):
    """NumPy's. They accept complex numbers, so a formula can be differentiated by a complex step.

    Each of `tables` gives a row of elements for each of some dates.
    """

    def __init__(self, tables: Sequence[Callable[[Any, Any], Any] | None] = ()) -> None:
        self.pi, self.sqrt, self.sin, self.cos = np.pi, np.sqrt, np.sin, np.cos
        self.floor = lambda x: np.floor(np.real(x))
        self.step = lambda x: 1.0 * (np.real(x) > 0)
        self.ramp = lambda x: x * (np.real(x) > 0)
        self.true_anomaly = _true_anomaly
        self._tables = tables

    def ephemeris(self, body: int, date: Value, block: Value = 0) -> Sequence[Value]:
        table = self._tables[body]
        if table is None:
            raise LookupError(f"the problem has no body number {body}")
        rows = table(np.ravel(date), np.ravel(block))
        return tuple(rows.T.reshape(rows.shape[1], *np.shape(date)))


def dot(a: Iterable[Value], b: Iterable[Value]) -> Value:
    return sum(x * y for x, y in zip(a, b, strict=True))


def cross(a: Vector3, b: Vector3) -> Vector3:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def combination(weights: Iterable[Value], vectors: Sequence[Vector3]) -> Vector3:
    """The sum of the vectors, each times its weight."""
    listed = list(weights)
    return tuple(dot(listed, components) for components in zip(*vectors, strict=True))
