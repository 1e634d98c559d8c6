"""What a choice of coordinates must say: how an orbit drifts, and how thrust changes it."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy

from lowthrust_atlas.pontryagin.calculus import Formulas, Symbols

Parameters = Mapping[str, sympy.Expr]
ATTRACTION = sympy.Symbol("attraction", real=True)  # the gravitational parameter in flight


@dataclass(frozen=True)
class Geometry:
    """The second state is the angle. `steering` has the rates for a unit of thrust along each of
    the radial, the tangential and perhaps the normal direction."""

    states: Symbols
    constants: Mapping[sympy.Symbol, sympy.Expr]
    drift: Formulas
    steering: tuple[Formulas, ...]
    departure: Formulas
    misses: Formulas  # of the arrival, for each state
    pursuit: Formulas  # the rates of the arrival's states, where it is a moving body
    radius: sympy.Expr
    speed_squared: sympy.Expr
    outputs: Mapping[str, sympy.Expr]
