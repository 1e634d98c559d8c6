"""YAML as plain dicts, lists and strings, with the line of every part.

The tree is built from the parser's events rather than by a YAML loader. So no value is given a
type behind the schema's back (`no`, `2031`, `1e-3`), no tag constructs anything, and the bounds
stop a hostile file before it has been read to the end.
"""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any

import yaml

from lowthrust_atlas.flaws import Place, StudyError, quote, shorten
from lowthrust_atlas.model.keys import Tree
from lowthrust_atlas.study.aliases import SYMBOLS
from lowthrust_atlas.study.bounds import MAX_ALIASES, MAX_ITEMS, MAX_NESTING
from lowthrust_atlas.study.yaml.whitespace import tidy
from lowthrust_atlas.units.bounds import MAX_QUANTITY_LENGTH
from lowthrust_atlas.units.spelling import as_key

TOO_DEEP = f"it is nested more than {MAX_NESTING} deep. Check the brackets and the indentation"
TOO_MANY = f"it has more than {MAX_ITEMS} items. Write long sweeps as {{from, to, count}}"

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_HARMLESS_TAGS = {None, *(f"tag:yaml.org,2002:{t}" for t in ("str", "int", "float", "map", "seq"))}
_BEFORE_COMMA = re.compile(r"[^\w.]?(10(\^|\*\*)\W?)?[0-9,]+")
_AFTER_COMMA = re.compile(r"([0-9]{3}\.[0-9]+|[0-9]+(?![0-9.]))(?P<unit>.*)")


@dataclass(frozen=True)
class Document:
    """A study's tree, with keys in the form of `as_key`, and the line where each place starts."""

    tree: Tree
    lines: dict[Place, int]

    def line(self, place: Place) -> int | None:
        """The line of the place, or of the nearest part that holds it."""
        while place and place not in self.lines:
            place = place[:-1]
        return self.lines[place] if place else None


def read_document(text: str) -> Document:
    """Parse a study's text."""
    text = tidy(text)
    try:
        return _Builder(text).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text) from None


class _Builder:
    """Builds the tree from one pass over the events."""

    def __init__(self, text: str) -> None:
        self.events = yaml.parse(text, Loader=_PARSER)
        self.lines: dict[Place, int] = {}
        self.anchors: dict[str, tuple[Tree, int]] = {}
        self.items = 0
        self.aliases = 0

    def document(self) -> Document:
        tree: Tree = ""
        for event in self.events:
            if not isinstance(event, yaml.NodeEvent) or getattr(event, "value", None) == "":
                continue
            if tree:
                raise StudyError(
                    "a second document starts here. Keep one study in a file", line=_line(event)
                )
            tree = self.node(event, ())
        return Document(tree, self.lines)

    def node(self, event: Any, place: Place) -> Tree:
        self.lines.setdefault(place, _line(event))
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event, place)
        if len(place) > MAX_NESTING:
            raise StudyError(TOO_DEEP, line=_line(event))
        if event.tag not in _HARMLESS_TAGS:
            raise StudyError(
                f"the YAML tag {quote(event.tag)} is not allowed. Remove it", place, _line(event)
            )
        items_before = self.items
        self.count(1, event)
        tree: Tree
        if isinstance(event, yaml.MappingStartEvent):
            tree = self.mapping(place)
        elif isinstance(event, yaml.SequenceStartEvent):
            tree = self.sequence(place)
        else:
            tree = event.value.strip()
        if event.anchor:
            self.anchors[event.anchor] = (tree, self.items - items_before)
        return tree

    def count(self, items: int, event: Any) -> None:
        self.items += items
        if self.items > MAX_ITEMS:
            raise StudyError(TOO_MANY, line=_line(event))

    def alias(self, event: Any, place: Place) -> Tree:
        self.aliases += 1
        if self.aliases > MAX_ALIASES:
            raise StudyError(
                f"it has more than {MAX_ALIASES} aliases. Write the values out", line=_line(event)
            )
        if event.anchor not in self.anchors:
            raise StudyError(
                f"the alias {quote('*' + event.anchor)} has no finished anchor before it."
                " Write the value out",
                place,
                _line(event),
            )
        tree, items = self.anchors[event.anchor]
        self.count(items, event)
        return tree

    def mapping(self, place: Place) -> Tree:
        entries: dict[str, Tree] = {}
        key = ""
        value: Any = None
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise StudyError(
                    "a key must be a word. Check for doubled brackets", place, _line(event)
                )
            self.count(1, event)
            if _cut_at_comma(value, event) and event.value[:1].isdigit() and _short(entries[key]):
                # YAML reads {radius: 1,500 km} as two entries. Rejoined, it gets the right message.
                entries[key] = f"{entries[key]},{event.value}"
                self.node(next(self.events), (*place, key))
                value = event
                continue
            key = as_key(_spelt_out(event.value))
            if key in entries:
                raise StudyError(
                    f"the key is repeated (first on line {self.lines[*place, key]}). Keep one",
                    (*place, key),
                    _line(event),
                )
            self.lines[*place, key] = _line(event)
            value = next(self.events)
            entries[key] = self.node(value, (*place, key))
        return entries

    def sequence(self, place: Place) -> Tree:
        items: list[Tree] = []
        cuts: list[bool] = []
        previous = None
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self.node(event, (*place, len(items))))
            cuts.append(_cut_at_comma(previous, event))
            previous = event
        return _rejoin_numbers(items, cuts)


