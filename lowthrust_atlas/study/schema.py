"""Every key of a study, declared once.

A field marked with `Quantity` is parsed, can be swept, and appears in `Study.values` and the
fingerprint with no further code. Rules that relate fields to each other are in `checks`.
"""

import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo, WrapValidator, field_validator

from lowthrust_atlas.bodies import BODIES, BODY_CODES, NAIF_CODES
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import quote, suggest
from lowthrust_atlas.study.bounds import MAX_AXIS_VALUES, MAX_TRAJECTORY_SAMPLES
from lowthrust_atlas.study.fields import Quantity, Section, Vector, choice, single, whole_number
from lowthrust_atlas.study.yaml.document import Tree, as_key
from lowthrust_atlas.units.dimensions import Dimension

Length = Annotated[float | None, Quantity(Dimension.LENGTH)]
Velocity = Annotated[float | None, Quantity(Dimension.SPEED, signed=True)]
Angle = Annotated[float | None, Quantity(Dimension.ANGLE, signed=True)]
Number = Annotated[float | None, Quantity(Dimension.NUMBER, signed=True)]
Impulse = Annotated[float | None, Quantity(Dimension.SPECIFIC_IMPULSE)]
Date = Annotated[float | None, Quantity(Dimension.DATE, signed=True)]
Text = Annotated[str | None, BeforeValidator(single)]

_ECCENTRICITY = Quantity(
    Dimension.NUMBER,
    signed=True,
    allows=lambda value: 0 <= value < 1,
    otherwise="is not that of a circle or an ellipse. Give at least 0 and less than 1",
)
_INCLINATION = Quantity(
    Dimension.ANGLE,
    signed=True,
    allows=lambda value: 0 <= value <= math.pi,
    otherwise="is out of range. Give 0 to 180 deg, and turn the plane with 'node'",
)
_EFFICIENCY = Quantity(
    Dimension.NUMBER,
    allows=lambda value: value <= 1,
    otherwise="is above 1. Give a fraction, such as 0.6 or 60 %",
)


def _at_least_zero(dimension: Dimension, whole: bool = False) -> Quantity:
    return Quantity(dimension, True, lambda value: value >= 0, "is negative. Give 0 or more", whole)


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


def _file_path(tree: Tree) -> str:
    path = single(tree)
    if any(character < " " for character in path):
        raise InputError(
            f"{quote(path)} holds a control character. Put a path with backslashes in single quotes"
        )
    return path


class CentralBody(Section):
    """The attracting body, by name or by its constants."""

    example = "'sun' or {mu: 398600.47 km^3/s^2, radius: 6378 km}"

    mu: Annotated[float | None, Quantity(Dimension.GRAVITATIONAL_PARAMETER)] = None
    radius: Length = None

    @classmethod
    def expand(cls, word: str, canonical: bool) -> dict[str, Tree]:
        """A named body. In canonical units the name is only a label, since no length is known."""
        body = BODIES.get(as_key(word))
        if body is None:
            raise InputError(
                f"{quote(word)} is not a known body. {suggest(as_key(word), BODIES, 'bodies')}."
                " For another, give {mu, radius}"
            )
        if canonical:
            return {}
        return {"mu": f"{body.mu_m3_s2!r} m^3/s^2", "radius": f"{body.radius_m!r} m"}


class Equinoctial(Section):
    """Modified equinoctial elements. Keys are read in lower case, so `L` is `l`."""

    example = "{p: 11625 km, f: 0.75, g: 0, h: 0.06, k: 0, L: 180 deg}"

    p: Length = None
    f: Number = None
    g: Number = None
    h: Number = None
    k: Number = None
    l: Angle = None  # noqa: E741


class End(Section):
    """An orbit, a state or a body. `ends` says which keys go together."""

    example = "{radius: 1 AU}"

    body: Annotated[int | None, BeforeValidator(_naif_code)] = None
    radius: Length = None
    radial_velocity: Velocity = None
    tangential_velocity: Velocity = None
    periapsis: Length = None
    apoapsis: Length = None
    semi_major_axis: Length = None
    eccentricity: Annotated[float | None, _ECCENTRICITY] = None
    inclination: Annotated[float | None, _INCLINATION] = None
    node: Angle = None
    argument_of_periapsis: Angle = None
    true_anomaly: Angle = None
    equinoctial: Equinoctial | None = None
    position: Annotated[tuple[float, ...] | None, Vector(Dimension.LENGTH)] = None
    velocity: Annotated[tuple[float, ...] | None, Vector(Dimension.SPEED)] = None

    @classmethod
    def expand(cls, word: str, canonical: bool) -> dict[str, Tree]:
        """A body's name."""
        return {"body": word} if as_key(word) in BODY_CODES else super().expand(word, canonical)


class Departure(End):
    """An end that may be left with a speed relative to its body."""

    excess_speed: Annotated[float | None, _at_least_zero(Dimension.SPEED)] = None


class Window(Section):
    """The dates between which a round trip may leave."""

    example = "{earliest: 2018-03-01, latest: 2018-07-01}"

    earliest: Date = None
    latest: Date = None


def _date_or_window(tree: Tree, date: Callable[[Tree], float], info: ValidationInfo) -> object:
    if tree and isinstance(tree, dict):
        return Window.model_validate(tree, context=info.context)
    return date(tree)


class RoundTrip(Section):
    """The bounds on a round trip's times, and what changes hands at its target."""

    example = "{min_stay: 60 d, max_total_time: 365 d, drop_off: 10 t}"

    min_stay: Annotated[float | None, _at_least_zero(Dimension.TIME)] = None
    max_total_time: Annotated[float | None, Quantity(Dimension.TIME)] = None
    drop_off: Annotated[float | None, _at_least_zero(Dimension.MASS)] = None
    pick_up: Annotated[float | None, _at_least_zero(Dimension.MASS)] = None


