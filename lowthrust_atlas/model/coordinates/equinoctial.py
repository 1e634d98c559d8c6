"""Modified equinoctial elements (Walker, Ireland and Owens 1985), for three dimensions.

They are singular only for an orbit with no angular momentum or an inclination of exactly 180
degrees. A retrograde problem is `flipped`: solved in axes turned half round the x axis.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from lowthrust_atlas.model.component import Parameter
from lowthrust_atlas.model.coordinates.base import GRAVITY, MU, Columns, Coordinates, Frame
from lowthrust_atlas.model.functions import Functions, Value, Values, Vector3, combination
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.units.dimensions import Dimension

CARTESIAN: Columns = {
    **dict.fromkeys(("x", "y", "z"), Dimension.LENGTH),
    **dict.fromkeys(("vx", "vy", "vz"), Dimension.SPEED),
}
_ELEMENTS: Columns = {
    "semilatus_rectum": Dimension.LENGTH,
    "true_longitude": Dimension.ANGLE,
    **dict.fromkeys("fghk"),
}
_SPATIAL: Columns = {"thrust_elevation": Dimension.ANGLE, **CARTESIAN}


@dataclass(frozen=True)
class Equinoctial(Coordinates):
    NAME = "equinoctial"
    STATES = _ELEMENTS
    FAST_ANGLE = "true_longitude"
    ALONG_TRACK = "semilatus_rectum"
    DIRECTIONS = ("radial", "tangential", "normal")
    HISTORY = _SPATIAL

    @property
    def parameters(self) -> Iterable[Parameter]:
        """`gravity` has an effect only while a path is in Cartesian coordinates."""
        return MU, Parameter("flipped"), GRAVITY

    def derived(self, given: Given, flipped: bool) -> dict[str, float]:
        return {"flipped": float(flipped)}

    def constants(self, m: Functions, p: Values) -> dict[str, Value]:
        return {"mu": p["mu"], "flipped": p["flipped"]}

    def natural_rates(self, m: Functions, c: Values, x: Sequence[Value]) -> Sequence[Value]:
        radius, _, tangential = _in_plane(m, c, x)
        return 0, tangential / radius, 0, 0, 0, 0

    def gauss_matrix(self, m: Functions, c: Values, x: Sequence[Value]) -> Sequence[Vector3]:
        """Betts (2010, section 6.3)."""
        p, longitude, f, g, h, k = x
        cos, sin, q = m.cos(longitude), m.sin(longitude), m.sqrt(p / c["mu"])
        w, z, s2 = 1 + f * cos + g * sin, h * sin - k * cos, 1 + h**2 + k**2
        arm = q / w
        return (
            (0, 0, q * sin, -q * cos, 0, 0),
            (2 * p * arm, 0, arm * ((w + 1) * cos + f), arm * ((w + 1) * sin + g), 0, 0),
            (0, arm * z, -arm * z * g, arm * z * f, arm * s2 * cos / 2, arm * s2 * sin / 2),
        )

    def frame(self, m: Functions, c: Values, x: Sequence[Value]) -> Frame:
        """In the study's own axes, whether or not the elements are flipped."""
        _, longitude, _, _, h, k = x
        cos, sin, s2 = m.cos(longitude), m.sin(longitude), 1 + h**2 + k**2
        mirror = 1 - 2 * m.step(c["flipped"])
        first, second, pole = (
            (a / s2, mirror * b / s2, mirror * z / s2)
            for a, b, z in (
                (1 + h**2 - k**2, 2 * h * k, -2 * k),
                (2 * h * k, 1 - h**2 + k**2, 2 * h),
                (2 * k, -2 * h, 1 - h**2 - k**2),
            )
        )
        axes = [combination(turn, (first, second)) for turn in ((cos, sin), (-sin, cos))]
        radius, *velocity = _in_plane(m, c, x)
        return Frame(combination([radius], axes[:1]), combination(velocity, axes), (*axes, pole))

    def outputs(self, m: Functions, c: Values, x: Sequence[Value]) -> dict[str, Value]:
        (radius, radial, tangential), frame = _in_plane(m, c, x), self.frame(m, c, x)
        return {
            "radius": radius,
            "angle": x[1],
            "radial_velocity": radial,
            "tangential_velocity": tangential,
            **dict(zip(CARTESIAN, (*frame.position, *frame.velocity), strict=True)),
        }

    def defects(self, m: Functions, x: Sequence[Value], goal: Sequence[Value]) -> list[Value]:
        """The first is like a change of speed, and so of cost."""
        apart = [state - value for state, value in zip(x, goal, strict=True)]
        return [2 * (1 - m.sqrt(goal[0] / x[0])), *apart[1:]]

    def conic(self, mu: float, x: Sequence[float]) -> tuple[float, complex, Vector3, float]:
        p, _, f, g, h, k = x
        pole = tuple(part / (1 + h * h + k * k) for part in (2 * k, -2 * h, 1 - h * h - k * k))
        return p, complex(f, g), pole, math.sqrt(mu / p**3) / 8


def _in_plane(m: Functions, c: Values, x: Sequence[Value]) -> tuple[Value, Value, Value]:
    """The radius, and the radial and tangential velocities."""
    p, longitude, f, g, _, _ = x
    cos, sin, q = m.cos(longitude), m.sin(longitude), m.sqrt(p / c["mu"])
    w = 1 + f * cos + g * sin
    return p / w, (f * sin - g * cos) / q, w / q
