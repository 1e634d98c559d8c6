"""The zonal harmonics J2 to J4 of the central body, about a fixed pole."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

from lowthrust_atlas.ephemeris.poles import POLES
from lowthrust_atlas.model.axes import equator, rotation_from, study_plane
from lowthrust_atlas.model.component import Parameter
from lowthrust_atlas.model.forces.base import Force
from lowthrust_atlas.model.functions import Functions, Value, Values, Vector3, combination, dot
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.keys import Keys, Quantity, Section
from lowthrust_atlas.units.dimensions import Dimension

_DEGREES = (2, 3, 4)
_Z = (0.0, 0.0, 1.0)
_POLE = ("pole_x", "pole_y", "pole_z")
_EXAMPLE = "{j2: 1.08263e-3}"


class _Field(NamedTuple):
    reference_radius_m: float
    coefficients: tuple[float, float, float]


#: The Earth's are Vallado's. The others are those of JPL's satellite ephemerides (MAR097, JUP310
#: and SAT425), of its fields of Venus (MGNP180U) and the Moon (GRAIL), and for the last two of
#: its table of the outer planets' gravity fields.
_FIELDS = {
    "venus": _Field(6051e3, (4.404e-6, -2.108e-6, -2.147e-6)),
    "moon": _Field(1738e3, (2.0322e-4, 8.460e-6, -9.704e-6)),
    "earth": _Field(6378.1366e3, (1.08263e-3, -2.5327e-6, -1.6196e-6)),
    "mars": _Field(3396e3, (1.95660864e-3, 3.147496e-5, -1.538684e-5)),
    "jupiter": _Field(71_492e3, (1.469562e-2, 0.0, -5.9131e-4)),
    "saturn": _Field(60_330e3, (1.629056e-2, 0.0, -9.3527e-4)),
    "uranus": _Field(25_559e3, (3.51068e-3, 0.0, -3.417e-5)),
    "neptune": _Field(25_225e3, (3.40843e-3, 0.0, -3.340e-5)),
}


@dataclass(frozen=True)
class Zonal(Force):
    KEYS: ClassVar[Keys] = {
        "forces.zonal": Quantity(
            Dimension.NUMBER,
            signed=True,
            allows=lambda degree: _DEGREES[0] <= degree <= _DEGREES[-1],
            otherwise=f"is not a degree from 2 to 4. Give one, or coefficients such as {_EXAMPLE}",
            whole=True,
            spacing=1.0,
        ),
        "forces.zonal.": Section(_EXAMPLE),
        **{f"forces.zonal.j{n}": Quantity(Dimension.NUMBER, True, spacing=1e-3) for n in _DEGREES},
    }

    degrees: tuple[int, ...]
    pole: tuple[float, ...] = _Z  # empty where each centre has its own

    @classmethod
    def read(cls, given: Given) -> Self | None:
        if not given.under("forces.zonal"):
            return None
        if given.parked:
            return cls(_degrees_of_centres(given), ())
        given.require(
            "central_body.radius", "'central_body: {radius: 0.9}', which zonal terms refer to"
        )
        if given["central_body.radius"].swept:
            given.refuse(
                "central_body.radius",
                "zonal terms refer to it, so it must be fixed. Sweep them instead",
            )
        degrees = [n for n in _DEGREES if f"forces.zonal.j{n}" in given]
        if degree := given.get("forces.zonal"):
            if degrees:
                given.refuse(
                    "forces.zonal", "it is both a degree and coefficients. Keep one of the two"
                )
            if (centre := given.words.get("central_body")) not in _FIELDS:
                given.refuse(
                    "forces.zonal",
                    f"no zonal terms are known for {centre or 'a central body with no name'}. Give"
                    f" them, as in 'zonal: {_EXAMPLE}', or name one of {', '.join(_FIELDS)}",
                )
            known = zip(_DEGREES, _FIELDS[str(centre)].coefficients, strict=True)
            degrees = [n for n, value in known if value and n <= degree.high]
        return cls(tuple(degrees), _pole(given))

    @property
    def axisymmetric(self) -> bool:
        return self.pole == _Z

    @property
    def planar(self) -> bool:
        return self.axisymmetric and not any(n % 2 for n in self.degrees)

    @property
    def parameters(self) -> Iterable[Parameter]:
        yield self.parameter("forces.zonal", "zonal_degree", default=_DEGREES[-1])
        yield Parameter("reference_radius", Dimension.LENGTH)
        yield Parameter("perturbations", default=1.0)
        yield from (self.parameter(f"forces.zonal.j{n}") for n in self.degrees)
        yield from map(Parameter, () if self.pole else _POLE)

    def of_centre(self, body: str, pole: Iterable[float]) -> dict[str, float]:
        """The parameters that differ between centres. A body with no known field is a sphere."""
        radius, known = _FIELDS.get(body, _Field(0.0, (0.0, 0.0, 0.0)))
        terms = {f"j{n}": j for n, j in zip(_DEGREES, known, strict=True) if n in self.degrees}
        return {"reference_radius": radius, **terms, **dict(zip(_POLE, pole, strict=True))}

    def derived(self, given: Given, flipped: bool) -> dict[str, float]:
        if "forces.zonal" not in given:
            return {"reference_radius": given["central_body.radius"].low}
        centre = given.words["central_body"]
        return self.of_centre(centre, _pole(given) if centre in _FIELDS else _Z)

    def constants(self, m: Functions, p: Values) -> dict[str, Value]:
        """Each term comes in gradually below its degree, so that a sweep can be continued."""
        return {
            f"zonal_{n}": m.clip(p["zonal_degree"] - n + 1, 0, 1)
            * p["perturbations"]
            * p[f"j{n}"]
            * p["reference_radius"] ** n
            for n in self.degrees
        } | {name: p[name] for name in (() if self.pole else _POLE)}

    def acceleration(
        self, m: Functions, c: Values, position: Vector3, velocity: Vector3, mass: Value
    ) -> Vector3:
        """The gradient of -mu J_n R^n P_n(s) / r^(n+1), with s the sine of the latitude."""
        r, pole = m.sqrt(dot(position, position)), self.pole or tuple(c[name] for name in _POLE)
        s = dot(position, pole) / r
        slopes = {  # of Legendre's polynomials
            2: 3 * s,
            3: (15 * s**2 - 3) / 2,
            4: (35 * s**3 - 15 * s) / 2,
            5: (315 * s**4 - 210 * s**2 + 15) / 8,
        }
        sizes = {n: c["mu"] * c[f"zonal_{n}"] / r ** (n + 2) for n in self.degrees}
        outward = sum(size * slopes[n + 1] for n, size in sizes.items())
        northward = sum(-size * slopes[n] for n, size in sizes.items())
        return combination((outward / r, northward), (position, pole))


def _degrees_of_centres(given: Given) -> tuple[int, ...]:
    if "forces.zonal" not in given:
        given.refuse(
            "forces.zonal",
            "each centre has its own coefficients. Give a degree, such as 'zonal: 2'",
        )
    if not _FIELDS.keys() & {given.words.get("central_body"), *given.parked.values()}:
        given.refuse(
            "forces.zonal",
            f"zonal terms are known only for {', '.join(_FIELDS)}, and no orbit is about one of"
            " those. Remove it",
        )
    return tuple(n for n in _DEGREES if n <= given["forces.zonal"].high)


def _pole(given: Given) -> tuple[float, ...]:
    centre, plane = given.words.get("central_body"), study_plane(given)
    if plane == equator(given):
        return _Z
    if centre not in POLES:
        given.refuse(
            "forces.zonal",
            f"the study's axes are those of the plane '{plane}', and the pole of"
            f" {centre or 'a central body with no name'} is not known in those. Give both ends as"
            " orbits that refer to its equator",
        )
    return tuple(rotation_from(given, equator(given))[:, 2].round(12).tolist())
