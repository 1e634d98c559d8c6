"""Derivatives and substitutions that visit each shared part of a formula once.

SymPy's own walk the whole tree, which grows exponentially with each time derivative.
"""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

import sympy

Formulas = tuple[sympy.Expr, ...]
Symbols = tuple[sympy.Symbol, ...]
Operator = Callable[[sympy.Expr], sympy.Expr]


def _partial(formula: sympy.Expr, place: int) -> sympy.Expr:
    """The derivative by one of the formula's own arguments. Exponents are constants."""
    if formula.is_Add:
        return sympy.S.One
    if formula.is_Mul:
        return sympy.Mul(*formula.args[:place], *formula.args[place + 1 :])
    if formula.is_Pow:
        return formula.exp * formula.base ** (formula.exp - 1)
    return formula.fdiff(place + 1)


def dot(first: Iterable[sympy.Expr], second: Iterable[sympy.Expr]) -> sympy.Expr:
    return sympy.Add(*(a * b for a, b in zip(first, second, strict=True)))


def substitution(values: Mapping[sympy.Symbol, sympy.Expr]) -> Operator:
    @functools.cache
    def replaced(formula: sympy.Expr) -> sympy.Expr:
        if formula.is_Atom:
            return sympy.sympify(values.get(formula, formula))
        arguments = tuple(map(replaced, formula.args))
        return formula if arguments == formula.args else formula.func(*arguments)

    return lambda formula: replaced(sympy.sympify(formula))


def along(variables: Symbols, rates: Sequence[sympy.Expr]) -> Operator:
    """The derivative of any formula when the variables change at these rates."""
    known = dict(zip(variables, rates, strict=True))

    @functools.cache
    def derivative(formula: sympy.Expr) -> sympy.Expr:
        if formula.is_Atom:
            return known.get(formula, sympy.S.Zero)
        inner = enumerate(map(derivative, formula.args))
        return sympy.Add(*(_partial(formula, place) * rate for place, rate in inner if rate != 0))

    return derivative


def gradient(formula: sympy.Expr, variables: Symbols) -> Formulas:
    """By accumulation from the result backwards, so that the partial derivatives share terms."""
    order: list[sympy.Expr] = []

    @functools.cache
    def varies(part: sympy.Expr) -> bool:
        found = any([part in variables, *map(varies, part.args)])
        if found and not part.is_Atom:
            order.append(part)
        return found

    varies(formula)
    terms: dict[sympy.Expr, list[sympy.Expr]] = defaultdict(list, {formula: [sympy.S.One]})
    for part in reversed(order):
        weight = sympy.Add(*terms[part])
        for place, argument in enumerate(part.args):
            if varies(argument):
                terms[argument].append(weight * _partial(part, place))
    return tuple(sympy.Add(*terms[variable]) for variable in variables)
