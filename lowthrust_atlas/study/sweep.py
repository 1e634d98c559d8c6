"""The `sweep` section: which fields are swept, and over which values."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.study import spacing
from lowthrust_atlas.study.bounds import MAX_AXES, MAX_CELLS
from lowthrust_atlas.study.document import Tree
from lowthrust_atlas.study.fields import Quantity
from lowthrust_atlas.study.flaws import NOT_SUPPORTED, Place, StudyError, quote, suggest
from lowthrust_atlas.study.model import Axis
from lowthrust_atlas.study.quantities import parse_quantity
from lowthrust_atlas.study.schema import QUANTITIES, SECTIONS, Range
from lowthrust_atlas.study.validation import validate

_FORMS = "{from, to, count}, {from, to, step} or a list [a, b, ...]"


def read_sweep(tree: Tree, canonical: bool) -> dict[Place, Axis]:
    """The axes in the order written, each under its place in the study."""
    if not tree:
        raise StudyError(
            "the sweep is empty. Indent an axis under it, or remove it for a single transfer",
            ("sweep",),
        )
    if not isinstance(tree, dict):
        raise StudyError(f"write each axis as 'field: values', with values {_FORMS}", ("sweep",))
    if len(tree) > MAX_AXES:
        raise StudyError(f"it has {len(tree)} axes. Keep at most {MAX_AXES}", ("sweep",))
    axes: dict[Place, Axis] = {}
    for key, form in tree.items():
        place = ("sweep", key)
        with _at(place):
            path = _field_path(key)
            if any(axis.path == path for axis in axes.values()):
                raise InputError(f"{path} is swept twice. Keep one axis")
            values = _values(form, QUANTITIES[path], canonical, place)
        values.setflags(write=False)
        axes[place] = Axis(path, _axis_name(path), QUANTITIES[path].dimension, values, canonical)
    cells = math.prod(axis.values.size for axis in axes.values())
    if cells > MAX_CELLS:
        raise StudyError(
            f"it has {cells:.3g} cells, above the limit of {MAX_CELLS:.0e}. Lower the counts",
            ("sweep",),
        )
    return axes


@contextmanager
def _at(place: Place) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise StudyError(str(error), place) from None


def _fields_called(key: str) -> list[str]:
    return [p for p in QUANTITIES if key in (p, p.replace(".", "_"), p.rpartition(".")[2])]


def _axis_name(path: str) -> str:
    last = path.rpartition(".")[2]
    return last if _fields_called(last) == [path] else path.replace(".", "_")


def _field_path(key: str) -> str:
    paths = _fields_called(key) or [path for path in QUANTITIES if path.startswith(f"{key}.")]
    if len(paths) == 1:
        return paths[0]
    if paths:
        raise InputError(f"this name is ambiguous. Write one of {', '.join(paths)}")
    if any(set(key.split(".")) & set(section.unsupported) for section in SECTIONS.values()):
        raise InputError(f"this field is {NOT_SUPPORTED}. Sweep one of {', '.join(QUANTITIES)}")
    names = map(_axis_name, QUANTITIES)
    raise InputError(f"unknown numeric field. {suggest(key, names, 'fields to sweep')}")


def _values(form: Tree, field: Quantity, canonical: bool, place: Place) -> NDArray[np.float64]:
    if not form:
        raise InputError(f"the sweep is empty along this axis. Give {_FORMS}")
    if isinstance(form, str):
        raise InputError(f"{quote(form)} is not an axis. Give {_FORMS}")
    if isinstance(form, list):
        return _listed(form, field, canonical, place)
    values = _ranged(validate(Range, form, canonical, place), field, canonical, place)
    if np.any(np.diff(values) == 0):
        raise InputError("its values repeat. Move 'from' and 'to' apart, or take fewer values")
    return values


def _listed(
    items: list[Tree], field: Quantity, canonical: bool, place: Place
) -> NDArray[np.float64]:
    seen: dict[float, Tree] = {}
    for index, item in enumerate(items):
        with _at((*place, index)):
            if not isinstance(item, str):
                raise InputError("a list holds single values. Remove the inner brackets or dashes")
            value = field.read(item, canonical)
            if value in seen:
                raise InputError(f"{quote(item)} repeats {quote(str(seen[value]))}. Keep one")
        seen[value] = item
    return np.array(list(seen))


def _ranged(form: Range, field: Quantity, canonical: bool, place: Place) -> NDArray[np.float64]:
    if form.start is None or form.to is None:
        raise InputError(f"'{'to' if form.start else 'from'}' is missing. Give {_FORMS}")
    with _at((*place, "from")):
        start = field.read(form.start, canonical)
    with _at((*place, "to")):
        stop = field.read(form.to, canonical)
    if form.step is not None:
        if form.count is not None:
            raise InputError("it has both 'count' and 'step'. Keep one")
        if form.spacing == "log":
            raise InputError("log spacing has no fixed step. Give 'count' instead")
        with _at((*place, "step")):
            step = parse_quantity(form.step, field.dimension, canonical)
            return spacing.stepped(start, stop, step)
    if form.count is None:
        raise InputError("it has neither 'count' nor 'step'. Add one")
    if form.count == 1 and start != stop:
        raise InputError("one value cannot be both 'from' and 'to'. Raise 'count', or give a list")
    space = spacing.logarithmic if form.spacing == "log" else spacing.linear
    return space(start, stop, form.count)
