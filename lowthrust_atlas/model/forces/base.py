"""What a perturbing force must state."""

from typing import Self

from lowthrust_atlas.model.component import Component
from lowthrust_atlas.model.functions import Functions, Value, Values, Vector3
from lowthrust_atlas.model.given import Given


class Force(Component):
    """Its keys are under `forces`. Vectors are Cartesian, in the study's axes and scaled units."""

    @classmethod
    def read(cls, given: Given) -> Self | None:
        """The force that a study asks for, if it does. Bad input raises a `StudyError`."""
        raise NotImplementedError

    @property
    def axisymmetric(self) -> bool:
        """Whether a turn about the z axis leaves it as it is."""
        return False

    @property
    def planar(self) -> bool:
        """Whether it also keeps a path in the xy plane, so that polar coordinates will do."""
        return False

    @property
    def sky(self) -> tuple[str, ...]:
        """The bodies whose positions it reads; see `model.sky`."""
        return ()

    def constants(self, m: Functions, p: Values) -> dict[str, Value]:
        """What `acceleration` needs of the parameters. Fewer make the sensitivities cheaper."""
        return {parameter.name: p[parameter.name] for parameter in self.parameters}

    def acceleration(
        self, m: Functions, c: Values, position: Vector3, velocity: Vector3, mass: Value
    ) -> Vector3:
        """`c` has the force's constants, `mu` and, if it has a `sky`, the `date`."""
        raise NotImplementedError
