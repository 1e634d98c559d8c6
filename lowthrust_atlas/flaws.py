"""What is wrong with a study, and the pieces that its messages are made of."""

import difflib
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


def suggest(word: str, choices: Iterable[str], noun: str) -> str:
    """The nearest of the choices, if one is near, and then all of them."""
    names = list(choices)
    begun = [name for name in names if len(word) > 2 and name.startswith(word)]
    nearest = begun or difflib.get_close_matches(word[:60], names, n=1)
    guess = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return f"{guess}The {noun} are: {', '.join(names)}"
