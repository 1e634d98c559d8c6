"""The studies that ship with the package, which `atlas init` offers as templates."""

from pathlib import Path

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import quote, suggest

DEFAULT_TEMPLATE = "earth_mars"


def template_names() -> list[str]:
    """The names of the templates, the default first."""
    names = (path.stem for path in _folder().glob("*.yaml"))
    return sorted(names, key=lambda name: (name != DEFAULT_TEMPLATE, name))


def template_text(name: str) -> str:
    """The commented study of that name."""
    wanted = name.strip().lower().replace("-", "_").removesuffix(".yaml")
    names = template_names()
    if wanted not in names:
        raise InputError(f"{quote(name)} is not a template. {suggest(wanted, names, 'templates')}.")
    return (_folder() / f"{wanted}.yaml").read_text(encoding="utf-8")


def template_description(name: str) -> str:
    """One line on the template: the comment that opens it."""
    return template_text(name).partition("\n")[0].removeprefix("#").strip()


def _folder() -> Path:
    """A wheel carries `configs` inside the package; a checkout has it beside the package."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "configs"
    return inside if inside.is_dir() else package.parent / "configs"
