"""How the parts of a search are run: side by side, and each only once.

A part depends on its arguments alone. So its result may come from any thread, from an earlier run
or from another shard, and the search is the same.
"""

from __future__ import annotations

import hashlib
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.continuation.extremal import Extremal
from lowthrust_atlas.model.layout import Layout, Parameters
from lowthrust_atlas.solver.solver import Solver

Item = TypeVar("Item")
Result = TypeVar("Result")
Arrays = list[NDArray[Any]]

_WORTH_SAVING_S = 0.02  # a quicker part is done again as quickly as it is saved
_ARRAYS_OF_AN_EXTREMAL = 6


class Notebook(Protocol):
    """Where results are kept. While one process `claims` a key, others wait for its result."""

    def read(self, key: str) -> Arrays | None: ...

    def write(self, key: str, arrays: Arrays) -> None: ...

    def claims(self, key: str) -> AbstractContextManager[None]: ...


@dataclass
class Note:
    """The result of a part: `known` from before, or else to be `made`."""

    known: Arrays | None = None
    made: Arrays | None = None


def _in_turn(task: Callable[[int], Result], numbers: Iterable[int]) -> list[Result]:
    return list(map(task, numbers))


@dataclass(frozen=True)
class Tasks:
    """`run` gives a task's results for some numbers, in order. `done` is told of each part.

    Shards each begin at another `share` of a list, so that they divide it between them.
    """

    run: Callable[[Callable[[int], Any], Iterable[int]], list[Any]] = _in_turn
    notebook: Notebook | None = None
    share: float = 0.0
    done: Callable[[], object] = field(default=lambda: None)

    @property
    def in_turn(self) -> Tasks:
        return replace(self, run=_in_turn)

    def map(
        self, solver: Solver, task: Callable[[Solver, Item], Result], items: Sequence[Item]
    ) -> list[Result]:
        """Each call has a solver to itself."""
        if self.run is _in_turn or len(items) < 2:
            return [task(solver, item) for item in items]
        first = int(self.share * len(items))
        order = [*range(first, len(items)), *range(first)]
        results = self.run(lambda number: task(solver.twin(), items[number]), order)
        return results[len(items) - first :] + results[: len(items) - first]

    @contextmanager
    def note(self, solver: Solver, *terms: object) -> Iterator[Note]:
        """For the part that these terms define."""
        key = _key(solver.model.key, *terms) if self.notebook else ""
        with self.notebook.claims(key) if self.notebook else nullcontext():
            note, start = Note(self.notebook.read(key) if self.notebook else None), time.monotonic()
            yield note
            if self.notebook and note.made and time.monotonic() > start + _WORTH_SAVING_S:
                self.notebook.write(key, note.made)
        self.done()


def _key(*terms: object) -> str:
    parts = (t.tobytes() if isinstance(t, np.ndarray) else repr(t).encode() for t in terms)
    return hashlib.sha256(b"|".join(parts)).hexdigest()[:32]


def packed(extremals: Iterable[Extremal]) -> Arrays:
    return [
        array
        for one in extremals
        for array in (
            *(one.parameters.array, one.nodes, one.limit, one.mode, one.arrival),
            np.array([one.is_minimum, one.final_angle, one.multiplier, one.cartesian], float),
        )
    ]


def unpacked(layout: Layout, arrays: Arrays) -> Iterator[Extremal]:
    for first in range(0, len(arrays), _ARRAYS_OF_AN_EXTREMAL):
        p, nodes, limit, mode, arrival, rest = arrays[first : first + _ARRAYS_OF_AN_EXTREMAL]
        is_minimum, angle, multiplier, cartesian = rest.tolist()
        path = Parameters(layout, p), nodes, limit, mode
        yield Extremal(*path, bool(is_minimum), angle, multiplier, arrival, bool(cartesian))
