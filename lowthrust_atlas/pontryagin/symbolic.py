"""The functions that the components' formulas are given when code is generated."""

from collections.abc import Sequence

import sympy

from lowthrust_atlas.kernels.program import Floor, Ramp, Step, Tabled, TrueAnomaly
from lowthrust_atlas.kernels.tables import ROWS
from lowthrust_atlas.model.functions import Functions, Value


def _sqrt(x: Value) -> Value:
    """SymPy takes a squared factor out as its absolute value, for which no code is generated."""
    return sympy.Mul(*map(_without_abs, sympy.Mul.make_args(sympy.sqrt(x))))


def _without_abs(factor: Value) -> Value:
    if not isinstance(factor, sympy.Abs):
        return factor
    return (2 * Step(factor.args[0]) - 1) * factor.args[0]


class Symbolic(Functions):
    def __init__(self) -> None:
        self.pi, self.sqrt, self.sin, self.cos = sympy.pi, _sqrt, sympy.sin, sympy.cos
        self.true_anomaly = TrueAnomaly
        self.floor, self.step, self.ramp = Floor, Step, Ramp

    def ephemeris(self, body: int, date: Value, block: Value = 0) -> Sequence[Value]:
        return [Tabled(body, date, row, 0, block) for row in range(ROWS)]


SYMBOLIC = Symbolic()


def real(name: str) -> sympy.Symbol:
    return sympy.Symbol(name, real=True)


class ParameterSymbols(dict[str, sympy.Symbol]):
    """A symbol for any parameter that a formula asks for."""

    def __missing__(self, name: str) -> sympy.Symbol:
        return real(f"given_{name}")
