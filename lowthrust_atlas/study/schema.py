"""Every key of a study, declared once.

A field marked with `Quantity` is parsed, can be swept, and appears in `Study.values` and the
fingerprint with no further code. Rules that relate fields to each other are in `checks`.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from lowthrust_atlas.bodies import BODIES
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.study.bounds import MAX_AXIS_VALUES, MAX_TRAJECTORY_SAMPLES
from lowthrust_atlas.study.dimensions import Dimension
from lowthrust_atlas.study.document import Tree, as_key
from lowthrust_atlas.study.fields import Quantity, Section, choice, single, whole_number
from lowthrust_atlas.study.flaws import quote, suggest

Length = Annotated[float | None, Quantity(Dimension.LENGTH)]
Velocity = Annotated[float | None, Quantity(Dimension.SPEED, signed=True)]
Text = Annotated[str | None, BeforeValidator(single)]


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


class End(Section):
    """A circular orbit, or with both velocities a state at that radius."""

    example = "{radius: 1 AU}"
    unsupported = (
        *("periapsis", "apoapsis", "semi_major_axis", "eccentricity", "inclination", "node"),
        *("argument_of_periapsis", "true_anomaly", "position", "velocity", "equinoctial", "body"),
    )

    radius: Length = None
    radial_velocity: Velocity = None
    tangential_velocity: Velocity = None


class Spacecraft(Section):
    """Constant acceleration. The specific impulse and the mass only report propellant."""

    example = "{acceleration: 3 mm/s^2}"
    unsupported = ("thrust", "exhaust_velocity", "power", "efficiency", "power_model")

    acceleration: Annotated[float | None, Quantity(Dimension.ACCELERATION)] = None
    isp: Annotated[
        float | None, Quantity(Dimension.SPECIFIC_IMPULSE, unsupported=("unbounded", "min", "max"))
    ] = None
    mass: Annotated[float | None, Quantity(Dimension.MASS)] = None


class Limits(Section):
    """Bounds that hold along the whole path."""

    example = "{min_radius: 0.375 AU, max_radius: 3 AU}"

    min_radius: Length = None
    max_radius: Length = None
    max_speed: Annotated[float | None, Quantity(Dimension.SPEED)] = None


class Output(Section):
    """Where the atlas goes and how much of each path it stores."""

    example = "{path: atlas.h5, trajectory_samples: 101}"

    path: Annotated[Path | None, BeforeValidator(single)] = None
    trajectory_samples: Annotated[int, whole_number(0, MAX_TRAJECTORY_SAMPLES, "is negative")] = 0

    @field_validator("path")
    @classmethod
    def _has_no_escapes(cls, path: Path) -> Path:
        if any(character < " " for character in str(path)):
            raise InputError(
                f"{quote(str(path))} holds a control character."
                " Put a path with backslashes in single quotes"
            )
        return path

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
    unsupported = ("flight_time", "revolutions", "departure_date")

    name: Annotated[str, BeforeValidator(lambda tree: single(tree) if tree else "")] = ""
    units: Annotated[str, choice("si", "canonical")] = "si"
    central_body: CentralBody | None = None
    departure: End | None = None
    arrival: End | None = None
    spacecraft: Spacecraft | None = None
    minimize: Annotated[str | None, choice("time", unsupported=("propellant",))] = None
    transfer_angle: Annotated[float | None, Quantity(Dimension.ANGLE, signed=True)] = None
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

QUANTITIES = {
    prefix + key: marker
    for prefix, section in SECTIONS.items()
    for key, field in section.model_fields.items()
    for marker in field.metadata
    if isinstance(marker, Quantity)
}
"""Each numeric field by its dotted path."""
