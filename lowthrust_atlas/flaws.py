"""What is wrong with a study, and the pieces that its messages are made of."""

import difflib
import re
from collections.abc import Iterable

Place = tuple[str | int, ...]
"""The keys and list positions that lead from the top of a study to one of its parts."""


class StudyError(Exception):
    """A flaw at a place or on a line. The reader adds the file and raises it as an InputError."""

    def __init__(self, message: str, place: Place = (), line: int | None = None) -> None:
        super().__init__(message)
        self.place = place
        self.line = line


def shorten(text: str, length: int = 60) -> str:
    """Text from a study, cut to fit a message and with nothing that a terminal would act on."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[:length])
    return shown + "..." if len(text) > length else shown


def quote(text: str) -> str:
    """The same, in quotes."""
    return f"'{shorten(text)}'"


def _likeness(word: str, name: str) -> float:
    """Above zero if one may be a misspelling of the other, and not the name of another quantity.

    Shared words count for nothing: `mean_anomaly` is as far from `true_anomaly` as their first.
    """
    parts = [re.split(r"[_.]", text) for text in (word, name)]
    ours, theirs = ("".join(p for p in a if p not in b) for a, b in (parts, parts[::-1]))
    ratio = difflib.SequenceMatcher(None, ours, theirs).ratio()
    return ratio if ratio >= (2 / 3 if len(theirs) <= 3 else 3 / 4) else 0.0


def suggest(word: str, choices: Iterable[str], noun: str) -> str:
    """The choice that was cut short or misspelt, if there is one, and then all of them."""
    names = list(choices)
    begun = [name for name in names if len(word) > 2 and name.startswith(word)]
    cut = [name for name in begun if name[len(word) : len(word) + 1] not in ("_", ".")]
    alike = {name: likeness for name in names if (likeness := _likeness(word[:60], name))}
    nearest = cut or sorted(alike, key=lambda name: -alike[name])
    guess = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return f"{guess}The {noun} are: {', '.join(names)}"
