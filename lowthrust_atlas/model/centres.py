"""The body of a parking orbit, which is the centre while the path is in its sphere of influence.

The phase about it has the equations of any other, with this body and the central one exchanged.
Its axes are those of the plane that the parking orbit refers to.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from lowthrust_atlas.bodies import BODIES, sphere_of_influence
from lowthrust_atlas.model.axes import EQUATOR, parking_axes, plane_axes, study_axes
from lowthrust_atlas.model.component import Component, Parameter
from lowthrust_atlas.model.events import Shadow
from lowthrust_atlas.model.forces.zonal import Zonal
from lowthrust_atlas.model.functions import Value, Values, Vector3, cross
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.units.dimensions import Dimension

_AXES = ("xx", "xy", "xz", "yx", "yy", "yz")
_LENGTHS = ("surface", "sphere", "reference_radius", "shadow_radius")


@dataclass(frozen=True)
class Centre(Component):
    end: str
    body: str = field(repr=False)
    place: int  # in the sky
    block: int  # of the sky's tables
    zonal: Zonal | None = None
    shadow: Shadow | None = None

    @property
    def _replaced(self) -> list[str]:
        """The central body's parameters for which it has its own."""
        zonal = self.zonal.of_centre("", np.zeros(3)) if self.zonal else {}
        return ["flipped", *zonal, *("shadow_radius", "parallax") * bool(self.shadow)]

    @property
    def parameters(self) -> Iterable[Parameter]:
        for name in ("surface", "sphere", *_AXES, *self._replaced):
            dimension = Dimension.LENGTH if name in _LENGTHS else Dimension.NUMBER
            yield Parameter(f"{self.end}_{name}", dimension)

    def derived(self, given: Given, flipped: bool) -> dict[str, float]:
        axes, tilt = parking_axes(given, self.end), given.get(f"{self.end}.inclination")
        own = {
            "surface": BODIES[self.body].radius_m,
            "sphere": sphere_of_influence(self.body),
            "flipped": float(tilt is not None and np.mean(np.cos(tilt.values)) < -1e-9),
            **dict(zip(_AXES, axes.ravel().tolist(), strict=False)),
        }
        if self.zonal:
            pole = axes @ study_axes(given) @ plane_axes(given, EQUATOR, self.body)[2]
            own |= self.zonal.of_centre(self.body, pole.tolist())
        own |= self.shadow.of_centre(given, self.body) if self.shadow else {}
        return {f"{self.end}_{name}": value for name, value in own.items()}

    @property
    def mu(self) -> str:
        """The name of its gravitational parameter."""
        return f"mu_{self.place}"

    def seen(self, p: Values) -> dict[str, Value]:
        """The parameters as the phase about it reads them."""
        own = {name: p[f"{self.end}_{name}"] for name in self._replaced}
        return own | {"mu": p[self.mu], self.mu: p["mu"]}

    def axes(self, p: Values) -> tuple[Vector3, Vector3, Vector3]:
        """Its phase's, in the study's."""
        x, y = (tuple(p[f"{self.end}_{name}"] for name in part) for part in (_AXES[:3], _AXES[3:]))
        return x, y, cross(x, y)
