"""The studies that ship with the package, which `atlas init` offers as templates."""

from pathlib import Path

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import quote, suggest
from lowthrust_atlas.study.model import Study
from lowthrust_atlas.study.reader import load_study

DEFAULT_TEMPLATE = "earth_mars"
_VALIDATION_FOLDER = "validation"


def template_names() -> list[str]:
    """The names of all templates: the default, the other starting points, the validation cases."""
    return list(_paths())


def starting_points() -> list[Study]:
    """The studies of all templates but the validation cases."""
    return [load_study(path) for name, path in _paths().items() if not is_validation_case(name)]


def is_validation_case(name: str) -> bool:
    """Whether the template is there to reproduce a paper, rather than to start a study from."""
    return _path(name).parent.name == _VALIDATION_FOLDER


def template_text(name: str) -> str:
    """The commented study of that name."""
    return _path(name).read_text(encoding="utf-8")


def template_description(name: str) -> str:
    """One line on the template: the comment that opens it."""
    return template_text(name).partition("\n")[0].removeprefix("#").strip()


def _path(name: str) -> Path:
    wanted = name.strip().lower().replace("-", "_").removesuffix(".yaml")
    paths = _paths()
    if wanted not in paths:
        hint = suggest(wanted, list(paths), "templates")
        raise InputError(f"{quote(name)} is not a template. {hint}.")
    return paths[wanted]


def _paths() -> dict[str, Path]:
    """Each template's file by its name, in the order of the listing."""
    folder = _folder()
    starts = sorted(folder.glob("*.yaml"), key=lambda path: (path.stem != DEFAULT_TEMPLATE, path))
    cases = sorted((folder / _VALIDATION_FOLDER).glob("*.yaml"))
    return {path.stem: path for path in starts + cases}


def _folder() -> Path:
    """A wheel carries `configs` inside the package; a checkout has it beside the package."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "configs"
    return inside if inside.is_dir() else package.parent / "configs"
