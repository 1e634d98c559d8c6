"""The envelope: for each arrival position, the best transfer over all windings and families."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.quantities import has_field, objective_values
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.model.coordinates import Polar
from lowthrust_atlas.solutions import SAME_ANGLE, Floats
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import is_best
from lowthrust_atlas.store.tiling import Tiling
from lowthrust_atlas.study import Study

TURN = 2 * np.pi
_CELLS_AT_ONCE = 1 << 17


def angle_axis(study: Study) -> int | None:
    """The number of the axis that sweeps the transfer angle."""
    return next((n for n, axis in enumerate(study.axes) if axis.path == "transfer_angle"), None)


def positions(angles: Floats) -> tuple[Floats, NDArray[np.int64]]:
    """The distinct angles modulo a turn, ascending, and the place of each angle among them."""
    wrapped = np.maximum((angles + SAME_ANGLE) % TURN - SAME_ANGLE, 0.0)
    order = np.argsort(wrapped, kind="stable")
    fresh = np.diff(wrapped[order], prepend=-np.inf) > SAME_ANGLE
    places = np.empty(len(angles), np.int64)
    places[order] = np.cumsum(fresh) - 1
    return wrapped[order][fresh], places


def stores_windings(study: Study) -> bool:
    """Whether a build looks for other windings than those that the study asks for."""
    phase = study.model.phase
    return phase.coordinates == Polar() and study.minimize == "time" and not phase.throttle.COASTS


def require_envelope(study: Study) -> None:
    """Refuse a study that has no windings to compare. A free angle has compared them already."""
    if study.minimize == "radius":
        raise InputError(
            "the greatest radius has no arrival position and no envelope; leave out --envelope"
        )
    if study.given.moves("arrival"):
        raise InputError(
            "the envelope compares the windings to a fixed position, and this arrival is a moving "
            "body; leave out --envelope. With no `revolutions`, the best count is found by itself"
        )
    places = ("arrival.true_anomaly", "arrival.position.x", "arrival.equinoctial.l")
    fixed = "transfer_angle" in study.values or any(has_field(study, path) for path in places)
    if fixed and not stores_windings(study):
        raise InputError(
            "the envelope of this kind of study compares the windings of a swept transfer_angle, "
            "and it has none; leave out --envelope. To a given arrival point, a study with no "
            "`revolutions` and no L finds the best count by itself"
        )


def envelope_rows(file: AtlasFile) -> Iterator[NDArray[Any]]:
    """The winning row of each position, in parts. `cell` and `turns` say where it is stored.

    The order is that of the other axes, and within each of their points that of `positions`.
    Where no winding is optimal, the row is a cell's own, with its reason.
    """
    study, axis = file.study, angle_axis(file.study)
    columns = 1 if axis is None else study.shape[axis]
    places = np.zeros(1, int) if axis is None else positions(study.axes[axis].values)[1]
    others = tuple(size for number, size in enumerate(study.shape) if number != axis)
    lines = Tiling.in_cell_order(others, max(1, _CELLS_AT_ONCE // columns))
    for part in range(len(lines)):
        box = list(lines.box(part))
        if axis is not None:
            box.insert(axis, slice(0, columns))
        rows = file.read_box(tuple(box))
        rows = rows[
            is_best(rows) | ((rows["rank"] == 0) & (rows["status"] != Status.NOT_CONVERGED))
        ]
        index = list(np.unravel_index(rows["cell"], study.shape or (1,)))
        keys = [0 * rows["cell"] if axis is None else places[index.pop(axis)], *index[::-1]]
        yield winners(rows, keys, objective_values(study, rows))


def winners(
    rows: NDArray[Any], keys: list[NDArray[Any]], cost: Floats | None = None
) -> NDArray[Any]:
    """The row of least cost, by default the fastest, for each set of keys.

    A marked or pending one is not passed over.
    """
    cost = rows["flight_time"] if cost is None else cost
    cost = np.where(rows["status"] == Status.PENDING, -np.inf, cost)
    order = np.lexsort((np.abs(rows["turns"]), np.where(np.isnan(cost), np.inf, cost), *keys))
    first = np.any([np.diff(key[order], prepend=-1) != 0 for key in keys], axis=0)
    return rows[order[first]]
