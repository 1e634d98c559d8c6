"""A phase's Hamiltonian, and the equations of its extremals that follow from it."""

from functools import cached_property

import sympy

from lowthrust_atlas.kernels.calculus import (
    Formulas,
    Operator,
    Symbols,
    along,
    gradient,
    substitution,
)
from lowthrust_atlas.model.functions import combination, dot
from lowthrust_atlas.model.limits import Limit
from lowthrust_atlas.model.phase import Phase
from lowthrust_atlas.pontryagin.piecewise import select, side_of
from lowthrust_atlas.pontryagin.symbolic import SYMBOLIC, ParameterSymbols, real

TIME, JUMP = real("time"), real("jump")
_LEAST_PRIMER = 1e-11  # a launch with speed to spare leaves the primer vector at zero


class System:
    """The states are the coordinates, then `carried` constants, then any clock and any mass.

    Where the phases are numbered, that number is the last of the constants that are carried.

    `hamiltonian` is costates . rates without the multiplier of the cost, with the control still
    free, and `control_law` is the control that minimises it. It depends on the parameters only
    through `constants`. Where the `switch` is positive the last constant is 1, and elsewhere 0.
    """

    def __init__(self, phase: Phase, carried: int) -> None:
        m, coordinates, self.phase = SYMBOLIC, phase.coordinates, phase
        names = [
            *coordinates.STATES,
            *(f"carried_{i}" for i in range(carried)),
            *["clock"] * phase.has_clock,
            *["mass"] * phase.has_mass,
        ]
        self.states: Symbols = tuple(map(real, names))
        self.costates: Symbols = tuple(real(f"costate_{name}") for name in names)
        self.angle = names.index(coordinates.FAST_ANGLE) if coordinates.FAST_ANGLE else -1
        self.mass = names.index("mass") if phase.has_mass else -1
        mass, mass_costate = (real("mass"), real("costate_mass")) if phase.has_mass else (1, 0)

        stated = phase.constants(m, ParameterSymbols())
        self.c = c = {name: real(f"constant_{name}") for name in stated}
        self.constants = {c[name]: sympy.sympify(value) for name, value in stated.items()}
        self.first_flag = len(self.constants)
        self.flags = tuple(real(f"side_{event.NAME}") for event in phase.events)
        self.constants |= dict.fromkeys(self.flags, sympy.S.NegativeOne)
        c = c | ({"date": real("clock")} if phase.has_clock else {})
        self.x = x = self.states[: len(coordinates.STATES)]
        costates, gauss = self.costates[: len(x)], coordinates.gauss_matrix(m, c, x)
        self.frame = frame = coordinates.frame(m, c, x)
        outputs = coordinates.outputs(m, c, x)

        rates = [coordinates.natural_rates(m, c, x)]
        self._two_body = dot(costates, rates[0])
        self._ticking = real("costate_clock") if phase.has_clock else 0
        for force in phase.forces:
            acceleration = force.acceleration(m, c, frame.position, frame.velocity, mass)
            rates.append(combination((dot(acceleration, axis) for axis in frame.axes), gauss))
        #: The Hamiltonian of a coast.
        self.natural = sympy.Add(*(dot(costates, part) for part in rates), self._ticking)

        #: The costates of the velocity along the frame's axes, which are minus the primer vector.
        self.velocity_costates = opposed = [dot(costates, row) for row in gauss]
        primer = sympy.sqrt(dot(opposed, opposed) + _LEAST_PRIMER**2 * phase.has_mass)
        direction = tuple(map(real, coordinates.DIRECTIONS))
        throttle, flow, running_cost = map(real, ("throttle", "flow", "running_cost"))
        radius = outputs["radius"]
        self.surfaces = [event.surface(m, c, frame.position, radius) for event in phase.events]
        sides = {
            event.NAME: side_of(surface, flag)
            for event, surface, flag in zip(phase.events, self.surfaces, self.flags, strict=True)
        }
        supply = phase.supply(m, c, frame.position, radius, sides)
        self.switching_function = phase.throttle.switching_function(
            m, c, primer * supply.exhaust_velocity, mass, mass_costate
        )
        self.control_law = {u: -part / primer for u, part in zip(direction, opposed, strict=True)}
        self._read_table(throttle, flow, running_cost)

        full = supply.thrust * c["thrust"] / mass
        self._propellant_cost = -mass_costate * supply.flow * c.get("flow", 0)
        #: The engine's term of the Hamiltonian.
        self.powered = (
            full * throttle * dot(opposed, direction)
            + full * running_cost
            + self._propellant_cost * flow
        )
        self.hamiltonian = self.natural + self.powered

        #: Those of the law that a sampled history states.
        self.controls: Symbols = (*direction, throttle)
        turning = [
            direction[i - 1] * opposed[i] - direction[i] * opposed[i - 1] for i in range(len(gauss))
        ]
        #: The size of dH/du, for the control left free.
        self.stationarity = (
            full * throttle * (turning[0] if len(gauss) == 2 else sympy.sqrt(dot(turning, turning)))
        )
        functions = outputs["radius"], coordinates.speed_squared(m, c, x)
        self.constrained_functions = dict(zip(phase.limits.FUNCTIONS, functions, strict=True))
        self.outputs = outputs | {str(u): u for u in self.controls}
        self.outputs |= {"throttle": supply.running * throttle, **sides}
        self.outputs["thrust_acceleration"] = full * throttle
        if self.switch is not None:
            self.outputs["switching_function"] = self.switching_function

    def _read_table(self, *controls: sympy.Symbol) -> None:
        s = real("switching_function")
        regimes = self.phase.throttle.table(SYMBOLIC, self.c, s)
        constants, switch, weights = select(regimes, s)
        spelt_out, at_the_point = (
            substitution(self.constants),
            substitution({s: self.switching_function}),
        )
        self.constants |= {symbol: spelt_out(value) for symbol, value in constants.items()}
        self.switch = None if switch is None else at_the_point(switch)
        for control in controls:
            column = (getattr(regime, control.name) for regime in regimes)
            self.control_law[control] = at_the_point(dot(weights, column))

    @property
    def variables(self) -> Symbols:
        return self.states + self.costates

    @cached_property
    def steered(self) -> Operator:
        return substitution(self.control_law)

    @property
    def burn_value(self) -> sympy.Expr:
        """Minus the engine's term, continued below zero on a coast: Ranieri and Ocampo's S T."""
        return self._propellant_cost * self.phase.throttle.burn_value(
            SYMBOLIC, self.c, self.switching_function
        )

    @cached_property
    def cartesian_costates(self) -> Formulas:
        """Of position and velocity. About a point mass, the former are minus the latter's rates."""
        of_velocity = combination(self.velocity_costates, self.frame.axes)
        coasting = along(self.variables, self._field(self._two_body))
        return (*(-coasting(part) for part in of_velocity), *of_velocity)

    def _field(self, function: sympy.Expr) -> Formulas:
        """Hamilton's equations for a function of state and costate."""
        partials, n = gradient(function, self.variables), len(self.states)
        return (*partials[n:], *(-partial for partial in partials[:n]))

    @cached_property
    def rates(self) -> Formulas:
        """Off the limits. The control is a minimiser, so it may be put in after differentiating."""
        return tuple(self.steered(rate) for rate in self._field(self.hamiltonian))

    @cached_property
    def _in_flight(self) -> Operator:
        return along(self.variables, self.rates)

    def derivatives(self, formula: sympy.Expr, order: int) -> Formulas:
        """A formula and its time derivatives off the limits."""
        found = [formula]
        for _ in range(order):
            found.append(self._in_flight(found[-1]))
        return tuple(found)

    def approach(self, surface: sympy.Expr) -> Formulas:
        """An event's surface and its rate, on which no force has an effect."""
        coasting = along(self.variables, self._field(self._two_body + self._ticking))
        return surface, coasting(surface)

    def crossing(self, event: int) -> Formulas:
        """The surface, the multiplier that keeps H continuous on rising, and the gradient."""
        (surface, rate), flag = self.approach(self.surfaces[event]), self.flags[event]
        on, off = (substitution({flag: side})(self.steered(self.powered)) for side in (1, 0))
        return surface, (on - off) / rate, *gradient(surface, self.states)

    def clearance(self, limit: Limit) -> sympy.Expr:
        bound = ParameterSymbols()[limit.bound]
        return limit.side * (self.constrained_functions[limit.function] - bound)

    def push(self, limit: Limit) -> Formulas:
        """The change of state and costate per unit jump at a limit: the clearance's gradient."""
        return self.push_from(self.clearance(limit))

    def push_from(self, surface: sympy.Expr) -> Formulas:
        return self._field(-surface)

    def stiffness(self, limit: Limit) -> sympy.Expr:
        """By how much a unit jump raises the third derivative of the clearance."""
        third = self.derivatives(self.clearance(limit), 3)[3]
        return along(self.variables, self.push(limit))(third)

    def snap(self, limit: Limit) -> sympy.Expr:
        """The fourth derivative of the clearance off the limit. It matters only for arcs."""
        if not self.phase.boundary_arcs:
            return sympy.S.Zero
        return limit.side * self.derivatives(self.constrained_functions[limit.function], 4)[4]

    def on_arc(self, limit: Limit) -> Formulas:
        """The rates on a boundary arc. The jump per unit time is not negative on an optimum."""
        reaction = -self.snap(limit) / self.stiffness(limit)
        return tuple(r + reaction * p for r, p in zip(self.rates, self.push(limit), strict=True))
