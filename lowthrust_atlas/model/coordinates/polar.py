"""Polar coordinates in a plane (Campbell 2014, eq. 2.3), which let the motion stop and reverse.

Campbell's angular rate is the tangential velocity divided by the radius. With the velocity
instead, the two velocity costates are the primer vector.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from lowthrust_atlas.model.component import Parameter
from lowthrust_atlas.model.coordinates.base import GRAVITY, IN_PLANE, MU, Coordinates, Frame
from lowthrust_atlas.model.functions import Functions, Value, Values, Vector3
from lowthrust_atlas.units.dimensions import Dimension


@dataclass(frozen=True)
class Polar(Coordinates):
    NAME = "polar"
    STATES = IN_PLANE
    FAST_ANGLE = "angle"
    ALONG_TRACK = "tangential_velocity"
    DIRECTIONS = ("radial", "tangential")
    BOUNDARY_ARCS = True

    @property
    def parameters(self) -> Iterable[Parameter]:
        """With a `frame_rate`, the angle is measured from a target that moves on a circle."""
        return MU, GRAVITY, Parameter("frame_rate", Dimension.RATE)

    def constants(self, m: Functions, p: Values) -> dict[str, Value]:
        return {"mu": p["gravity"] * p["mu"], "frame_rate": p["frame_rate"]}

    def natural_rates(self, m: Functions, c: Values, x: Sequence[Value]) -> Sequence[Value]:
        r, _, v_r, v_t = x
        return v_r, v_t / r - c["frame_rate"], v_t**2 / r - c["mu"] / r**2, -v_r * v_t / r

    def gauss_matrix(self, m: Functions, c: Values, x: Sequence[Value]) -> Sequence[Vector3]:
        return (0, 0, 1, 0), (0, 0, 0, 1)

    def frame(self, m: Functions, c: Values, x: Sequence[Value]) -> Frame:
        """In axes that turn with the spacecraft, which is enough for a `planar` force."""
        r, _, v_r, v_t = x
        return Frame((r, 0, 0), (v_r, v_t, 0), ((1, 0, 0), (0, 1, 0)))

    def outputs(self, m: Functions, c: Values, x: Sequence[Value]) -> dict[str, Value]:
        return dict(zip(IN_PLANE, x, strict=True))

    def defects(self, m: Functions, x: Sequence[Value], goal: Sequence[Value]) -> list[Value]:
        """On the way from one circle to another, these stay on circles."""
        ratio = m.sqrt(goal[0] / x[0])
        return [2 * (1 - ratio), x[1] - goal[1], x[2] / ratio - goal[2], x[3] / ratio - goal[3]]

    def conic(self, mu: float, x: Sequence[float]) -> tuple[float, complex, Vector3, float]:
        r, _, v_r, v_t = x
        p = (r * v_t) ** 2 / mu
        rate = max(abs(v_t) / r, 0.5 * math.sqrt(mu / r**3))  # from rest, it soon goes round
        return p, complex(math.hypot(p / r - 1, v_r * r * v_t / mu)), (0, 0, 1), rate
