"""Every key of a study: those of the model's components, and those of the study itself."""

from pathlib import Path

from lowthrust_atlas.bodies import BODIES, BODY_CODES
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import quote, suggest
from lowthrust_atlas.model.keys import (
    Choice,
    Custom,
    Keys,
    Quantity,
    Section,
    Tree,
    Vector,
    not_negative,
    single,
)
from lowthrust_atlas.model.reading import component_types
from lowthrust_atlas.study.bounds import MAX_AXIS_VALUES, MAX_TRAJECTORY_SAMPLES
from lowthrust_atlas.units.dimensions import Dimension
from lowthrust_atlas.units.quantities import parse_count
from lowthrust_atlas.units.spelling import as_key


def _file_path(tree: Tree) -> str:
    path = single(tree)
    if any(character < " " for character in path):
        raise InputError(
            f"{quote(path)} holds a control character. Put a path with backslashes in single quotes"
        )
    return path


def _count(tree: Tree, least: int, most: int, too_few: str) -> int:
    number = parse_count(single(tree))
    if number < least:
        raise InputError(f"{quote(str(tree))} {too_few}. Give at least {least}")
    if number > most:
        raise InputError(f"{quote(str(tree))} is above the limit. Give at most {most}")
    return number


def _samples(tree: Tree) -> int:
    samples = _count(tree, 0, MAX_TRAJECTORY_SAMPLES, "is negative")
    if samples == 1:
        raise InputError("one sample cannot hold both ends of a path. Give 0, or 2 or more")
    return samples


def _named_centre(word: str, canonical: bool) -> dict[str, Tree]:
    """In canonical units the name is only a label, since no length is known."""
    body = BODIES.get(as_key(word))
    if body is None:
        raise InputError(
            f"{quote(word)} is not a known body. {suggest(as_key(word), BODIES, 'bodies')}."
            " For another, give {mu, radius}"
        )
    return (
        {} if canonical else {"mu": f"{body.mu_m3_s2!r} m^3/s^2", "radius": f"{body.radius_m!r} m"}
    )


_END = Section(
    "{radius: 1 AU}", lambda word, _: {"body": word} if as_key(word) in BODY_CODES else None
)

KEYS: Keys = {
    "": Section("the study that 'atlas init' writes"),
    "name": Custom(lambda tree: single(tree) if tree else ""),
    "units": Choice(("si", "canonical")),
    "central_body.": Section("'sun' or {mu: 398600.47 km^3/s^2, radius: 6378 km}", _named_centre),
    "central_body.mu": Quantity(Dimension.GRAVITATIONAL_PARAMETER),
    "central_body.radius": Quantity(Dimension.LENGTH),
    "departure.": _END,
    "arrival.": _END,
    "spacecraft.": Section(
        "{acceleration: 3 mm/s^2} or {mass: 1000 kg, thrust: 0.5 N, isp: 2000 s}"
    ),
    "minimize": Choice(("time", "propellant")),
    "maximize": Choice(("radius", "final_mass")),
    "forces.": Section("{zonal: 2}"),
    **{path: key for component in component_types() for path, key in component.KEYS.items()},
    "spacecraft.specific_mass": not_negative(Dimension.SPECIFIC_MASS, spacing=1.0),
    "spacecraft.tank_fraction": not_negative(Dimension.NUMBER, spacing=1.0),
    "ephemeris": Custom(
        lambda tree: list(map(_file_path, tree if tree and isinstance(tree, list) else [tree]))
    ),
    "sweep": Custom(lambda tree: tree),
    "continuation": Choice(("lodc", "lgc", "dc")),
    "output.": Section("{path: atlas.h5, trajectory_samples: 101}"),
    "output.path": Custom(lambda tree: Path(_file_path(tree))),
    "output.trajectory_samples": Custom(_samples),
}

#: An evenly spaced axis. Its quantities stay text until the swept field is known.
RANGE: Keys = {
    "": Section("{from: 0 deg, to: 90 deg, count: 10}"),
    **dict.fromkeys(("from", "to", "step"), Custom(single)),
    "count": Custom(lambda tree: _count(tree, 1, MAX_AXIS_VALUES, "makes the sweep empty")),
    "spacing": Choice(("linear", "log")),
}

#: The numeric fields. Each can be swept, and is in `Study.values` and the fingerprint.
QUANTITIES = {path: key for path, key in KEYS.items() if isinstance(key, Quantity)}
VECTORS = {path: key for path, key in KEYS.items() if isinstance(key, Vector)}
