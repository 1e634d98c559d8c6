"""From a study's tree to a `Study`: the schema, then the sweep, then the checks."""

import os

from lowthrust_atlas.flaws import StudyError
from lowthrust_atlas.study.checks import check_study
from lowthrust_atlas.study.dated import check_dates, check_trip, named_bodies
from lowthrust_atlas.study.ends import ENDS, end_defaults
from lowthrust_atlas.study.given import Given
from lowthrust_atlas.study.model import FixedValues, Study
from lowthrust_atlas.study.schema import QUANTITIES, VECTORS, Output, Spacecraft, StudyFile
from lowthrust_atlas.study.sweep import read_sweep
from lowthrust_atlas.study.validation import validate
from lowthrust_atlas.study.yaml.document import Tree, as_key


def assemble(tree: Tree, text: str, default_name: str, folder: str) -> Study:
    """The study that the tree describes. A kernel's path starts from `folder`."""
    if not tree or not isinstance(tree, dict):
        found = "it is not made of 'key: value' lines" if tree else "it is empty"
        raise StudyError(f"{found}. Run 'atlas init' for a study to start from")
    units = tree.get("units")
    canonical = isinstance(units, str) and as_key(units) == "canonical"
    file = validate(StudyFile, tree, canonical)
    values = _fixed_values(file)
    axes = {} if file.sweep is None else read_sweep(file.sweep, canonical, values)
    if file.minimize and file.maximize:
        raise StudyError("a study has one objective. Keep this or 'minimize'", ("maximize",))
    objective, spacecraft = file.minimize or file.maximize, file.spacecraft or Spacecraft()
    given, unbounded = Given(values, axes), spacecraft.isp == "unbounded"
    centre = tree.get("central_body")
    bodies = named_bodies(given, as_key(centre) if isinstance(centre, str) else "", canonical)
    check_trip(given, file.round_trip is not None, objective)
    check_dates(given, bool(file.ephemeris))
    check_study(given, objective, spacecraft.power_model, unbounded, canonical)
    values = {path: value for path, value in values.items() if not path.endswith(".body")}
    values |= end_defaults(given)
    if flow := values.pop("spacecraft.mass_flow", None):
        values["spacecraft.exhaust_velocity"] = values["spacecraft.thrust"] / flow
    if canonical:
        values["central_body.mu"] = 1.0
    output = file.output or Output()
    study = Study(
        name=file.name or default_name,
        text=text,
        canonical=canonical,
        minimize=str(objective),
        continuation=file.continuation,
        output_path=output.path,
        trajectory_samples=output.trajectory_samples,
        values=FixedValues(values),
        axes=tuple(axes.values()),
        power_model=spacecraft.power_model or "constant",
        unbounded=unbounded,
        bodies=FixedValues(bodies),
        ephemeris=file.ephemeris
        and os.path.abspath(os.path.join(folder, os.path.expanduser(file.ephemeris))),
    )
    if study.continuation != "lodc" and not study.kind.simple:
        raise StudyError(
            f"'{study.continuation}' is only for the least time at constant acceleration between"
            " ends given by radius. Use 'lodc', or remove the key",
            ("continuation",),
        )
    return study


def _fixed_values(file: StudyFile) -> dict[str, float]:
    """With the bodies' codes, so that the checks see every form of an end alike."""
    values: dict[str, float] = {}
    for path in (*QUANTITIES, *VECTORS, *(f"{end}.body" for end in ENDS)):
        part: object = file
        for key in path.split("."):
            part = getattr(part, key, None)
        if isinstance(part, float | int):
            values[path] = part
        elif isinstance(part, tuple):
            values |= {f"{path}.{axis}": value for axis, value in zip("xyz", part, strict=True)}
    return values
