"""An optimal control problem as formulas, and the equations of its extremals."""

from dataclasses import dataclass
from functools import cached_property

import sympy

Formulas = tuple[sympy.Expr, ...]
Symbols = tuple[sympy.Symbol, ...]

TIME, JUMP = sympy.symbols("time jump", real=True)


@dataclass(frozen=True)
class Limit:
    """side * (gauge - bound) >= 0, for a gauge whose second derivative holds the control."""

    gauge: int
    side: int
    bound: sympy.Symbol


@dataclass(frozen=True)
class System:
    """What must be said about a problem; everything else is derived.

    `hamiltonian` is costates . rates without the cost multiplier, with the control still free, and
    `control_law` is the control that minimises it. `pinned` gives the leading states at departure.
    `start` and `end` are the remaining boundary conditions, each zero on a solution.
    """

    states: Symbols
    costates: Symbols
    parameters: Symbols
    hamiltonian: sympy.Expr
    control_law: dict[sympy.Symbol, sympy.Expr]
    stationarity: sympy.Expr  # dH/du, for the control left free
    pinned: Formulas
    start: Formulas
    end: Formulas
    gauges: Formulas  # quantities whose extremes along a path are found and kept
    limits: tuple[Limit, ...]

    @property
    def variables(self) -> Symbols:
        return self.states + self.costates

    def steered(self, formula: sympy.Expr) -> sympy.Expr:
        return formula.xreplace(self.control_law)

    def _field(self, function: sympy.Expr) -> Formulas:
        """Hamilton's equations for a function of state and costate."""
        forward = [function.diff(costate) for costate in self.costates]
        return (*forward, *(-function.diff(state) for state in self.states))

    @cached_property
    def rates(self) -> Formulas:
        """Free flight. The control is a minimiser, so it may be put in after differentiating."""
        return tuple(self.steered(rate) for rate in self._field(self.hamiltonian))

    def derivative(self, formula: sympy.Expr, rates: Formulas) -> sympy.Expr:
        return sympy.Add(*(formula.diff(v) * r for v, r in zip(self.variables, rates, strict=True)))

    def derivatives(self, formula: sympy.Expr, order: int) -> Formulas:
        """A formula and its time derivatives in free flight."""
        found = [formula]
        for _ in range(order):
            found.append(self.derivative(found[-1], self.rates))
        return tuple(found)

    def clearance(self, limit: Limit) -> sympy.Expr:
        return limit.side * (self.gauges[limit.gauge] - limit.bound)

    def push(self, limit: Limit) -> Formulas:
        """The change of state and costate per unit jump at a limit: the clearance's gradient."""
        return self._field(-self.clearance(limit))

    def stiffness(self, limit: Limit) -> sympy.Expr:
        """By how much a unit jump raises the third derivative of the clearance."""
        return self.derivative(self.derivatives(self.clearance(limit), 3)[3], self.push(limit))

    def snap(self, limit: Limit) -> sympy.Expr:
        """The fourth derivative of the clearance in free flight."""
        return limit.side * self.derivatives(self.gauges[limit.gauge], 4)[4]

    def reaction(self, limit: Limit) -> sympy.Expr:
        """The jump per unit time that holds a path on a limit; not negative on an optimum."""
        free = self.derivatives(self.gauges[limit.gauge], 4)[4]
        return -limit.side * (free / self.stiffness(limit))

    def riding(self, limit: Limit) -> Formulas:
        """The rates on a boundary arc."""
        reaction = self.reaction(limit)
        return tuple(r + reaction * p for r, p in zip(self.rates, self.push(limit), strict=True))
