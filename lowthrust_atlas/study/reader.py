"""The ways in to a study: a file, a text or a mapping. All end in the same reader.

YAML is imported on first use, so that importing the package stays quick.
"""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import StudyError, shorten
from lowthrust_atlas.study.model import Study
from lowthrust_atlas.study.targets import Targets
from lowthrust_atlas.study.yaml.files import read_text


def load_study(source: str | os.PathLike[str] | Mapping[str, Any] | Study) -> Study:
    """The study in a file or a mapping. Anything wrong with it raises one InputError."""
    if isinstance(source, Study):
        return source
    if isinstance(source, Mapping):
        return _load_mapping(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A study is a path or a mapping, not {type(source).__name__}.")
    origin = os.fsdecode(source)
    path = Path(os.path.expanduser(origin))
    try:
        text = read_text(path)
    except StudyError as error:
        raise _explain(error, origin, error.line) from None
    return _parse(text, origin, cite_lines=True, folder=os.path.realpath(path.parent))


def parse_study(text: str, origin: str = "study", targets: Targets | None = None) -> Study:
    """The study in a YAML text. `origin` starts each message, and names a study with no name.

    `targets` stand for those of the file that it names.
    """
    return _parse(text, origin, cite_lines=True, targets=targets)


def _load_mapping(mapping: Mapping[str, Any]) -> Study:
    from lowthrust_atlas.study.yaml.mappings import mapping_text

    try:
        text = mapping_text(mapping)
    except StudyError as error:
        raise _explain(error, "study", None) from None
    return _parse(text, "study", cite_lines=False)


def _parse(
    text: str, origin: str, cite_lines: bool, folder: str = "", targets: Targets | None = None
) -> Study:
    from lowthrust_atlas.study.assembly import assemble
    from lowthrust_atlas.study.yaml.document import read_document

    document = None
    try:
        document = read_document(text)
        return assemble(
            document.tree,
            text,
            shorten(Path(origin).stem, 255) or "study",
            folder,
            load_study,
            targets,
        )
    except StudyError as error:
        line = error.line or (document.line(error.place) if document else None)
        raise _explain(error, origin, line if cite_lines else None) from None


def _explain(error: StudyError, origin: str, line: int | None) -> InputError:
    """The message in the form `file, line 3: key: cause. Mend.`"""
    parts = [shorten(origin, 300) + (f", line {line}" if line else "")]
    if keys := [shorten(key) for key in error.place if isinstance(key, str)]:
        parts.append(".".join(keys))
    return InputError(": ".join([*parts, f"{error}."]))
