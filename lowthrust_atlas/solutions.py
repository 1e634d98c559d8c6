"""Solved transfers as plain arrays: what the solver hands to the store and gets back from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

SAME_ANGLE = 1e-10  # radians; it allows for the rounding of an angle plus whole turns

#: One row per solution. Lengths, times and speeds are in the study's units (SI, or canonical);
#: residuals, jumps and the cost multiplier are in the problem's scaled units.
ROW = np.dtype(
    [
        ("cell", "i8"),  # flat C-order index into the sweep; -1 off the grid
        ("turns", "i1"),  # whole turns added to the cell's transfer angle; 0 but for the envelope
        ("rank", "i1"),  # 0 for the best of its cell and turns, then the runners-up by cost
        ("family", "i2"),  # -1 without a solution
        ("status", "i1"),  # a Status
        ("flight_time", "f8"),
        ("final_mass", "f8"),
        ("final_radius", "f8"),
        ("minimum_flight_time", "f8"),  # where the flight time asked for is infeasible
        ("delta_v", "f8"),  # only where the exhaust velocity varies; see builder.delta_v
        ("burns", "i2"),
        ("excess_speed", "f8"),  # that was used, where the study allows one
        ("initial_mass", "f8"),  # this and the next five are for round trips
        ("departure_date", "f8"),  # TDB seconds past J2000
        ("outbound_time", "f8"),
        ("stay_time", "f8"),
        ("target_mass", "f8"),  # on reaching the target, before any is dropped or taken on
        ("corner_residual", "f4"),  # the worst residual of the conditions on the dates and the mass
        ("swept_angle", "f8"),  # the unwrapped transfer angle, also where the study leaves it free
        ("cost_multiplier", "f8"),  # with the initial costates, a point on the unit sphere
        ("min_radius", "f8"),
        ("max_radius", "f8"),
        ("max_speed", "f4"),
        ("boundary_error", "f4"),  # the worst defect, at the ends and at the shooting nodes
        ("hamiltonian_residual", "f4"),  # largest |H| on the path
        ("control_residual", "f4"),  # largest |dH/du| on the path
        ("clearance", "f4"),  # least distance from the radius limits; 0 at a touch
        ("least_jump", "f4"),  # least costate jump, >= 0 if all have the right sign; NaN if none
        ("touches", "i1"),
        ("boundary_arcs", "i1"),
        ("conjugate", "i1"),  # a Conjugate
        ("node_count", "i2"),  # rows of `nodes` that belong to this solution; 0 without a path
    ]
)

#: The columns of a shooting node, before its state and costate. `limit` is -1 at a plain node,
#: 0 on the inner and 1 on the outer limit; `mode` is 0 off the limits and 1 + limit on a boundary
#: arc. The radial costate rises by `jump` at the inner limit and falls by it at the outer.
#: A round trip has two more kinds of node. At `limit` 2 it reaches the target, and the next node,
#: with `limit` 3, leaves it. Nothing is propagated between the two.
ARRIVING, LEAVING = 2, 3
#: Nodes on a zero of the switching function. If a path has any, they alone say where it burns.
IGNITION, CUTOFF = -2, -3
#: A pass that touches the edge of the shadow, where the costates jump along its normal.
GRAZING = -4
#: The `mode` of every node of a path that has Cartesian coordinates in place of its elements.
CARTESIAN_MODE = 3
NODE_HEAD = ("time", "limit", "mode", "jump")


@dataclass(frozen=True)
class Solutions:
    """A table of transfers, each with the shooting nodes that regenerate its path.

    `points` is (solutions, axes): the swept values in the study's units, without turns. `nodes`
    is (sum of node_count, 4 + state + costate), in the order of the rows and in scaled units.
    A row whose status is not optimal has no nodes and NaN for its flight time.
    """

    rows: NDArray[np.void]
    points: Floats
    nodes: Floats

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def node_starts(self) -> NDArray[np.int64]:
        counts = self.rows["node_count"].astype(np.int64)
        return np.cumsum(counts) - counts

    @property
    def cartesian(self) -> NDArray[np.bool_]:
        """Which solutions have their nodes in Cartesian coordinates."""
        modes = np.append(self.nodes[:, NODE_HEAD.index("mode")], 0)[self.node_starts]
        return np.asarray((modes == CARTESIAN_MODE) & (self.rows["node_count"] > 0))

    @property
    def held(self) -> NDArray[np.bool_]:
        """Which solutions have nodes at their switches."""
        switches = np.flatnonzero(
            np.isin(self.nodes[:, NODE_HEAD.index("limit")], (IGNITION, CUTOFF))
        )
        return np.isin(np.arange(len(self)), self.node_starts.searchsorted(switches, "right") - 1)

    def take(self, which: ArrayLike) -> Solutions:
        """The solutions picked by a boolean mask or by indices, in that order."""
        which = np.asarray(which)
        which = which.nonzero()[0] if which.dtype == bool else which
        rows = self.rows.take(which)
        picked = runs(self.node_starts[which], rows["node_count"])
        return Solutions(rows, self.points[which], self.nodes[picked])

    def of_cells(self, cells: NDArray[np.int64]) -> tuple[Solutions, NDArray[np.int64]]:
        """The solutions of each of `cells` in turn, and how many each has. Needs sorted rows."""
        first, last = self._cells.searchsorted(cells), self._cells.searchsorted(cells, "right")
        return self.take(runs(first, last - first)), last - first

    @cached_property
    def _cells(self) -> NDArray[np.int64]:
        return self.rows["cell"].copy()

    def best(self) -> Solutions:
        """Each cell's own answer: no runners-up and no other windings."""
        return self.take((self.rows["rank"] == 0) & (self.rows["turns"] == 0))

    @staticmethod
    def join(parts: Sequence[Solutions]) -> Solutions:
        if len(parts) == 1:
            return parts[0]
        names = [field.name for field in fields(Solutions)]
        return Solutions(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))


class Trajectories(dict[str, Floats]):
    """Histories by name, which are attributes too; `Layout.history` lists them.

    For several transfers every array is (solutions, samples), and NaN without a path. Values are in
    the study's units. The thrust angle runs from the outward radial towards the prograde
    tangential. Costates are in scaled units, normalised together with the cost multiplier.
    """

    def __getattr__(self, name: str) -> Floats:
        if name not in self:
            raise AttributeError(f"these histories have no {name}, only {', '.join(self)}")
        return self[name]


def runs(starts: NDArray[Any], counts: NDArray[Any]) -> NDArray[np.int64]:
    """Runs of consecutive indices, laid end to end."""
    ends = counts.cumsum(dtype=np.int64)
    return (starts - ends + counts).repeat(counts) + np.arange(ends[-1] if len(ends) else 0)


def twin_columns(axis: Floats, angles: Floats, turns: int) -> NDArray[np.int64]:
    """Where on an axis of transfer angles each angle lies after some more turns; -1 if nowhere."""
    order, turned = np.argsort(axis), angles + 2 * np.pi * turns
    found = order[np.searchsorted(axis[order], turned - SAME_ANGLE).clip(max=len(axis) - 1)]
    return np.where(np.abs(axis[found] - turned) <= SAME_ANGLE, found, -1)
