"""The `sweep` section: which fields are swept, and over which values."""

import math
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import Place, StudyError, quote
from lowthrust_atlas.model.keys import Quantity, Tree
from lowthrust_atlas.study import spacing
from lowthrust_atlas.study.bounds import MAX_AXES, MAX_CELLS
from lowthrust_atlas.study.fields import read_fields
from lowthrust_atlas.study.model import Axis
from lowthrust_atlas.study.names import axis_name, field_path, fields_called
from lowthrust_atlas.study.schema import QUANTITIES, RANGE
from lowthrust_atlas.study.targets import TARGET, Targets
from lowthrust_atlas.units.dimensions import Dimension
from lowthrust_atlas.units.quantities import parse_quantity

_FORMS = "{from, to, count}, {from, to, step} or a list [a, b, ...]"


def read_sweep(
    tree: Tree, canonical: bool, fixed: Collection[str], targets_in: Callable[[str], Targets]
) -> dict[Place, Axis]:
    """The axes in the order written, each under its place. `targets_in` reads a named file."""
    if not tree:
        raise StudyError(
            "the sweep is empty. Indent an axis under it, or remove it for a single transfer",
            ("sweep",),
        )
    if not isinstance(tree, dict):
        raise StudyError(f"write each axis as 'field: values', with values {_FORMS}", ("sweep",))
    if len(tree) > MAX_AXES:
        raise StudyError(f"it has {len(tree)} axes. Keep at most {MAX_AXES}", ("sweep",))
    known = [*fixed, *(paths[0] for key in tree if len(paths := fields_called(key)) == 1)]
    axes: dict[Place, Axis] = {}
    for key, form in tree.items():
        place = ("sweep", key)
        with _at(place):
            path = TARGET if key in (TARGET, "targets") else field_path(key, known)
            if any(axis.path == path for axis in axes.values()):
                raise InputError(f"{path} is swept twice. Keep one axis")
            if path == TARGET:
                axes[place] = _of_targets(form, targets_in)
                continue
            values = _values(form, QUANTITIES[path], canonical, place)
        values.setflags(write=False)
        axes[place] = Axis(
            path, axis_name(path, known), QUANTITIES[path].dimension, values, canonical
        )
    cells = math.prod(axis.values.size for axis in axes.values())
    if cells > MAX_CELLS:
        raise StudyError(
            f"it has {cells:.3g} cells, above the limit of {MAX_CELLS:.0e}. Lower the counts",
            ("sweep",),
        )
    return axes


def _of_targets(form: Tree, targets_in: Callable[[str], Targets]) -> Axis:
    if not (form and isinstance(form, str)):
        raise InputError("give the path of one CSV file of elements, such as asteroids.csv")
    targets = targets_in(form)
    numbers = np.arange(1.0, len(targets.names) + 1)
    numbers.setflags(write=False)
    return Axis(TARGET, TARGET, Dimension.NUMBER, numbers, targets=targets)


@contextmanager
def _at(place: Place) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise StudyError(str(error), place) from None


def _values(form: Tree, field: Quantity, canonical: bool, place: Place) -> NDArray[np.float64]:
    if not form:
        raise InputError(f"the sweep is empty along this axis. Give {_FORMS}")
    if isinstance(form, str):
        raise InputError(f"{quote(form)} is not an axis. Give {_FORMS}")
    if isinstance(form, dict) and "values" in form:
        form = _with_unit(form)
    if isinstance(form, list):
        return _listed(form, field, canonical, place)
    values = _ranged(read_fields(RANGE, form, canonical, place), field, canonical, place)
    if field.whole:
        if not np.allclose(values, values.round(), rtol=1e-12, atol=0):
            raise InputError("its values are not all whole. Give a whole 'step', or a list")
        values = values.round()
    if np.any(np.diff(values) == 0):
        raise InputError("its values repeat. Move 'from' and 'to' apart, or take fewer values")
    return values


def _with_unit(form: dict[str, Tree]) -> list[Tree]:
    values, unit = form["values"], form.get("unit", "")
    if not (values and isinstance(values, list) and form.keys() <= {"values", "unit"}):
        raise InputError("write a list with one unit as {values: [1, 2], unit: N}")
    return [f"{value} {unit}".strip() if isinstance(value, str) else value for value in values]


def _listed(
    items: list[Tree], field: Quantity, canonical: bool, place: Place
) -> NDArray[np.float64]:
    seen: dict[float, Tree] = {}
    for index, item in enumerate(items):
        with _at((*place, index)):
            if not isinstance(item, str):
                raise InputError("a list holds single values. Remove the inner brackets or dashes")
            value = field.number(item, canonical)
            if value in seen:
                raise InputError(f"{quote(item)} repeats {quote(str(seen[value]))}. Keep one")
        seen[value] = item
    return np.array(list(seen))


def _ranged(
    form: dict[str, Any], field: Quantity, canonical: bool, place: Place
) -> NDArray[np.float64]:
    for key in ("from", "to"):
        if key not in form:
            raise InputError(f"'{key}' is missing. Give {_FORMS}")
    count, logarithmic = form.get("count"), form.get("spacing") == "log"
    with _at((*place, "from")):
        start = field.number(form["from"], canonical)
    with _at((*place, "to")):
        stop = field.number(form["to"], canonical)
    dated = field.dimension is Dimension.DATE
    if dated and logarithmic:
        raise InputError("dates have no zero to take ratios from. Remove 'spacing: log'")
    if "step" in form:
        if count is not None:
            raise InputError("it has both 'count' and 'step'. Keep one")
        if logarithmic:
            raise InputError("log spacing has no fixed step. Give 'count' instead")
        with _at((*place, "step")):
            step = parse_quantity(
                form["step"], Dimension.TIME if dated else field.dimension, canonical
            )
            return spacing.stepped(start, stop, step)
    if count is None:
        raise InputError("it has neither 'count' nor 'step'. Add one")
    if count == 1 and start != stop:
        raise InputError("one value cannot be both 'from' and 'to'. Raise 'count', or give a list")
    space = spacing.logarithmic if logarithmic else spacing.linear
    return space(start, stop, count)
