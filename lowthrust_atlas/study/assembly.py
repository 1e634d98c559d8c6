"""From a study's tree to a `Study`: the keys, then the sweep, then the rules."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lowthrust_atlas.flaws import StudyError
from lowthrust_atlas.model.altitudes import with_radii
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.keys import Tree
from lowthrust_atlas.model.propulsion.throttle import Unthrottled
from lowthrust_atlas.study.fields import read_fields
from lowthrust_atlas.study.model import FixedValues, Study
from lowthrust_atlas.study.rules.checks import check_study
from lowthrust_atlas.study.rules.dated import check_dates, check_trip, named_bodies, with_holdings
from lowthrust_atlas.study.rules.ends import end_defaults
from lowthrust_atlas.study.rules.itinerary import check_flybys, check_parking
from lowthrust_atlas.study.rules.kepler import (
    check_kepler_ends,
    check_targets,
    with_hyperbolas_as_conics,
)
from lowthrust_atlas.study.schema import KEYS, VECTORS
from lowthrust_atlas.study.sweep import read_sweep
from lowthrust_atlas.study.targets import Targets, read_targets
from lowthrust_atlas.units.spelling import as_key

#: The keys that say how to read, solve and store a problem, and are no part of it.
_SETTINGS = (
    *("name", "units", "minimize", "maximize", "ephemeris", "sweep", "continuation"),
    *("output.path", "output.trajectory_samples"),
)


def assemble(
    tree: Tree,
    text: str,
    default_name: str,
    folder: str,
    reader: Callable[..., Study],
    targets: Targets | None,
) -> Study:
    """The study that the tree describes. Paths start from `folder`. Any `targets` need no file."""

    def found(name: str) -> str:
        return os.path.abspath(os.path.join(folder, os.path.expanduser(name)))

    def targets_in(name: str) -> Targets:
        return targets or read_targets(Path(found(name)))

    if not tree or not isinstance(tree, dict):
        cause = "it is not made of 'key: value' lines" if tree else "it is empty"
        raise StudyError(f"{cause}. Run 'atlas init' for a study to start from")
    units = tree.get("units")
    canonical = isinstance(units, str) and as_key(units) == "canonical"
    try:
        fields = read_fields(KEYS, tree, canonical)
    except StudyError as error:
        raise with_holdings(error, tree, found) from None

    values, words = _numbers_and_words(fields)
    if isinstance(centre := tree.get("central_body"), str) and "central_body.mu" in values:
        words["central_body"] = as_key(centre)
    for end in ("departure", "arrival"):
        if f"{end}.about" in words and words[f"{end}.about"] == words.get("central_body"):
            del words[f"{end}.about"]
    axes = {}
    if "sweep" in fields:
        axes = read_sweep(fields["sweep"], canonical, [*values, *words], targets_in)
    if "minimize" in fields and "maximize" in fields:
        raise StudyError("a study has one objective. Keep this or 'minimize'", ("maximize",))
    objective, ephemeris = fields.get("minimize") or fields.get("maximize"), fields.get("ephemeris")
    if objective == "final_mass":
        if "spacecraft.final_mass" in (*values, *(axis.path for axis in axes.values())):
            raise StudyError("the final mass is given. Write 'minimize: propellant'", ("maximize",))
        objective = "propellant"
    swept = {path: span for place, axis in axes.items() for path, span in axis.spans(place).items()}
    if any(axis.targets for axis in axes.values()):
        check_targets(Given(values, {}, words, canonical), swept)
    given = Given(with_hyperbolas_as_conics(values), swept, words, canonical)
    check_kepler_ends(given)
    check_flybys(given, [path[:-1] for path in fields if re.fullmatch(r"flybys\.\d\.", path)])
    check_parking(with_radii(given))
    bodies = named_bodies(given)
    check_trip(given, "round_trip." in fields, objective)
    check_dates(given, bool(ephemeris))
    check_study(given, objective)
    fixed = {path: span.low for path, span in given.items() if not span.swept}
    values = {path: value for path, value in fixed.items() if not path.endswith(".body")}
    values |= end_defaults(given)
    if flow := values.pop("spacecraft.mass_flow", None):
        values["spacecraft.exhaust_velocity"] = values["spacecraft.thrust"] / flow
    if canonical:
        values["central_body.mu"] = 1.0

    study = Study(
        name=fields.get("name") or default_name,
        text=text,
        canonical=canonical,
        minimize=str(objective),
        continuation=fields.get("continuation", "lodc"),
        output_path=fields.get("output.path"),
        trajectory_samples=fields.get("output.trajectory_samples", 0),
        values=FixedValues(values),
        axes=tuple(axes.values()),
        reader=reader,
        words=FixedValues({path: word for path, word in words.items() if word != "constant"}),
        bodies=FixedValues(bodies),
        ephemeris="\n".join(map(found, ephemeris or ())),
    )
    if study.model.phase.throttle != Unthrottled() and study.continuation != "lodc":
        raise StudyError(
            f"'{study.continuation}' is only for the least time at constant acceleration between"
            " ends given by radius. Use 'lodc', or remove the key",
            ("continuation",),
        )
    return study


def _numbers_and_words(fields: dict[str, Any]) -> tuple[dict[str, float], dict[str, str]]:
    """The bodies' codes are among the numbers, so that the rules see every form of an end alike."""
    values: dict[str, float] = {}
    words: dict[str, str] = {}
    for path, value in fields.items():
        if path in VECTORS:
            values |= {f"{path}.{axis}": part for axis, part in zip("xyz", value, strict=True)}
        elif isinstance(value, str) and path not in _SETTINGS:
            words[path] = value
        elif value is not True and path not in _SETTINGS:
            values[path] = value
    return values, words
