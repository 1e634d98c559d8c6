"""The solver of one model: its generated code, and the memory that the compiled routines use."""

from __future__ import annotations

import functools
import hashlib
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from lowthrust_atlas.kernels import cache
from lowthrust_atlas.kernels.jit import prepare
from lowthrust_atlas.kernels.kepler import TRUE_ANOMALY
from lowthrust_atlas.kernels.native import Contents, Unit, address
from lowthrust_atlas.kernels.records import allocate
from lowthrust_atlas.kernels.sizes import MAX_PARAMETERS, MAX_VARIED, require_room
from lowthrust_atlas.kernels.tables import Table
from lowthrust_atlas.model.functions import Numeric
from lowthrust_atlas.model.problem import Model
from lowthrust_atlas.model.propulsion.throttle import Unthrottled
from lowthrust_atlas.solver.budget import Budget
from lowthrust_atlas.solver.records import Work
from lowthrust_atlas.units.dimensions import Dimension

Record = TypeVar("Record")
Tables = Sequence[Table | None]

#: All that the generated code is made from.
_SOURCES = ("model", "pontryagin", "kernels", "units", "bodies.py", "constants.py")
_GENERATOR = "lowthrust_atlas.pontryagin.generate"
_PHASE_EFFORT, _NODES_EFFORT = 1000, 500  # the longest compiles start first


def _unit(maker: str, shape: object, arguments: tuple[Any, ...], effort: int) -> Unit:
    digest = hashlib.sha256(repr((shape, cache.sources(*_SOURCES))).encode()).hexdigest()
    key = f"{maker}-{digest[:20]}"
    return Unit(key, f"{_GENERATOR}:compile_{maker}", (key, *arguments), effort)


def units_of(model: Model) -> tuple[Unit, Unit]:
    """The generated code of its phases and of its nodes. See `pontryagin.generate`."""
    carried = model.constant_states
    return (
        _unit("phase", (model.phase.dynamics, carried), (model.phase, carried), _PHASE_EFFORT),
        _unit("nodes", model, (model,), _NODES_EFFORT),
    )


@functools.cache
def code_of(model: Model) -> Contents:
    """From the cache, or newly compiled."""
    phase, nodes, _ = prepare(*units_of(model), TRUE_ANOMALY.unit)
    return phase | {"code": phase["code"] | nodes["code"]}


class _Memory:
    """Records that outlive a solver, because touching fresh pages costs more than a short solve."""

    _idle: list[_Memory] = []  # noqa: RUF012 (shared on purpose)
    _lock = threading.RLock()

    def __init__(self) -> None:
        self.records: dict[type, Any] = {}
        self.model: Model | None = None

    @classmethod
    def take(cls, model: Model) -> _Memory:
        with cls._lock:
            loaded = [memory for memory in cls._idle if memory.model is model]
            memory = (loaded or cls._idle or [cls()])[-1]
            if memory in cls._idle:
                cls._idle.remove(memory)
            return memory

    def give_back(self) -> None:
        with self._lock:
            self._idle.append(self)


class Cruise(NamedTuple):
    """The part of a problem about the central body has units of its own, and tables in those.

    `scales` has the problem's unit of each dimension in them.
    """

    tables: Tables
    scales: Mapping[Dimension, float]


class Solver:
    """One thread may use it at a time. `model.sky` says what its `tables` are.

    `effort` multiplies every budget of work.
    """

    def __init__(
        self,
        model: Model,
        tables: Tables = (None, None),
        effort: float = 1.0,
        cruise: Cruise | None = None,
    ) -> None:
        self.effort, self.budget, self.cruise = effort, Budget(), cruise
        self.model, self.layout, self.tables = model, model.layout, tables
        self._memory = _Memory.take(model)
        self.code, self.work = code_of(model), self.record(Work)
        if self._memory.model is not model:
            self._memory.model = None
            self._load()
            self._memory.model = model
        self.work.model.tables[: len(tables)] = [table.address if table else 0 for table in tables]
        self.work.lanes.tables[:] = self.work.model.tables
        self.work.seeding, self.work.effort = False, effort
        self.varying()

    def __del__(self) -> None:
        self._memory.give_back()

    def _load(self) -> None:
        work, parameters = self.work, self.layout.parameters
        _fill(work.model, self.code["code"])
        work.lanes.keeps_transitions = work.model.steered > 0
        work.logarithmic[:] = 0
        work.logarithmic[: len(parameters)] = [parameter.logarithmic for parameter in parameters]
        work.results[:] = work.constants[:] = 0.0
        # The search from high thrust must follow each family to its end, and can afford to.
        work.budgeted = self.model.phase.throttle != Unthrottled()

    @functools.cached_property
    def functions(self) -> Numeric:
        """For evaluating the model's formulas."""
        return Numeric(self.tables)

    def record(self, cls: type[Record]) -> Record:
        """This solver's own record of a type, with whatever it last held."""
        records = self._memory.records
        if cls not in records:
            records[cls] = allocate(cls)
        return records[cls]  # type: ignore[no-any-return]

    def related(self, model: Model, tables: Tables | None = None) -> Solver:
        """The solver of another model in the same units, by default between the same bodies."""
        solver = Solver(model, self.tables if tables is None else tables, self.effort, self.cruise)
        solver.work.seeding, solver.budget = self.work.seeding, self.budget
        return solver

    def twin(self) -> Solver:
        """The same solver for another thread, with a budget of its own."""
        return Solver(self.model, self.tables, self.effort, self.cruise)

    def in_coordinates(self, cartesian: bool) -> Solver:
        """This solver or, for a Cartesian path, that of the same problem in those coordinates."""
        if not cartesian or self.model.in_cartesian is None:
            return self
        self._cartesian.work.seeding = self.work.seeding
        return self._cartesian

    @functools.cached_property
    def _cartesian(self) -> Solver:
        return self.related(self.model.in_cartesian or self.model)

    def varying(self, *names: str) -> Work:
        """The memory, set to carry sensitivities to these parameters."""
        return self.varying_places([self.layout.index[name] for name in names])

    def varying_places(self, places: Sequence[int]) -> Work:
        """A place past the layout's parameters is an axis that leaves the path alone."""
        if places:
            require_room("varied parameters", len(places), MAX_VARIED)
            require_room("parameters and axes", max(places) + 1, MAX_PARAMETERS)
            self.work.varied[: len(places)] = places
        self.work.varied_count, self.work.deadline = len(places), self.budget.deadline(self)
        return self.work

    @contextmanager
    def limited_to(self, units: float, beyond: bool = False) -> Iterator[None]:
        """Within this, the solver and those related to it stop after so much work."""
        try:
            with self.budget.limited_to(self.effort * units, beyond):
                yield
        finally:
            self.work.deadline = self.budget.deadline(self)

    @contextmanager
    def seeding(self, value: bool = True) -> Iterator[None]:
        """While paths are only steps towards a first solution, they get no second-order test."""
        before, self.work.seeding = self.work.seeding, value
        try:
            yield
        finally:
            self.work.seeding = before


def _fill(target: Any, contents: Contents) -> None:
    for name, value in contents.items():
        if not isinstance(value, list):
            setattr(target, name, address(value) if isinstance(value, str) else value)
        elif value and isinstance(value[0], dict):
            for index, item in enumerate(value):
                _fill(getattr(target, name)[index], item)
        elif value:
            getattr(target, name)[:] = 0
            getattr(target, name)[: len(value)] = [
                address(v) if isinstance(v, str) else v for v in value
            ]
