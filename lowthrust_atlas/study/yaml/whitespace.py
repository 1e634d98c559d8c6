"""The white space of a study's text, made fit for YAML with every line keeping its number."""

import re

from lowthrust_atlas.flaws import StudyError
from lowthrust_atlas.study.bounds import MAX_BYTES
from lowthrust_atlas.study.yaml.files import TOO_LARGE

_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\u00ad]")
_SPACES = re.compile("[\t\f\x85\u00a0\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]")
_TAB_INDENT = re.compile(r"^ *\t[ \t]*[^\s#]", re.MULTILINE)
_CONTROL = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def tidy(text: str) -> str:
    """The text with plain spaces and line ends. Tabs that indent and control codes are refused."""
    if len(text) > MAX_BYTES:
        raise StudyError(TOO_LARGE)
    # DOS tools end a file with Ctrl-Z.
    text = _INVISIBLE.sub("", re.sub("\r\r?\n|\r", "\n", text)).rstrip("\x1a")
    if tab := _TAB_INDENT.search(text):
        raise StudyError(
            "this line is indented with a tab, which YAML forbids. Indent with spaces",
            line=_line_of(tab),
        )
    text = _SPACES.sub(" ", text)
    if control := _CONTROL.search(text):
        raise StudyError(
            f"character U+{ord(control[0]):04X} is not text."
            " Check that this is the right file, and save it as plain text in UTF-8",
            line=_line_of(control),
        )
    return text


def _line_of(match: re.Match[str]) -> int:
    return match.string.count("\n", 0, match.start()) + 1
