"""What a junction must state: the state on each side of it, given its free variables and the date.

That is the primal problem alone. `pontryagin.transversality` derives the costates' conditions.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar, NamedTuple, Self

from lowthrust_atlas.model.component import Component, Parameter
from lowthrust_atlas.model.coordinates import Coordinates
from lowthrust_atlas.model.functions import Functions, Value, Values
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.keys import Keys
from lowthrust_atlas.units.dimensions import Dimension

ENDS = ("departure", "arrival")


class Variable(NamedTuple):
    """A number that the optimum chooses. Formulas read it by name, like a parameter.

    It is added to the required value of one `state`, from which it is read back. With no `state`
    it is carried along the path as a constant state of its own (Bryson and Ho 1975).

    `release` names a homotopy parameter. At 1 the variable is free, and at 0 it is held at the
    parameter of its own name. An `anchor` adds to the curvature that Newton's method sees and moves
    no solution: it keeps the equations regular where many values are equally good. Between two
    phases, it is read from the state before the junction unless it is `late`.
    """

    name: str
    state: str = ""
    dimension: Dimension = Dimension.NUMBER
    release: str = ""
    anchor: float = 0.0
    late: bool = False


class Interval(NamedTuple):
    """Bounds on a variable. None is no bound."""

    low: Value = None
    high: Value = None


class Ball(NamedTuple):
    """A bound on the length of a vector of variables."""

    names: tuple[str, ...]
    radius: Value


class Side(NamedTuple):
    """The states that a junction requires on one side. Any others may have any value.

    Whole turns of the fast angle count for nothing where `wrapped` is 1. `barred` is 1 where the
    side has no coast, and 0 where it may. Cartesian positions are compared in units of `length`.
    """

    state: Mapping[str, Value]
    wrapped: Value = 0
    barred: Value = 0
    length: Value = None


class Target(Component):
    """Where a junction puts the spacecraft: a state, an orbit or a body."""

    end: str

    @classmethod
    def read(cls, given: Given, end: str) -> Self | None:
        raise NotImplementedError

    @property
    def variables(self) -> Sequence[Variable]:
        return ()

    @property
    def has_point(self) -> bool:
        """Whether it fixes the fast angle, or is a whole orbit."""
        return True

    @property
    def at_rest(self) -> Self:
        """The same with no excess speed."""
        return self

    def state(self, m: Functions, p: Values, date: Value) -> Sequence[Value]:
        """The coordinates, in their own order."""
        raise NotImplementedError

    def requires(
        self, m: Functions, p: Values, date: Value, coordinates: Coordinates
    ) -> dict[str, Value]:
        """The same by name. A target may name the Cartesian states instead."""
        return dict(zip(coordinates.STATES, self.state(m, p, date), strict=True))

    def bounds(self, m: Functions, p: Values) -> Mapping[str, Interval | Ball]:
        return {}

    def pole_height(self, given: Given) -> float:
        """The cosine of the inclination, which decides whether a problem is retrograde."""
        return 0.0

    def tabulate(
        self, m: Functions, p: Values, date: Value, state: Values, coordinates: Coordinates
    ) -> dict[str, Value]:
        """The `results`, from the spacecraft's state at the target."""
        return {}


class Junction(Component):
    """A departure has only the side after it, and an arrival only the side before.

    Besides parameters and variables, `p` has the departure's fast angle as `origin`.
    """

    target: Target
    LASTS: ClassVar[bool] = False  # whether time passes between its two sides

    @property
    def variables(self) -> Sequence[Variable]:
        raise NotImplementedError

    def before(self, m: Functions, p: Values, date: Value, coordinates: Coordinates) -> Side:
        raise NotImplementedError

    def after(self, m: Functions, p: Values, date: Value, coordinates: Coordinates) -> Side:
        raise NotImplementedError

    def bounds(self, m: Functions, p: Values) -> Mapping[str, Interval | Ball]:
        """The inequalities, by variable."""
        return self.target.bounds(m, p)

    def tabulate(self, m: Functions, p: Values, before: Values, after: Values) -> dict[str, Value]:
        """The `results`, from the states, the `time` and the `date` on each side."""
        return {}


def at_both_ends(keys: Keys) -> Keys:
    return {f"{end}.{path}": key for end in ENDS for path, key in keys.items()}


def releases(variables: Iterable[Variable]) -> Iterable[Parameter]:
    """The homotopy parameters that hold or free some variables."""
    return [Parameter(variable.release, default=1.0) for variable in variables if variable.release]
