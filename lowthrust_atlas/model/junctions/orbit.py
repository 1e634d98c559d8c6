"""An end on an orbit that is given by its classical elements, any of which may be free.

The classical angles are singular on a circle and in the equator. Where both elements of such a
pair are free, the variables are therefore the equinoctial ones: f and g, or h and k. A free
argument of periapsis or true anomaly is measured as a longitude.

An orbit that refers to another plane than the study is `restated`. Its inclination and node are
then fixed, and are derived in the study's axes together with the shift of its longitudes.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from lowthrust_atlas.bodies import BODIES
from lowthrust_atlas.model.axes import PLANES, is_restated, restated_tilt
from lowthrust_atlas.model.component import Parameter, Result
from lowthrust_atlas.model.coordinates import Coordinates
from lowthrust_atlas.model.functions import Functions, Value, Values
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.junctions.base import Interval, Target, Variable, at_both_ends, releases
from lowthrust_atlas.model.keys import FREE, Choice, Keys, Quantity, not_negative
from lowthrust_atlas.units.dimensions import Dimension

ANGLES = ("inclination", "node", "argument_of_periapsis", "true_anomaly")
_TILT = ANGLES[:2]
SIZES = {
    "radius": ("radius",),
    "apsides": ("periapsis", "apoapsis"),
    "ellipse": ("semi_major_axis", "eccentricity"),
    "conic": ("periapsis", "eccentricity"),
}
_LENGTH = Quantity(Dimension.LENGTH, spacing=0.15)
_ANGLE = Quantity(Dimension.ANGLE, signed=True, words=(FREE,), spacing=0.2)
_ANCHOR = 1e-7  # for the cells of a sweep in which an element happens to make no difference
_UNDEFINED = 1e-9  # an eccentricity or an inclination whose direction is only rounding


@dataclass(frozen=True)
class Orbit(Target):
    KEYS: ClassVar[Keys] = at_both_ends(
        {
            **dict.fromkeys(("radius", "periapsis", "apoapsis"), _LENGTH),
            "semi_major_axis": replace(_LENGTH, fixed_is_signed=True),  # for a hyperbola
            "altitude": not_negative(Dimension.LENGTH, _LENGTH.spacing),
            "periapsis_altitude": replace(_LENGTH, signed=True),  # it need not be flown through
            "apoapsis_altitude": not_negative(Dimension.LENGTH, _LENGTH.spacing),
            "eccentricity": Quantity(
                Dimension.NUMBER,
                signed=True,
                allows=lambda value: value >= 0,
                otherwise="is negative. Give 0 or more",
                words=(FREE,),
                spacing=0.1,
            ),
            **dict.fromkeys(ANGLES, _ANGLE),
            "inclination": replace(
                _ANGLE,
                allows=lambda value: 0 <= value <= math.pi,
                otherwise="is out of range. Give 0 to 180 deg, and turn the plane with 'node'",
            ),
            "plane": Choice(PLANES),
            "about": Choice(tuple(BODIES)),
        }
    )

    end: str
    size: str
    anywhere: bool = False  # on the orbit
    free: tuple[str, ...] = ()  # the elements that the study calls free
    unknowns: tuple[str, ...] = ()  # what stands for those in the formulas
    held: tuple[str, ...] = ()  # those of the unknowns that are no variables, but parameters
    restated: bool = False
    parked: bool = False  # about a body of its own, in the axes of the phase there

    @classmethod
    def read(cls, given: Given, end: str) -> Self | None:
        size = next(
            name for name, keys in SIZES.items() if all(given.under(f"{end}.{k}") for k in keys)
        )
        free = tuple(key for key in ("eccentricity", *ANGLES) if given.is_free(f"{end}.{key}"))
        anywhere = "true_anomaly" in free or (
            end == "arrival" and f"{end}.true_anomaly" not in given
        )
        shape = given.get(f"{end}.eccentricity")
        circular = size == "radius" or (shape is not None and shape.high == 0)
        turning = "argument_of_periapsis" in free or (circular and anywhere)
        unknowns: list[str] = [
            key for key in ("eccentricity", "inclination", "node") if key in free
        ]
        unknowns += ["periapsis_longitude"] * ("argument_of_periapsis" in free)
        unknowns += ["longitude"] * (anywhere and end == "departure")
        for pair, regular, allowed in (
            (("eccentricity", "periapsis_longitude"), "fg", anywhere and size != "conic"),
            (("inclination", "node"), "hk", turning),
        ):
            if allowed and set(pair) <= set(unknowns):
                unknowns = [*(key for key in unknowns if key not in pair), *regular]
        restated, parked = is_restated(given, end), end in given.parked
        return cls(end, size, anywhere, free, tuple(unknowns), restated=restated, parked=parked)

    def flipped(self, p: Values) -> Value:
        return p[f"{self.end}_flipped" if self.parked else "flipped"]

    @property
    def parameters(self) -> Iterable[Parameter]:
        for key in (*SIZES[self.size], *ANGLES):
            parameter = self.parameter(f"{self.end}.{key}", f"{self.end}_{key}")
            yield parameter._replace(field="") if self.restated and key in _TILT else parameter
        if self.restated:
            yield Parameter(f"{self.end}_shift", Dimension.ANGLE)
        yield from (Parameter(v.name, v.dimension) for v in replace(self, held=()).variables)
        yield from releases(self.variables)

    def derived(self, given: Given, flipped: bool) -> dict[str, float]:
        """The `shift` here is that of the argument of periapsis, which counts from the node."""
        if not self.restated:
            return {}
        spans = (given.get(f"{self.end}.{key}") for key in _TILT)
        inclination, node = (span.low if span else 0.0 for span in spans)
        tilt = restated_tilt(given, self.end, inclination, node)
        tilt["shift"] += node - tilt["node"]
        return {f"{self.end}_{key}": value for key, value in tilt.items()}

    @cached_property
    def variables(self) -> Sequence[Variable]:
        def variable(key: str) -> Variable:
            name, is_state = f"{self.end}_{key}", key in ("f", "g", "h", "k")
            dimension = Dimension.NUMBER if is_state or key == "eccentricity" else Dimension.ANGLE
            return Variable(name, key if is_state else "", dimension, f"free_{name}", _ANCHOR)

        return [variable(key) for key in self.unknowns if key not in self.held]

    @property
    def results(self) -> Iterable[Result]:
        for key in self.free:
            dimension = Dimension.NUMBER if key == "eccentricity" else Dimension.ANGLE
            words = key.replace("_", " ")
            yield Result(f"{self.end}_{key}", dimension, f"{words} chosen for the {self.end}")

    @property
    def has_point(self) -> bool:
        return self.end == "departure" or not self.anywhere

    def state(self, m: Functions, p: Values, date: Value) -> Sequence[Value]:
        q = self._own(p)
        inclination, node, periapsis = self._angles(m, q, self.flipped(p))
        size, e = q[SIZES[self.size][0]], self.eccentricity(p)
        if self.size == "apsides":
            size = (q["periapsis"] + q["apoapsis"]) / 2
        f, g, e_squared = e * m.cos(periapsis), e * m.sin(periapsis), e**2
        if "f" in self.unknowns:
            f, g, e_squared = q["f"], q["g"], q["f"] ** 2 + q["g"] ** 2
        tangent = m.sin(inclination / 2) / m.cos(inclination / 2)
        h, k = tangent * m.cos(node), tangent * m.sin(node)
        if "h" in self.unknowns:
            h, k = q["h"], q["k"]
        longitude = (
            q["longitude"] if "longitude" in self.unknowns else periapsis + q["true_anomaly"]
        )
        semilatus_rectum = size * (1 + e if self.size == "conic" else 1 - e_squared)
        return semilatus_rectum, longitude, f, g, h, k

    def eccentricity(self, p: Values) -> Value:
        """As it is given, where it is not free."""
        if self.size != "apsides":
            return p.get(f"{self.end}_eccentricity", 0)
        low, high = (p[f"{self.end}_{key}"] for key in SIZES["apsides"])
        return (high - low) / (low + high)

    def _own(self, p: Values) -> dict[str, Value]:
        return {
            name.removeprefix(f"{self.end}_"): p[name] for name in p if name.startswith(self.end)
        }

    def unknowns_like(self, elements: Sequence[float], flipped: float) -> dict[str, float]:
        """The values that would give the shape, the plane and the point of another orbit."""
        _, longitude, f, g, h, k = elements
        q = {"f": f, "g": g, "h": h, "k": k, "longitude": longitude, "eccentricity": np.hypot(f, g)}
        q |= {"periapsis_longitude": np.arctan2(g, f), **_plane(h, k, flipped)}
        return {f"{self.end}_{key}": float(q[key]) for key in self.unknowns}

    def turned_like(self, p: Values, elements: Sequence[float]) -> dict[str, float]:
        """The parameters that would give it another orbit's plane and line of apsides.

        Its node is the nearest such to the one in `p`.
        """
        _, _, f, g, h, k = elements
        flipped, apse = self.flipped(p), math.atan2(g, f)
        q = {"h": h, "k": k, "periapsis_longitude": apse, **_plane(h, k, flipped)}
        q["node"] += math.tau * round((p[f"{self.end}_node"] - q["node"]) / math.tau)
        q["argument_of_periapsis"] = apse - math.atan2(k, h) + flipped * math.pi
        return {f"{self.end}_{key}": float(q[key]) for key in q if f"{self.end}_{key}" in p}

    def _angles(self, m: Functions, q: Values, flipped: Value) -> tuple[Value, Value, Value]:
        """The inclination, the node and the longitude of periapsis, in the solver's axes."""
        inclination, node = (q[key] + flipped * (m.pi - 2 * q[key]) for key in _TILT)
        if "periapsis_longitude" in self.unknowns:
            return inclination, node, q["periapsis_longitude"]
        argument = q["argument_of_periapsis"] + q.get("shift", 0)
        return inclination, node, node + argument - flipped * m.pi

    def bounds(self, m: Functions, p: Values) -> Mapping[str, Interval]:
        return {
            f"{self.end}_eccentricity": Interval(low=0),
            f"{self.end}_inclination": Interval(0, m.pi),
        }

    def pole_height(self, given: Given) -> float:
        """A free inclination follows the other end."""
        if self.parked:
            return 0.0
        if self.restated:
            return math.cos(self.derived(given, False)[f"{self.end}_inclination"])
        inclination = given.get(f"{self.end}.inclination")
        if inclination is None:
            return float("inclination" not in self.free)
        return float(np.mean(np.cos(inclination.values)))

    def tabulate(
        self, m: Functions, p: Values, date: Value, state: Values, coordinates: Coordinates
    ) -> dict[str, Value]:
        """An angle that is not defined is zero, and the next one counts from there."""
        if not self.free:
            return {}
        q = self._own(p)
        flipped, q = (
            self.flipped(p),
            q | {key: state.get(f"{self.end}_{key}", q[key]) for key in self.unknowns},
        )
        if "h" in self.unknowns:
            q |= _plane(state["h"], state["k"], flipped)
        _, node, periapsis = self._angles(m, q, flipped)
        if "f" in self.unknowns:
            q["eccentricity"] = np.hypot(state["f"], state["g"])
            defined = q["eccentricity"] > _UNDEFINED
            periapsis = np.where(defined, np.arctan2(state["g"], state["f"]), periapsis)
        q["argument_of_periapsis"] = periapsis - node + flipped * np.pi - q.get("shift", 0)
        q["true_anomaly"] = state[coordinates.FAST_ANGLE] - periapsis
        for key in ANGLES[1:]:
            q[key] = np.maximum((q[key] + _UNDEFINED) % math.tau - _UNDEFINED, 0.0)
        return {f"{self.end}_{key}": np.maximum(q[key], 0.0) for key in self.free}


def _plane(h: Value, k: Value, flipped: Value) -> dict[str, Value]:
    """The inclination and the node in the study's axes."""
    tangent = np.hypot(h, k)
    tilt, line = (a + flipped * (np.pi - 2 * a) for a in (2 * np.arctan(tangent), np.arctan2(k, h)))
    return {"inclination": tilt, "node": np.where(tangent > _UNDEFINED, line, 0.0)}
