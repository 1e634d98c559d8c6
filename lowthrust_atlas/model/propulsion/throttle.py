"""The throttle that minimises the Hamiltonian, as a table over the switching function.

A `smoothing` parameter above zero makes the throttle continuous, and at 1 linear in the primer
vector: the energy-optimal problem, where the search for a first solution begins. A finished
solution has no smoothing, unless its specific impulse is unbounded.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from lowthrust_atlas.model.component import Component, Parameter, Result
from lowthrust_atlas.model.functions import Functions, Value, Values
from lowthrust_atlas.model.propulsion.base import Rating
from lowthrust_atlas.units.dimensions import Dimension

UNBOUNDED = 1e9  # the throttle bound of an engine that has none
_LEAST_MASS_MULTIPLIER = 1e-12  # keeps the switching function finite where mass costs nothing

#: Homotopy parameters on the whole engine and on its mass flow, and the smoothing parameter.
_HOMOTOPIES = (
    Parameter("thrust_scale", default=1.0, logarithmic=True, spacing=0.24),
    Parameter("flow_scale", default=1.0),
    Parameter("smoothing"),
)


class Regime(NamedTuple):
    """The law from one value of the switching function up to the next regime's.

    Thrust and mass flow are multiples of the constants `thrust` and `flow`. `running_cost` is a
    further term of the Hamiltonian, for each unit of acceleration at a throttle of 1.
    """

    start: Value
    throttle: Value
    flow: Value
    running_cost: Value = 0


class ThrottleLaw(Component):
    SMOOTHED: ClassVar[bool] = True  # it has a smoothing parameter, and needs the mass as a state
    COASTS: ClassVar[bool] = False

    def constants(self, m: Functions, p: Values, rating: Rating) -> dict[str, Value]:
        raise NotImplementedError

    def switching_function(
        self, m: Functions, c: Values, primer: Value, mass: Value, mass_costate: Value
    ) -> Value:
        """What the table is entered with. `primer` is the size of the primer vector."""
        return primer

    def table(self, m: Functions, c: Values, s: Value) -> Sequence[Regime]:
        """In ascending order. A regime may be empty."""
        raise NotImplementedError

    def burn_value(self, m: Functions, c: Values, s: Value) -> Value:
        """Minus the engine's term of the Hamiltonian, but negative on a coast instead of zero.

        It is in units of the mass flow times its multiplier. Only a law that coasts has one.
        """
        raise NotImplementedError


@dataclass(frozen=True)
class Unthrottled(ThrottleLaw):
    """A constant acceleration in a plane, whose search needs no smoothing and no mass."""

    SMOOTHED = False

    def constants(self, m: Functions, p: Values, rating: Rating) -> dict[str, Value]:
        return {"thrust": rating.thrust}

    def table(self, m: Functions, c: Values, s: Value) -> Sequence[Regime]:
        return [Regime(start=0, throttle=1, flow=0)]


@dataclass(frozen=True)
class MinimumTime(ThrottleLaw):
    """The greatest thrust throughout. With smoothing, `primer_gain` is the throttle's slope."""

    @property
    def parameters(self) -> Iterable[Parameter]:
        return *_HOMOTOPIES, Parameter("primer_gain", default=1.0, logarithmic=True)

    def constants(self, m: Functions, p: Values, rating: Rating) -> dict[str, Value]:
        thrust, flow, greatest = rating
        return {
            "thrust": p["thrust_scale"] * thrust * greatest,
            "flow": p["thrust_scale"] * p["flow_scale"] * flow * greatest**2,
            "smoothing": p["smoothing"],
            "primer_gain": p["primer_gain"],
        }

    def table(self, m: Functions, c: Values, s: Value) -> Sequence[Regime]:
        e, gain = c["smoothing"], c["primer_gain"]
        return [
            Regime(0, throttle=1 + e * (gain * s - 1), flow=1, running_cost=e * gain * s**2 / 2)
        ]


@dataclass(frozen=True)
class MinimumFuel(ThrottleLaw):
    """Bang-bang up to a throttle of 1, with the quadratic smoothing of Bertrand and Epenoy (2002).

    Above 1 the power is spent on a lower specific impulse, and the flow goes with the square of the
    thrust (Ranieri and Ocampo 2005). A homotopy in `throttle_bound` lends any engine that range.
    """

    COASTS = True

    @property
    def parameters(self) -> Iterable[Parameter]:
        return *_HOMOTOPIES, Parameter("throttle_bound", default=1.0, logarithmic=True)

    @property
    def results(self) -> Iterable[Result]:
        return [Result("burns", Dimension.NUMBER, "separate burns", blank=0)]

    def constants(self, m: Functions, p: Values, rating: Rating) -> dict[str, Value]:
        return {
            "thrust": p["thrust_scale"] * rating.thrust,
            "flow": p["thrust_scale"] * p["flow_scale"] * rating.flow,
            "smoothing": p["smoothing"],
            "greatest_throttle": p["throttle_bound"] * rating.greatest_throttle,
            "threshold": 1,  # the solver moves it to hold a segment to a burn or a coast
        }

    def switching_function(
        self, m: Functions, c: Values, primer: Value, mass: Value, mass_costate: Value
    ) -> Value:
        """What thrust gains over what its propellant costs."""
        # The floor must not shift a multiplier above it: a faint burn magnifies that many times.
        multiplier = m.clip(-mass_costate, low=_LEAST_MASS_MULTIPLIER)
        return primer * c["thrust"] / (mass * c["flow"] * multiplier)

    def table(self, m: Functions, c: Values, s: Value) -> Sequence[Regime]:
        e, top, threshold = c["smoothing"], c["greatest_throttle"], c["threshold"]
        u = 1 + (s - threshold - e) * m.reciprocal(2 * e)
        return [
            Regime(start=0, throttle=0, flow=0),
            Regime(start=threshold - e, throttle=u, flow=u + e * u * (u - 1)),
            Regime(start=threshold + e, throttle=1, flow=1),
            Regime(start=2, throttle=s / 2, flow=s**2 / 4),
            Regime(start=2 * top, throttle=top, flow=top**2),
        ]

    def burn_value(self, m: Functions, c: Values, s: Value) -> Value:
        """Exact at a smoothing of 0 and of 1, and linear in it between."""
        low, high = m.step(2 - s), m.step(s - 2 * c["greatest_throttle"])
        u = low + high * c["greatest_throttle"] + (1 - low - high) * s / 2
        return u * s - u**2 + c["smoothing"] * low * (1 - low * s / 2) ** 2
