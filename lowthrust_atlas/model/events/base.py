"""What an event must state. `pontryagin.hamiltonian` derives the jump of the costates at it."""

from typing import ClassVar

from lowthrust_atlas.model.component import Component
from lowthrust_atlas.model.functions import Functions, Value, Values, Vector3


class Event(Component):
    """Formulas are told the side of it by its `NAME`: 1 where the surface is positive, else 0."""

    NAME: ClassVar[str]

    def surface(self, m: Functions, c: Values, position: Vector3, radius: Value) -> Value:
        """It may depend on the date too, but not on the velocity."""
        raise NotImplementedError