class ImpulseRange(Section):
    """The bounds of a variable specific impulse."""

    example = "{min: 3000 s, max: 30000 s}"

    min: Impulse = None
    max: Impulse = None


def _impulse(tree: Tree, number: Callable[[Tree], float], info: ValidationInfo) -> object:
    if tree and isinstance(tree, dict):
        return ImpulseRange.model_validate(tree, context=info.context)
    return "unbounded" if isinstance(tree, str) and as_key(tree) == "unbounded" else number(tree)


class Spacecraft(Section):
    """A constant acceleration, or a mass and an engine. `engines` says which keys go together."""

    example = "{acceleration: 3 mm/s^2} or {mass: 1000 kg, thrust: 0.5 N, isp: 2000 s}"

    acceleration: Annotated[float | None, Quantity(Dimension.ACCELERATION)] = None
    mass: Annotated[float | None, Quantity(Dimension.MASS)] = None
    final_mass: Annotated[float | None, Quantity(Dimension.MASS)] = None
    thrust: Annotated[float | None, Quantity(Dimension.FORCE)] = None
    power: Annotated[float | None, Quantity(Dimension.POWER)] = None
    efficiency: Annotated[float | None, _EFFICIENCY] = None
    isp: Annotated[
        float | ImpulseRange | str | None,
        Quantity(Dimension.SPECIFIC_IMPULSE),
        WrapValidator(_impulse),
    ] = None
    exhaust_velocity: Annotated[float | None, Quantity(Dimension.SPEED)] = None
    mass_flow: Annotated[float | None, Quantity(Dimension.MASS_FLOW)] = None
    power_model: Annotated[str | None, choice("constant", "inverse_square", "solar_array")] = None


class Limits(Section):
    """Bounds that hold along the whole path."""

    example = "{min_radius: 0.375 AU, max_radius: 3 AU}"

    min_radius: Length = None
    max_radius: Length = None
    max_speed: Annotated[float | None, Quantity(Dimension.SPEED)] = None


class Output(Section):
    """Where the atlas goes and how much of each path it stores."""

    example = "{path: atlas.h5, trajectory_samples: 101}"

    path: Annotated[Path | None, BeforeValidator(_file_path)] = None
    trajectory_samples: Annotated[int, whole_number(0, MAX_TRAJECTORY_SAMPLES, "is negative")] = 0

    @field_validator("trajectory_samples")
    @classmethod
    def _holds_both_ends(cls, samples: int) -> int:
        if samples == 1:
            raise InputError("one sample cannot hold both ends of a path. Give 0, or 2 or more")
        return samples


class Range(Section):
    """An evenly spaced axis. Its quantities stay text until the swept field is known."""

    example = "{from: 0 deg, to: 90 deg, count: 10}"

    start: Text = Field(default=None, alias="from")
    to: Text = None
    step: Text = None
    count: Annotated[int | None, whole_number(1, MAX_AXIS_VALUES, "makes the sweep empty")] = None
    spacing: Annotated[str, choice("linear", "log")] = "linear"


class StudyFile(Section):
    """The top level of a study."""

    example = "the study that 'atlas init' writes"

    name: Annotated[str, BeforeValidator(lambda tree: single(tree) if tree else "")] = ""
    units: Annotated[str, choice("si", "canonical")] = "si"
    central_body: CentralBody | None = None
    departure: Departure | None = None
    arrival: End | None = None
    departure_date: Annotated[
        float | Window | None,
        Quantity(Dimension.DATE, signed=True),
        WrapValidator(_date_or_window),
    ] = None
    ephemeris: Annotated[str, BeforeValidator(_file_path)] = ""
    round_trip: RoundTrip | None = None
    spacecraft: Spacecraft | None = None
    minimize: Annotated[str | None, choice("time", "propellant")] = None
    maximize: Annotated[str | None, choice("radius")] = None
    flight_time: Annotated[float | None, Quantity(Dimension.TIME)] = None
    transfer_angle: Angle = None
    revolutions: Annotated[float | None, _at_least_zero(Dimension.NUMBER, whole=True)] = None
    limits: Limits | None = None
    sweep: Any = None
    continuation: Annotated[str, choice("lodc", "lgc", "dc")] = "lodc"
    output: Output | None = None


def subsection(section: type[Section], key: str) -> type[Section] | None:
    """The section that a key of another section holds, if it holds one."""
    for kind in getattr(section.model_fields[key].annotation, "__args__", ()):
        if isinstance(kind, type) and issubclass(kind, Section):
            return kind
    return None


def _sections(section: type[Section], prefix: str) -> Iterator[tuple[str, type[Section]]]:
    yield prefix, section
    for key in section.model_fields:
        if inner := subsection(section, key):
            yield from _sections(inner, f"{prefix}{key}.")


SECTIONS = dict(_sections(StudyFile, ""))
"""Each section by the prefix of its fields' dotted paths."""

_MARKERS = [
    (prefix + key, marker)
    for prefix, section in SECTIONS.items()
    for key, field in section.model_fields.items()
    for marker in field.metadata
]

QUANTITIES = {path: marker for path, marker in _MARKERS if isinstance(marker, Quantity)}
"""Each numeric field by its dotted path."""

VECTORS = {path: marker for path, marker in _MARKERS if isinstance(marker, Vector)}
"""Each list of components by its dotted path. `Study.values` has them as `.x`, `.y` and `.z`."""
