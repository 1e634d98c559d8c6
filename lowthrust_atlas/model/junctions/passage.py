"""A junction between two phases that takes no time, on a date that the optimum chooses."""

from collections.abc import Sequence
from dataclasses import dataclass

from lowthrust_atlas.model.coordinates.equinoctial import CARTESIAN
from lowthrust_atlas.model.functions import Functions, Value, Values, Vector3
from lowthrust_atlas.model.junctions.base import Junction, Target, Variable


@dataclass(frozen=True)
class Passage(Junction):
    """Its variables may be tied by one equality and one inequality, with a multiplier each."""

    target: Target
    kept: tuple[str, ...]  # the states that pass unchanged
    next_phase: int = 0  # its number, where that is a state

    @property
    def time_release(self) -> str:
        """The homotopy parameter that holds its time at `held_time`, if it can be held."""
        return ""

    @property
    def time_result(self) -> str:
        """The name under which its time is stored."""
        raise NotImplementedError

    def held_time(self, p: Values) -> Value:
        return 0

    @property
    def variables(self) -> Sequence[Variable]:
        states = (*self.kept, *["phase"] * bool(self.next_phase))
        return [Variable(f"passing_{state}", state) for state in states]

    def equality(self, m: Functions, p: Values) -> Value:
        """What must be zero."""
        raise NotImplementedError

    def inequality(self, m: Functions, p: Values) -> Value:
        """What must not be negative, if anything."""
        return None

    def _state(
        self, p: Values, position: Vector3, velocity: Vector3, late: bool
    ) -> dict[str, Value]:
        state = dict(zip(CARTESIAN, (*position, *velocity), strict=True))
        state |= {name: p[f"passing_{name}"] for name in self.kept}
        if self.next_phase:
            state["phase"] = self.next_phase if late else p["passing_phase"]
        return state
