"""The functions that the components' formulas are given when code is generated."""

from collections.abc import Sequence

import sympy

from lowthrust_atlas.kernels.program import Floor, Ramp, Step, Tabled
from lowthrust_atlas.kernels.tables import ROWS
from lowthrust_atlas.model.functions import Functions, Value


class Symbolic(Functions):
    def __init__(self) -> None:
        self.pi, self.sqrt, self.sin, self.cos = sympy.pi, sympy.sqrt, sympy.sin, sympy.cos
        self.floor, self.step, self.ramp = Floor, Step, Ramp

    def ephemeris(self, body: int, date: Value) -> Sequence[Value]:
        return [Tabled(body, date, row, 0) for row in range(ROWS)]


SYMBOLIC = Symbolic()


def real(name: str) -> sympy.Symbol:
    return sympy.Symbol(name, real=True)


class ParameterSymbols(dict[str, sympy.Symbol]):
    """A symbol for any parameter that a formula asks for."""

    def __missing__(self, name: str) -> sympy.Symbol:
        return real(f"given_{name}")
