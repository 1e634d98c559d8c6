"""What a set of coordinates must state: the natural dynamics, and how a force changes them."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

from lowthrust_atlas.model.component import Component, Parameter
from lowthrust_atlas.model.functions import Functions, Value, Values, Vector3
from lowthrust_atlas.units.dimensions import Dimension

Columns = Mapping[str, Dimension | None]

MU = Parameter("mu", Dimension.GRAVITATIONAL_PARAMETER, 1.0, True, "central_body.mu", 0.24)
#: The homotopy from the gravity-free solution raises it while the ends stay put.
GRAVITY = Parameter("gravity", default=1.0)

#: The state in the plane of the motion, which every history has.
IN_PLANE: Columns = {
    "radius": Dimension.LENGTH,
    "angle": Dimension.ANGLE,
    "radial_velocity": Dimension.SPEED,
    "tangential_velocity": Dimension.SPEED,
}


class Frame(NamedTuple):
    """Cartesian vectors. `axes` are the directions of the Gauss matrix's rows."""

    position: Vector3
    velocity: Vector3
    axes: Sequence[Vector3]


class Coordinates(Component):
    """Formulas take the states `x` in the order of `STATES`, and the phase's constants `c`."""

    NAME: ClassVar[str]
    STATES: ClassVar[Columns]
    FAST_ANGLE: ClassVar[str]  # the state that counts the revolutions, if one does
    ALONG_TRACK: ClassVar[str]  # the state whose costate steers along the velocity on a circle
    DIRECTIONS: ClassVar[tuple[str, ...]]  # of the thrust
    HISTORY: ClassVar[Columns] = {}  # further columns of a history
    BOUNDARY_ARCS: ClassVar[bool] = False  # whether their equations are cheap enough to derive

    @property
    def of_ends(self) -> "Coordinates":
        """Those in which the junctions state their targets."""
        return self

    def constants(self, m: Functions, p: Values) -> dict[str, Value]:
        """What the other formulas need of the parameters. One is `mu`."""
        raise NotImplementedError

    def natural_rates(self, m: Functions, c: Values, x: Sequence[Value]) -> Sequence[Value]:
        """The rates of the states about a point mass."""
        raise NotImplementedError

    def gauss_matrix(self, m: Functions, c: Values, x: Sequence[Value]) -> Sequence[Vector3]:
        """The rates for a unit acceleration in each of the `DIRECTIONS`."""
        raise NotImplementedError

    def frame(self, m: Functions, c: Values, x: Sequence[Value]) -> Frame:
        raise NotImplementedError

    def outputs(self, m: Functions, c: Values, x: Sequence[Value]) -> dict[str, Value]:
        """The columns of a history that are no states. The angle may have any origin."""
        raise NotImplementedError

    def speed_squared(self, m: Functions, c: Values, x: Sequence[Value]) -> Value:
        outputs = self.outputs(m, c, x)
        return outputs["radial_velocity"] ** 2 + outputs["tangential_velocity"] ** 2

    def defects(self, m: Functions, x: Sequence[Value], goal: Sequence[Value]) -> list[Value]:
        """Zero at the goal. Scaling them down leads there through ordinary orbits."""
        raise NotImplementedError

    def conic(self, mu: float, x: Sequence[float]) -> tuple[float, complex, Vector3, float]:
        """The semilatus rectum, the eccentricity vector, the pole, and a rate for an open orbit."""
        raise NotImplementedError
