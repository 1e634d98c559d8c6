"""The solutions in some cells. Those in each set of coordinates have their own pool and solver."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.kernels.records import Floats, Ints
from lowthrust_atlas.solutions import CARTESIAN_MODE
from lowthrust_atlas.solver.records import COST, Work
from lowthrust_atlas.solver.solver import Solver
from lowthrust_atlas.solver.verdict import Candidates
from lowthrust_atlas.status import Status
from lowthrust_atlas.sweep.front import Walk
from lowthrust_atlas.sweep.tile import NONE, Pool


class Part(NamedTuple):
    """As the compiled walk takes them."""

    work: Work
    walk: Walk
    pool: Pool


class Pools:
    """`begin` prepares a solver's walk, and gives its empty pool. Sensitivities go by `places`."""

    def __init__(
        self, solver: Solver, places: list[int], begin: Callable[[Work, Walk], Pool]
    ) -> None:
        self._solver, self._places, self._begin = solver, places, begin
        self._pools: dict[bool, Pool] = {}
        #: For each cell: the Status that it has if it stays without a solution.
        self.reason = self.part(False).pool.reason

    def part(self, cartesian: bool) -> Part:
        solver = self._solver.in_coordinates(cartesian)
        work, walk = solver.varying_places(self._places), solver.record(Walk)
        if cartesian not in self._pools:
            walk.grid.entries = walk.grid.rows = walk.head = walk.tail = 0
            walk.grid.full, pool = False, self._begin(work, walk)
            self._pools[cartesian] = pool._replace(reason=self.reason) if cartesian else pool
        return Part(work, walk, self._pools[cartesian])

    def __iter__(self) -> Iterator[Part]:
        return map(self.part, self._pools)

    @property
    def full(self) -> bool:
        return any(part.walk.grid.full for part in self)

    @property
    def gaps(self) -> NDArray[np.bool_]:
        """The cells with no solution that may have one."""
        empty = np.all([pool.first == NONE for pool in self._pools.values()], axis=0)
        return np.asarray(empty & (self.reason != Status.INFEASIBLE))

    def candidates(self, wanted: Callable[[Ints, Floats], NDArray[np.bool_]]) -> Candidates:
        """Those of each pool's entries that `wanted` picks by their cells and their costs."""
        found, rows = [], 0
        for cartesian, (_, walk, pool) in zip(self._pools, self, strict=True):
            entries = np.asarray(pool.entries)[: walk.grid.entries]
            costs = pool.nodes[entries["offset"] + entries["count"], COST]
            entries, marks = entries[wanted(entries["cell"], costs)], pool.marks[: walk.grid.rows]
            entries["offset"] += rows
            rows += len(marks)
            if cartesian:
                marks[:, 1] = CARTESIAN_MODE
            found.append(Candidates(entries, marks, pool.nodes[: len(marks)]))
        return Candidates(*map(np.concatenate, zip(*found, strict=True))) if found[1:] else found[0]
