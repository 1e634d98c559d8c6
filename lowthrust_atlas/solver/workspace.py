"""Loads the generated code, and gives each thread its own memory to solve in."""

import functools
import hashlib
import threading
from collections.abc import Sequence
from typing import Any, TypeVar

from lowthrust_atlas.kernels import cache
from lowthrust_atlas.kernels.jit import prepare
from lowthrust_atlas.kernels.native import Contents, Unit, address
from lowthrust_atlas.kernels.records import allocate
from lowthrust_atlas.solver.parameters import PARAMETERS, SIMPLE
from lowthrust_atlas.solver.records import Work
from lowthrust_atlas.study.kinds import Kind

Record = TypeVar("Record")
_local = threading.local()


@functools.cache
def model_of(kind: Kind) -> Contents:
    """The generated code of a kind of problem. See `physics.generate`."""
    engine = (
        "thrifty" if kind.objective == "propellant" else "steady" if kind.simple else "flat_out"
    )
    choices, count = (
        (kind.coordinates, engine, kind.power_model, kind.launched, kind.trip),
        len(SIMPLE if kind.simple else PARAMETERS),
    )
    given = tuple((p.name, None if i < count else p.default) for i, p in enumerate(PARAMETERS))
    parts = repr(
        (choices, given, cache.sources("physics", "pontryagin", "model"), cache.sources("kernels"))
    )
    key = "-".join((*choices[:3], hashlib.sha256(parts.encode()).hexdigest()[:20]))
    maker = "lowthrust_atlas.pontryagin.generate:compile_system"
    return prepare(Unit(key, maker, (key, choices, given), 1000))[0]


def _fill(target: Any, contents: Contents) -> None:
    for name, value in contents.items():
        if not isinstance(value, list):
            setattr(target, name, address(value) if isinstance(value, str) else value)
        elif value and isinstance(value[0], dict):
            for index, item in enumerate(value):
                _fill(getattr(target, name)[index], item)
        else:
            getattr(target, name)[:] = 0
            getattr(target, name)[: len(value)] = value


def scratch(cls: type[Record]) -> Record:
    """This thread's own record of a kind, with whatever it last held."""
    records = vars(_local)
    if cls.__name__ not in records:
        records[cls.__name__] = allocate(cls)
    return records[cls.__name__]  # type: ignore[no-any-return]


def workspace(varied: Sequence[int] | None = None, kind: Kind | None = None) -> Work:
    """This thread's solver. Its kind of problem, and the parameters to which it carries
    sensitivities, stay as they were unless they are given."""
    work = scratch(Work)
    if kind is not None and kind != getattr(_local, "kind", None):
        _fill(work.model, model_of(kind)["model"])
        work.logarithmic[: len(PARAMETERS)] = [parameter.logarithmic for parameter in PARAMETERS]
        work.results[:] = work.constants[:] = 0.0
        _local.kind, work.budgeted = kind, not kind.simple
    if varied is not None:
        work.varied[: len(varied)], work.varied_count = varied, len(varied)
    return work


def output_names() -> list[str]:
    """Those of the results of `describe`, for this thread's kind of problem."""
    return list(model_of(_local.kind)["columns"])
