"""Reads a study's tree by a table of keys, and says what to do about a key that is not in it.

The table is assembled from the components and every message is the project's own, so a validation
library would be left with nothing to do but walk the tree.
"""

from collections.abc import Iterator
from typing import Any

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import Place, StudyError, quote, suggest
from lowthrust_atlas.model.junctions.departure import WINDOW
from lowthrust_atlas.model.keys import Keys, Section, Tree
from lowthrust_atlas.study.aliases import element_key
from lowthrust_atlas.study.schema import KEYS, RANGE

#: For keys that planners expect, and whose likeness to a real key would mislead.
_INSTEAD = {
    "arrival_date": "Give 'departure_date', and 'flight_time' for the least propellant",
    "launch_date": "Write 'departure_date'",
    "omega": "It may be either of two angles. Write 'node' or 'argument_of_periapsis'",
    "c3": "Give its square root as the departure's 'excess_speed', such as 2 km/s",
}


class _UnknownKeyError(StudyError):
    """It is reported first: it is often the cause of the other complaints."""


def read_fields(keys: Keys, tree: Tree, canonical: bool, place: Place = ()) -> dict[str, Any]:
    """Each value by its dotted path, and True for each section, in the order of the table."""
    found = dict(_section(keys, "", tree, canonical, place))
    if errors := [value for value in found.values() if isinstance(value, StudyError)]:
        raise min(errors, key=lambda error: not isinstance(error, _UnknownKeyError))
    return {path: found[path] for path in keys if path in found}


def _section(
    keys: Keys, prefix: str, tree: Tree, canonical: bool, place: Place
) -> Iterator[tuple[str, Any]]:
    try:
        entries = _entries(keys[prefix], tree, canonical)
    except InputError as error:
        yield prefix, StudyError(str(error), place)
        return
    yield prefix, True
    known = _keys_under(keys, prefix)
    written: dict[str, str] = {}
    for given, value in entries.items():
        name = element_key(given) if prefix in ("departure.", "arrival.") else given
        path, inner = prefix + name, (*place, given)
        key = keys.get(path)
        if written.setdefault(name, given) != given:
            yield f"{path}?", StudyError(f"it is '{written[name]}' again. Keep one", inner)
        elif name not in known:
            yield f"{path}?", _UnknownKeyError(_wrong_key(name, keys, prefix), inner)
        elif value in ("null", "~") and path != "name":
            continue
        elif key is None or (f"{path}." in keys and value and isinstance(value, dict)):
            yield from _section(keys, f"{path}.", value, canonical, inner)
        elif not isinstance(key, Section):
            try:
                yield path, key.read(value, canonical)
            except InputError as error:
                yield path, StudyError(str(error), inner)


def _entries(section: Any, tree: Tree, canonical: bool) -> dict[str, Tree]:
    if section.numbered and tree and not (isinstance(tree, dict) and "1" in tree):
        items = tree if isinstance(tree, list) else [tree]
        return {str(number): item for number, item in enumerate(items, 1)}
    if isinstance(tree, list):
        raise InputError(f"this is a list, but keys are needed. Write it like {section.example}")
    entries = tree if isinstance(tree, dict) else section.expand(tree, canonical) if tree else {}
    if entries is None:
        raise InputError(f"{quote(str(tree))} needs a key. Write it like {section.example}")
    return entries


def _keys_under(keys: Keys, prefix: str) -> list[str]:
    below = (path.removeprefix(prefix) for path in keys if path.startswith(prefix))
    return list(dict.fromkeys(filter(None, (path.partition(".")[0] for path in below))))


def _wrong_key(name: str, keys: Keys, prefix: str) -> str:
    if ":" in name:
        return "this reads as one word. Put a space after the colon"
    if name.isdigit() and (known := _keys_under(keys, prefix))[-1].isdigit():
        return f"there may be at most {known[-1]}. Remove this one"
    if name in _INSTEAD:
        return f"unknown key. {_INSTEAD[name]}"
    if prefix in ("departure_date.", "flight_time.") and name in RANGE:
        bounds = WINDOW if prefix == "departure_date." else "{min: 200 d, max: 300 d}"
        return (
            f"unknown key. Put a range of {'dates' if 'date' in prefix else 'times'} under 'sweep',"
            f" or let the best be chosen within a window such as {bounds}"
        )
    homes = [
        f"under '{section[:-1]}'" if section else "at the top level"
        for section, key in KEYS.items()
        if isinstance(key, Section) and not section[-2:-1].isdigit()
        for known in _keys_under(KEYS, section)
        if name in (known, section + known)
    ]
    if homes:
        return f"unknown key here. Write '{name.rpartition('.')[2]}' {' or '.join(homes)}"
    return f"unknown key. {suggest(name, _keys_under(keys, prefix), 'keys here')}"
