"""The change of centre where a path crosses a sphere of influence (Simha 2018, section 6.1)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from lowthrust_atlas.model.centres import Centre
from lowthrust_atlas.model.component import Result
from lowthrust_atlas.model.coordinates import Coordinates
from lowthrust_atlas.model.coordinates.equinoctial import CARTESIAN
from lowthrust_atlas.model.functions import Functions, Value, Values, Vector3, combination, dot
from lowthrust_atlas.model.junctions.base import Side, Variable
from lowthrust_atlas.model.junctions.passage import Passage
from lowthrust_atlas.model.sky import FIRST_TABLE
from lowthrust_atlas.units.dimensions import Dimension

_OFFSETS = tuple(f"offset_{name}" for name in CARTESIAN)


@dataclass(frozen=True, kw_only=True)
class Crossing(Passage):
    """The variables are the state relative to the body, in the axes of the phase before.

    Each phase has its own indirect terms, so the costates jump a little along the normal.
    """

    centre: Centre

    @property
    def leaves(self) -> bool:
        return self.centre.end == "departure"

    @property
    def variables(self) -> Sequence[Variable]:
        return [*map(Variable, _OFFSETS, CARTESIAN), *super().variables]

    @property
    def time_result(self) -> str:
        return "sphere_exit_time" if self.leaves else "sphere_entry_time"

    @property
    def results(self) -> Iterable[Result]:
        when = f"time until the sphere of influence of the {self.centre.end}"
        return [Result(self.time_result, Dimension.TIME, when)]

    def _side(self, m: Functions, p: Values, date: Value, late: bool) -> Side:
        offsets = [p[name] for name in _OFFSETS]
        vectors: list[Vector3] = [tuple(offsets[:3]), tuple(offsets[3:])]
        if late:
            axes = self.centre.axes(p)
            turned = axes if self.leaves else list(zip(*axes, strict=True))
            vectors = [combination(vector, turned) for vector in vectors]
        if late == self.leaves:
            body = m.ephemeris(FIRST_TABLE + self.centre.place, date)
            pairs = zip(vectors, (tuple(body[:3]), tuple(body[3:])), strict=True)
            vectors = [combination((1, 1), pair) for pair in pairs]
        state = self._state(p, vectors[0], vectors[1], late)
        return Side(state, length=p[f"{self.centre.end}_sphere"])

    def before(self, m: Functions, p: Values, date: Value, coordinates: Coordinates) -> Side:
        return self._side(m, p, date, late=False)

    def after(self, m: Functions, p: Values, date: Value, coordinates: Coordinates) -> Side:
        return self._side(m, p, date, late=True)

    def equality(self, m: Functions, p: Values) -> Value:
        position = [p[name] for name in _OFFSETS[:3]]
        return m.sqrt(dot(position, position)) / p[f"{self.centre.end}_sphere"] - 1

    def tabulate(self, m: Functions, p: Values, before: Values, after: Values) -> dict[str, Value]:
        return {self.time_result: before["time"]}
