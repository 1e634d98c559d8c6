"""From a study's tree to a `Study`: the schema, then the sweep, then the checks."""

from lowthrust_atlas.study.checks import check_study
from lowthrust_atlas.study.document import Tree, as_key
from lowthrust_atlas.study.flaws import StudyError
from lowthrust_atlas.study.model import FixedValues, Study
from lowthrust_atlas.study.schema import QUANTITIES, Output, StudyFile
from lowthrust_atlas.study.sweep import read_sweep
from lowthrust_atlas.study.validation import validate


def assemble(tree: Tree, text: str, default_name: str) -> Study:
    """The study that the tree describes."""
    if not tree or not isinstance(tree, dict):
        found = "it is not made of 'key: value' lines" if tree else "it is empty"
        raise StudyError(f"{found}. Run 'atlas init' for a study to start from")
    units = tree.get("units")
    canonical = isinstance(units, str) and as_key(units) == "canonical"
    file = validate(StudyFile, tree, canonical)
    values = _fixed_values(file)
    axes = {} if file.sweep is None else read_sweep(file.sweep, canonical)
    check_study(values, axes, canonical)
    if file.minimize is None:
        raise StudyError("it is missing. Add 'minimize: time'", ("minimize",))
    if canonical:
        values["central_body.mu"] = 1.0
    output = file.output or Output()
    return Study(
        name=file.name or default_name,
        text=text,
        canonical=canonical,
        minimize=file.minimize,
        continuation=file.continuation,
        output_path=output.path,
        trajectory_samples=output.trajectory_samples,
        values=FixedValues(values),
        axes=tuple(axes.values()),
    )


def _fixed_values(file: StudyFile) -> dict[str, float]:
    values = {}
    for path in QUANTITIES:
        part: object = file
        for key in path.split("."):
            part = getattr(part, key, None)
        if isinstance(part, float):
            values[path] = part
    return values
