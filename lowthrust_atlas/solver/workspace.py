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
from lowthrust_atlas.solver.problem import PARAMETERS
from lowthrust_atlas.solver.records import Work

Record = TypeVar("Record")
_local = threading.local()


@functools.cache
def _model() -> Contents:
    names = tuple(parameter.name for parameter in PARAMETERS)
    parts = repr((names, cache.sources("physics"), cache.sources("kernels")))
    key = "planar-" + hashlib.sha256(parts.encode()).hexdigest()[:20]
    return prepare(Unit(key, "lowthrust_atlas.physics.generate:compile_system", (names,), 1000))[0]


def _fill(target: Any, contents: Contents) -> None:
    for name, value in contents.items():
        if not isinstance(value, list):
            setattr(target, name, address(value) if isinstance(value, str) else value)
        elif value and isinstance(value[0], dict):
            for index, item in enumerate(value):
                _fill(getattr(target, name)[index], item)
        else:
            getattr(target, name)[: len(value)] = value


def scratch(cls: type[Record]) -> Record:
    """This thread's own record of a kind, with whatever it last held."""
    records = vars(_local)
    if cls.__name__ not in records:
        records[cls.__name__] = allocate(cls)
    return records[cls.__name__]  # type: ignore[no-any-return]


def workspace(varied: Sequence[int] | None = None) -> Work:
    """This thread's solver, set to carry sensitivities to the parameters listed, if any are."""
    work = scratch(Work)
    if not work.model.dimension:
        _fill(work.model, _model())
        work.logarithmic[: len(PARAMETERS)] = [parameter.logarithmic for parameter in PARAMETERS]
    if varied is not None:
        work.varied[: len(varied)], work.varied_count = varied, len(varied)
    return work
