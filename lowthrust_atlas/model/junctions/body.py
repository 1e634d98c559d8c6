"""An end at a body of the ephemeris: a rendezvous, or with a bounded excess speed."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from lowthrust_atlas.bodies import BODY_CODES, NAIF_CODES
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import quote, suggest
from lowthrust_atlas.model.component import Parameter, Result
from lowthrust_atlas.model.coordinates import Coordinates
from lowthrust_atlas.model.coordinates.equinoctial import CARTESIAN
from lowthrust_atlas.model.functions import Functions, Value, Values, dot
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.junctions.base import ENDS, Ball, Target, Variable, at_both_ends
from lowthrust_atlas.model.keys import FREE, Custom, Keys, Tree, not_negative, single
from lowthrust_atlas.model.sky import FIRST_FLYBY_TABLE
from lowthrust_atlas.units.dimensions import Dimension
from lowthrust_atlas.units.spelling import as_key

_UNBOUNDED = 1e3  # an excess speed, in scaled units
_SPEED = not_negative(Dimension.SPEED, spacing=0.04)


def naif_code(tree: Tree) -> int:
    word = single(tree)
    if re.fullmatch(r"-?[0-9]{1,10}", word):
        return int(word)
    name = as_key(word).replace("barycentre", "barycenter")
    if name not in BODY_CODES:
        raise InputError(
            f"{quote(word)} is not a known body. {suggest(name, NAIF_CODES, 'bodies')}."
            " For another in the kernel, give its NAIF number"
        )
    return BODY_CODES[name]


@dataclass(frozen=True)
class Body(Target):
    KEYS: ClassVar[Keys] = {
        **at_both_ends({"body": Custom(naif_code)}),
        "departure.excess_speed": _SPEED,
        "arrival.excess_speed": replace(_SPEED, words=(FREE,)),
    }

    end: str  # or a flyby's section of the study
    has_excess: bool = False

    @classmethod
    def read(cls, given: Given, end: str) -> Self | None:
        has_excess = bool(given.under(f"{end}.excess_speed"))
        return cls(end, has_excess) if f"{end}.body" in given else None

    @property
    def table(self) -> int:
        if self.end in ENDS:
            return ENDS.index(self.end)
        return FIRST_FLYBY_TABLE + int(self.end.partition(".")[2]) - 1

    @property
    def at_rest(self) -> Self:
        return replace(self, has_excess=False)

    @property
    def bound(self) -> str:
        """The name of the greatest excess speed, and of the one that is used."""
        return "excess_speed" if self.end == "departure" else "arrival_excess_speed"

    @property
    def _excess(self) -> tuple[str, ...]:
        return tuple(f"{self.bound}_{axis}" for axis in "xyz" if self.has_excess)

    @property
    def parameters(self) -> Iterable[Parameter]:
        if self.has_excess:
            yield self.parameter(f"{self.end}.excess_speed", self.bound, _UNBOUNDED)

    @property
    def variables(self) -> Sequence[Variable]:
        """The excess velocity."""
        return [Variable(name, f"v{name[-1]}") for name in self._excess]

    @property
    def results(self) -> Iterable[Result]:
        used = f"excess speed used at the {self.end}"
        stored_as = "launch_speed" if self.end == "departure" else "arrival_speed"
        return [Result(self.bound, Dimension.SPEED, used, stored_as)] * self.has_excess

    def state(self, m: Functions, p: Values, date: Value) -> Sequence[Value]:
        return m.ephemeris(self.table, date)

    def requires(
        self, m: Functions, p: Values, date: Value, coordinates: Coordinates
    ) -> dict[str, Value]:
        if not self.has_excess:
            return super().requires(m, p, date, coordinates)
        body = coordinates.frame(m, p, self.state(m, p, date))
        velocity = (part + p[name] for part, name in zip(body.velocity, self._excess, strict=True))
        return dict(zip(CARTESIAN, (*body.position, *velocity), strict=True))

    def bounds(self, m: Functions, p: Values) -> Mapping[str, Ball]:
        return {name: Ball(self._excess, p[self.bound]) for name in self._excess}

    def tabulate(
        self, m: Functions, p: Values, date: Value, state: Values, coordinates: Coordinates
    ) -> dict[str, Value]:
        if not self.has_excess:
            return {}
        ship = coordinates.frame(m, p, [state[name] for name in coordinates.STATES])
        body = coordinates.frame(m, p, self.state(m, p, date))
        excess = [a - b for a, b in zip(ship.velocity, body.velocity, strict=True)]
        return {self.bound: m.sqrt(dot(excess, excess))}
