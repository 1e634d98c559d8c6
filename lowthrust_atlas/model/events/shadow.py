"""The shadow of a phase's centre, in which there is no thrust. Both it and the Sun are spheres."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Self

from lowthrust_atlas.bodies import BODIES
from lowthrust_atlas.model.component import Parameter, Result
from lowthrust_atlas.model.events.base import Event
from lowthrust_atlas.model.functions import Functions, Value, Values, Vector3, dot
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.keys import Choice, Keys
from lowthrust_atlas.model.sky import position_of, require_date
from lowthrust_atlas.units.dimensions import Dimension

#: The Sun's apparent radius is added to the body's so many times.
_CONES = {"penumbra": 1.0, "umbra": -1.0, "cylindrical": 0.0}
#: Of the surface, by which a grazing pass stays outside: metres, and far above rounding.
GRAZING_MARGIN = 1e-6
_SKIMMING = 1e-6  # the squared cosine of the body's apparent radius, at least


@dataclass(frozen=True)
class Shadow(Event):
    """A `shadow_width` above zero smooths its edge, for the search."""

    KEYS: ClassVar[Keys] = {"eclipses": Choice(tuple(_CONES))}
    NAME = "sunlight"

    @classmethod
    def read(cls, given: Given) -> Self | None:
        if "eclipses" not in given.words:
            return None
        if given.words.get("central_body") == "sun" and not given.parked:
            given.refuse("eclipses", "the Sun casts no shadow. Remove it, or go about a planet")
        require_date(given, "eclipses")
        return cls()

    @property
    def parameters(self) -> Iterable[Parameter]:
        yield Parameter("shadow_radius", Dimension.LENGTH)
        yield Parameter("sun_radius", Dimension.LENGTH)
        yield from (Parameter("parallax"), Parameter("shadow_width"))
        yield Parameter("perturbations", default=1.0)

    @property
    def results(self) -> Iterable[Result]:
        return (
            Result("eclipses", Dimension.NUMBER, "passages through the shadow"),
            Result("shadow_time", Dimension.TIME, "time in the shadow"),
        )

    def derived(self, given: Given, flipped: bool) -> dict[str, float]:
        """About the Sun, a reversed parallax puts the light behind the spacecraft."""
        cone, about_sun = _CONES[given.words["eclipses"]], given.words["central_body"] == "sun"
        return {
            "shadow_radius": given["central_body.radius"].low,
            "sun_radius": cone * BODIES["sun"].radius_m,
            "parallax": -1.0 if about_sun else abs(cone),
        }

    def of_centre(self, given: Given, body: str) -> dict[str, float]:
        """The parameters that differ between centres."""
        parallax = abs(_CONES[given.words["eclipses"]])
        return {"shadow_radius": BODIES[body].radius_m, "parallax": parallax}

    def constants(self, p: Values) -> dict[str, Value]:
        return {parameter.name: p[parameter.name] for parameter in self.parameters}

    def surface(self, m: Functions, c: Values, position: Vector3, radius: Value) -> Value:
        """The cosine of the sum of the two apparent radii, less that of the centres' separation.

        It is divided by the square of the body's, and so is about -1/2 in the middle of a shadow.
        """
        to_sun = [
            s - c["parallax"] * x for s, x in zip(position_of(m, c, 0), position, strict=True)
        ]
        distance = m.sqrt(dot(to_sun, to_sun))
        body, sun = c["shadow_radius"] / radius, c["sun_radius"] / distance
        touching = m.sqrt(m.clip(1 - body**2, low=_SKIMMING) * (1 - sun**2)) - body * sun
        return (touching + dot(position, to_sun) / (radius * distance)) / body**2

    def share(self, m: Functions, c: Values, surface: Value, side: Value) -> Value:
        """Of the thrust."""
        width = c["shadow_width"]
        x = 2 * surface * m.reciprocal(width)
        smooth = (1 + x / m.sqrt(m.sqrt(1 + x**4))) / 2
        return 1 - c["perturbations"] * (1 - side - m.step(width) * (smooth - side))