def _spelt_out(key: str) -> str:
    start, dot, last = key.strip().rpartition(".")
    return start + dot + SYMBOLS.get(unicodedata.normalize("NFKC", last), last)


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _short(tree: Tree) -> bool:
    """Whether it could still be one quantity. Rejoining without end would take quadratic time."""
    return len(tree) <= MAX_QUANTITY_LENGTH


def _cut_at_comma(left: Any, right: Any) -> bool:
    """Whether two unquoted scalars have nothing but a comma between them."""
    return (
        all(isinstance(event, yaml.ScalarEvent) and not event.style for event in (left, right))
        and left.end_mark.line == right.start_mark.line
        and left.end_mark.column + 1 == right.start_mark.column
    )


def _rejoin_numbers(items: list[Tree], cuts: list[bool]) -> list[Tree]:
    """Put together what may be one number in `[1,500 km]` or `[1,5, 2,5]`, but not in `[1,2,3]`."""
    spaced = not all(cuts[1:])
    joined: list[Tree] = []
    for item, cut in zip(items, cuts, strict=True):
        after = _AFTER_COMMA.fullmatch(str(item)) if cut else None
        has_unit = after and re.match(r" |[^\W\deE]|°", after["unit"])
        before = after and _short(joined[-1]) and _BEFORE_COMMA.fullmatch(str(joined[-1]))
        if before and (spaced or has_unit):
            joined[-1] = f"{joined[-1]},{item}"
        else:
            joined.append(item)
    return joined


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> StudyError:
    context, problem = error.context or "", error.problem or ""
    # An unclosed bracket or quote, or a lost colon, is noticed only on a later line.
    opened_earlier = any(word in context for word in ("flow", "quoted", "simple key"))
    mark = (error.context_mark if opened_earlier else None) or error.problem_mark
    lines = text.split("\n")
    index = min(mark.line if mark else 0, len(lines) - 1)
    if "nesting" in problem:
        return StudyError(TOO_DEEP, line=index + 1)
    if "escape" in problem or "hex" in problem:
        mend = "Put text with backslashes in single quotes"
    elif "flow" in context or "quoted" in context:
        mend = "Close each bracket and quote, and put a comma between entries"
    else:
        mend = (
            "Write 'key: value' with a space after the colon, here and on the line above;"
            " indent the keys of a section alike; and quote text that holds ': '"
        )
    return StudyError(
        f"cannot read {quote(lines[index].strip())} as YAML ({shorten(problem)}). {mend}",
        line=index + 1,
    )
