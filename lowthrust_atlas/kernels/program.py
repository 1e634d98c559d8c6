"""Formulas as straight-line programs, and their derivatives."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy

from lowthrust_atlas.kernels import calculus


class Step(sympy.Function):
    """1 above zero, else 0. The jump has no part in any derivative."""

    @classmethod
    def eval(cls, x: sympy.Expr) -> sympy.Expr | None:
        return sympy.Integer(bool(x > 0)) if x.is_Number else None

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return sympy.S.Zero


class Floor(Step):
    """The greatest whole number that is not larger."""

    @classmethod
    def eval(cls, x: sympy.Expr) -> sympy.Expr | None:
        return sympy.floor(x) if x.is_Number else None


class JacobianOnly(sympy.Function):
    """Zero, but with the derivative of its argument: it regularises a Jacobian, moving no root."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return sympy.S.One


class Ramp(sympy.Function):
    """The argument above zero, else 0."""

    @classmethod
    def eval(cls, x: sympy.Expr) -> sympy.Expr | None:
        return max(x, sympy.S.Zero) if x.is_Number else None

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return Step(self.args[0])


class Angle(sympy.Function):
    """(y, x): the angle of a point from the x axis, within half a turn."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        y, x = self.args
        return (x if argindex == 1 else -y) / (x**2 + y**2)


class TrueAnomaly(sympy.Function):
    """(time, eccentricity): see `ephemeris.kepler`."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        time, e = self.args
        nearness, shape = 1 + e * sympy.cos(self), 1 - e**2
        if argindex == 1:
            return nearness**2
        change = sympy.sin(self) * (1 + nearness) - 3 * e * time * nearness**2
        return change * shape / (shape**2 + 1e-20)  # a parabola would divide by zero


class Tabled(sympy.Function):
    """(number, time, row, order, block): a row of one of the `tables.Table`s, or a derivative."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        number, time, row, order, block = self.args
        return Tabled(number, time, row, order + 1, block) if argindex == 2 else sympy.S.Zero


@dataclass(frozen=True)
class Program:
    """Assignments to temporaries, in order, and the results in terms of them."""

    steps: tuple[tuple[sympy.Symbol, sympy.Expr], ...]
    results: tuple[sympy.Expr, ...]

    @staticmethod
    def of(expressions: Sequence[sympy.Expr]) -> "Program":
        return _program(tuple(map(sympy.sympify, expressions)))

    @cached_property
    def symbols(self) -> set[sympy.Symbol]:
        return set().union(*(e.free_symbols for e in (*dict(self.steps).values(), *self.results)))

    @cached_property
    def operations(self) -> int:
        return sum(sympy.count_ops(e) for e in (*dict(self.steps).values(), *self.results))

    @cached_property
    def reads_tables(self) -> bool:
        return any(e.has(Tabled) for e in (*dict(self.steps).values(), *self.results))

    def with_jacobian(self, variables: Sequence[sympy.Symbol]) -> "Program":
        """The results followed by their Jacobian, row by row.

        The chain rule runs over the temporaries. Differentiating the whole formulas instead
        swells them, and finding the common parts again then takes most of the compile time.
        """
        steps = list(self.steps)
        names = sympy.numbered_symbols("d", cls=sympy.Dummy)
        gradients = {v: {column: sympy.S.One} for column, v in enumerate(variables)}

        def named(expression: sympy.Expr) -> sympy.Expr:
            if expression.is_Atom:
                return expression
            steps.append((next(names), expression))
            return steps[-1][0]

        def gradient(expression: sympy.Expr) -> dict[int, sympy.Expr]:
            terms: dict[int, list[sympy.Expr]] = {}
            for symbol, derivative in _partials(expression):
                if gradients.get(symbol):
                    partial = named(derivative)
                    for column, inner in gradients[symbol].items():
                        terms.setdefault(column, []).append(partial * inner)
            return {column: named(sympy.Add(*parts)) for column, parts in terms.items()}

        for symbol, expression in self.steps:
            gradients[symbol] = gradient(expression)
        rows = [gradient(result) for result in self.results]
        entries = [row.get(c, sympy.S.Zero) for row in rows for c in range(len(variables))]
        return Program(tuple(steps), (*self.results, *entries))


@lru_cache(256)
def _program(expressions: calculus.Formulas) -> Program:
    """Related models share most of their formulas."""
    steps, results = sympy.cse(list(expressions), order="none")
    return Program(tuple(steps), tuple(results))


@lru_cache(1 << 14)
def _partials(expression: sympy.Expr) -> list[tuple[sympy.Symbol, sympy.Expr]]:
    symbols = tuple(sorted(expression.free_symbols, key=str))
    return list(zip(symbols, calculus.gradient(expression, symbols), strict=True))
