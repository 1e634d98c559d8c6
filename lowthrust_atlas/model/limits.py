"""Path constraints: bounds on the radius, which are enforced, and one on the speed."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from lowthrust_atlas.model.component import Component, Parameter
from lowthrust_atlas.model.keys import Keys, Quantity, Section
from lowthrust_atlas.units.dimensions import Dimension

_NO_OUTER_LIMIT = 1e9


class Limit(NamedTuple):
    """side * (function - bound) >= 0, for a function whose second derivative holds the control."""

    function: str
    side: int
    bound: str


@dataclass(frozen=True)
class Limits(Component):
    KEYS: ClassVar[Keys] = {
        "limits.": Section("{min_radius: 0.375 AU, max_radius: 3 AU}"),
        "limits.min_radius": Quantity(Dimension.LENGTH, spacing=0.15),
        "limits.max_radius": Quantity(Dimension.LENGTH, spacing=0.15),
        "limits.max_speed": Quantity(Dimension.SPEED),
    }
    #: A node names a limit by its place here.
    ENFORCED: ClassVar[tuple[Limit, ...]] = (
        Limit("radius", +1, "min_radius"),
        Limit("radius", -1, "max_radius"),
    )
    #: Their extremes along a path are found and kept.
    FUNCTIONS: ClassVar[tuple[str, ...]] = ("radius", "speed_squared")

    inner_field: str = "limits.min_radius"

    @property
    def parameters(self) -> Iterable[Parameter]:
        yield self.parameter("limits.min_radius")._replace(field=self.inner_field)
        yield self.parameter("limits.max_radius", default=_NO_OUTER_LIMIT)
