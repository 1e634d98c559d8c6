"""An optimal control problem as formulas, and the equations of its extremals."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy

from lowthrust_atlas.pontryagin.calculus import (
    Formulas,
    Operator,
    Symbols,
    along,
    gradient,
    substitution,
)

TIME, JUMP = sympy.symbols("time jump", real=True)


@dataclass(frozen=True)
class Limit:
    """side * (gauge - bound) >= 0, for a gauge whose second derivative holds the control."""

    constrained: int
    side: int
    bound: sympy.Symbol


@dataclass(frozen=True)
class Stay:
    """Two nodes with no flight between them.

    The first continues the path, and has two conditions. At the second, each of `leaving` equals
    its counterpart in `stayed` at the first; there is one for each entry of a node.
    """

    arriving: Formulas
    stayed: Formulas
    leaving: Formulas


@dataclass(frozen=True)
class System:
    """What must be said about a problem; everything else is derived.

    `hamiltonian` is costates . rates without the cost multiplier, with the control still free, and
    `control_law` is the control that minimises it. It depends on the parameters only through
    `constants`. The states at the start are the `departure` if it is `pinned`, and otherwise near
    it. `start` and `end` are the remaining boundary conditions, each zero on a solution.
    The cost and its multiplier each have a part at the start and one at the end.
    """

    states: Symbols
    costates: Symbols
    parameters: Symbols
    constants: Mapping[sympy.Symbol, sympy.Expr]
    hamiltonian: sympy.Expr
    control_law: Mapping[sympy.Symbol, sympy.Expr]
    controls: Symbols  # those of the law that a sampled history states
    stationarity: sympy.Expr  # dH/du, for the control left free
    switch: sympy.Expr | None  # where it is positive, the last constant is 1; elsewhere 0
    departure: Formulas
    pinned: bool
    start: Formulas
    end: Formulas
    cost: Formulas  # positive in sum
    multiplier: Formulas
    free_time: bool  # whether -H is a further part of the multiplier
    constrained_functions: Formulas  # quantities whose extremes along a path are found and kept
    limits: tuple[Limit, ...]
    arcs: bool  # whether a path may ride along a limit, or only touch it
    steered_states: int  # the leading states that the conjugate-point test spans; 0 for no test
    outputs: Mapping[str, sympy.Expr]  # the columns of a history
    excess_speed: sympy.Expr = sympy.S.Zero  # at the start
    stay: Stay | None = None

    @property
    def variables(self) -> Symbols:
        return self.states + self.costates

    @cached_property
    def steered(self) -> Operator:
        return substitution(self.control_law)

    def _field(self, function: sympy.Expr) -> Formulas:
        """Hamilton's equations for a function of state and costate."""
        slopes, n = gradient(function, self.variables), len(self.states)
        return (*slopes[n:], *(-slope for slope in slopes[:n]))

    @cached_property
    def rates(self) -> Formulas:
        """Free flight. The control is a minimiser, so it may be put in after differentiating."""
        return tuple(self.steered(rate) for rate in self._field(self.hamiltonian))

    @cached_property
    def _in_flight(self) -> Operator:
        return along(self.variables, self.rates)

    def derivatives(self, formula: sympy.Expr, order: int) -> Formulas:
        """A formula and its time derivatives in free flight."""
        found = [formula]
        for _ in range(order):
            found.append(self._in_flight(found[-1]))
        return tuple(found)

    def clearance(self, limit: Limit) -> sympy.Expr:
        return limit.side * (self.constrained_functions[limit.constrained] - limit.bound)

    def push(self, limit: Limit) -> Formulas:
        """The change of state and costate per unit jump at a limit: the clearance's gradient."""
        return self._field(-self.clearance(limit))

    def stiffness(self, limit: Limit) -> sympy.Expr:
        """By how much a unit jump raises the third derivative of the clearance."""
        third = self.derivatives(self.clearance(limit), 3)[3]
        return along(self.variables, self.push(limit))(third)

    def snap(self, limit: Limit) -> sympy.Expr:
        """The fourth derivative of the clearance in free flight. It matters only for arcs."""
        if not self.arcs:
            return sympy.S.Zero
        return limit.side * self.derivatives(self.constrained_functions[limit.constrained], 4)[4]

    def on_arc(self, limit: Limit) -> Formulas:
        """The rates on a boundary arc. The jump per unit time is not negative on an optimum."""
        reaction = -self.snap(limit) / self.stiffness(limit)
        return tuple(r + reaction * p for r, p in zip(self.rates, self.push(limit), strict=True))
