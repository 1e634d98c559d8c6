"""An end at a body of the ephemeris: a rendezvous, or a launch with a bounded excess speed."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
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
from lowthrust_atlas.model.keys import Custom, Keys, Tree, not_negative, single
from lowthrust_atlas.units.dimensions import Dimension
from lowthrust_atlas.units.spelling import as_key

_EXCESS = ("excess_x", "excess_y", "excess_z")


def _naif_code(tree: Tree) -> int:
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
        **at_both_ends({"body": Custom(_naif_code)}),
        "departure.excess_speed": not_negative(Dimension.SPEED, spacing=0.04),
    }

    end: str
    launches: bool = False

    @classmethod
    def read(cls, given: Given, end: str) -> Self | None:
        return cls(end, f"{end}.excess_speed" in given) if f"{end}.body" in given else None

    @property
    def parameters(self) -> Iterable[Parameter]:
        return [self.parameter("departure.excess_speed")] if self.launches else []

    @property
    def variables(self) -> Sequence[Variable]:
        """The excess velocity."""
        names = zip(_EXCESS, ("vx", "vy", "vz"), strict=True)
        return [Variable(name, state) for name, state in names] if self.launches else []

    @property
    def results(self) -> Iterable[Result]:
        used = "excess speed used at the departure"
        return [Result("excess_speed", Dimension.SPEED, used, "launch_speed")] * self.launches

    def state(self, m: Functions, p: Values, date: Value) -> Sequence[Value]:
        return m.ephemeris(ENDS.index(self.end), date)

    def requires(
        self, m: Functions, p: Values, date: Value, coordinates: Coordinates
    ) -> dict[str, Value]:
        if not self.launches:
            return super().requires(m, p, date, coordinates)
        body = coordinates.frame(m, p, self.state(m, p, date))
        velocity = (part + p[name] for part, name in zip(body.velocity, _EXCESS, strict=True))
        return dict(zip(CARTESIAN, (*body.position, *velocity), strict=True))

    def bounds(self, m: Functions, p: Values) -> Mapping[str, Ball]:
        return dict.fromkeys(_EXCESS, Ball(_EXCESS, p["excess_speed"])) if self.launches else {}

    def tabulate(
        self, m: Functions, p: Values, date: Value, state: Values, coordinates: Coordinates
    ) -> dict[str, Value]:
        if not self.launches:
            return {}
        ship = coordinates.frame(m, p, [state[name] for name in coordinates.STATES])
        body = coordinates.frame(m, p, self.state(m, p, date))
        excess = [a - b for a, b in zip(ship.velocity, body.velocity, strict=True)]
        return {"excess_speed": m.sqrt(dot(excess, excess))}
