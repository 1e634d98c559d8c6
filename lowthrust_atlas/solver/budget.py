"""A limit on the search's work. It counts steps, not seconds, so no result depends on the clock."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solver.paths import work_done
from lowthrust_atlas.solver.records import Work

_MOST_EFFORT = 1000.0
_NEVER = 1 << 60
#: The weighted rounds of the integrator in a unit of work, times the square of the dimension.
#: A unit then takes about a second on one core, whatever the problem.
_UNIT = 2.5e7


def checked_effort(effort: float) -> float:
    if not 0 < effort <= _MOST_EFFORT:
        raise InputError(
            f"the effort multiplies the search's budget, so it must be above 0 and at most "
            f"{_MOST_EFFORT:g}, not {effort:g}; try 1 or 3"
        )
    return float(effort)


class _Spender(Protocol):
    work: Work


class Budget:
    """Solvers that share one draw on it in turn, each before it runs compiled code."""

    def __init__(self) -> None:
        self.spent, self._limit = 0.0, math.inf
        self._last: tuple[_Spender, int] | None = None

    def _settle(self) -> None:
        if self._last:
            (solver, since), self._last = self._last, None
            self.spent += (work_done(solver.work) - since) / _rounds_per_unit(solver.work)

    def deadline(self, solver: _Spender) -> int:
        """The solver's `work_done` when nothing will be left."""
        if self._limit == math.inf:
            return _NEVER
        self._settle()
        self._last = solver, work_done(solver.work)
        left = (self._limit - self.spent) * _rounds_per_unit(solver.work)
        return self._last[1] + int(min(left, _NEVER))

    @property
    def is_spent(self) -> bool:
        if last := self._last:
            self.deadline(last[0])
        return self.spent >= self._limit

    @contextmanager
    def limited_to(self, units: float, beyond: bool) -> Iterator[None]:
        """The work counts against any outer limit, and ends there unless it may go `beyond`."""
        self._settle()
        outer = self._limit
        self._limit = min(self.spent + units, math.inf if beyond else outer)
        try:
            yield
        finally:
            self._settle()
            self._limit = outer


def _rounds_per_unit(work: Work) -> float:
    return _UNIT / work.model.dimension**2
