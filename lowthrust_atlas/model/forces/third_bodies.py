"""Point masses that the ephemeris moves."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import ClassVar, Self

from lowthrust_atlas.bodies import BODIES, NAIF_CODES, barycenter_of
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import quote, suggest
from lowthrust_atlas.model.component import Parameter
from lowthrust_atlas.model.forces.base import Force
from lowthrust_atlas.model.functions import Functions, Value, Values, Vector3, combination, dot
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.keys import Custom, Keys, Tree, single
from lowthrust_atlas.model.sky import MOST_BODIES, position_of, require_date, sky_of
from lowthrust_atlas.units.dimensions import Dimension
from lowthrust_atlas.units.spelling import as_key

_PATH = "forces.third_bodies"


def _names(tree: Tree) -> str:
    """In one order however they are listed, so that they are one problem."""
    texts = map(single, tree) if isinstance(tree, list) else [single(tree)]
    names = [as_key(name) for text in texts for name in re.split(r"[\s,]+", text) if name]
    for name in names:
        if name not in BODIES:
            raise InputError(
                f"{quote(name)} is not a known body. {suggest(name, BODIES, 'bodies')}"
            )
    if not 0 < len(names) <= MOST_BODIES or len(set(names)) < len(names):
        raise InputError(f"name one to {MOST_BODIES} bodies, each once, as in [sun, moon]")
    return " ".join(name for name in BODIES if name in names)


@dataclass(frozen=True)
class ThirdBodies(Force):
    KEYS: ClassVar[Keys] = {_PATH: Custom(_names)}

    bodies: tuple[str, ...] = field(repr=False)
    places: tuple[int, ...]  # in the sky. Only these shape the code, which any bodies then share.

    @classmethod
    def read(cls, given: Given) -> Self | None:
        """The bodies of the parking orbits are among them, whether listed or not."""
        listed, parked = given.words.get(_PATH, "").split(), given.parked.values()
        if not (listed or parked):
            return None
        require_date(given, _PATH)
        bodies = tuple(dict.fromkeys((*parked, *listed)))
        if (centre := given.words.get("central_body")) in bodies:
            given.refuse(_PATH, f"{centre} is the central body. Remove it from the list")
        ends = {int(given[path].low) for path in given if path.endswith(".body")}
        for name in listed:
            if name not in parked and ends & {NAIF_CODES[name], barycenter_of(NAIF_CODES[name])}:
                given.refuse(
                    _PATH,
                    f"the transfer meets the centre of {name}, where its pull is"
                    " infinite. Remove it from the list",
                )
        return cls(bodies, tuple(map(sky_of(bodies).index, bodies)))

    @property
    def sky(self) -> tuple[str, ...]:
        return self.bodies

    @property
    def parameters(self) -> Iterable[Parameter]:
        yield from (Parameter(f"mu_{n}", Dimension.GRAVITATIONAL_PARAMETER) for n in self.places)
        yield Parameter("perturbations", default=1.0)

    def derived(self, given: Given, flipped: bool) -> dict[str, float]:
        pairs = zip(self.places, self.bodies, strict=True)
        return {f"mu_{place}": BODIES[name].mu_m3_s2 for place, name in pairs}

    def constants(self, m: Functions, p: Values) -> dict[str, Value]:
        return {f"mu_{n}": p["perturbations"] * p[f"mu_{n}"] for n in self.places}

    def acceleration(
        self, m: Functions, c: Values, position: Vector3, velocity: Vector3, mass: Value
    ) -> Vector3:
        """Each body's pull on the spacecraft, less that on the centre (Simha 2018, eq. 3.11)."""
        weights, vectors = [], []
        for place in self.places:
            body = position_of(m, c, place)
            apart = tuple(b - x for b, x in zip(body, position, strict=True))
            for sign, vector in ((1, apart), (-1, body)):
                weights.append(sign * c[f"mu_{place}"] / m.sqrt(dot(vector, vector)) ** 3)
                vectors.append(vector)
        return combination(weights, vectors)
