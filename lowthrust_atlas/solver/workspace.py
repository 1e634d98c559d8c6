"""Loads the generated code, and gives each thread its own memory to solve in."""

import functools
import hashlib
import threading
from collections.abc import Sequence
from typing import Any, TypeVar

from lowthrust_atlas.kernels.jit import allocate
from lowthrust_atlas.kernels.library import Contents, Library
from lowthrust_atlas.solver.problem import PARAMETERS
from lowthrust_atlas.solver.records import Work

TOLERANCE = 1e-12  # of each step of the integrator

Record = TypeVar("Record")
_local = threading.local()
_loading = threading.Lock()


@functools.cache
def _library() -> Library:
    names = [parameter.name for parameter in PARAMETERS]

    def generate() -> tuple[str, Contents]:
        from lowthrust_atlas.physics.generate import generate
        from lowthrust_atlas.physics.planar import planar_system

        return generate(planar_system(names))

    return Library("planar-" + hashlib.sha256(repr(names).encode()).hexdigest()[:12], generate)


def _fill(target: Any, contents: Contents, library: Library) -> None:
    for name, value in contents.items():
        if isinstance(value, str):
            target[name] = library.address(value)
        elif not isinstance(value, list):
            target[name] = value
        elif value and isinstance(value[0], dict):
            for index, item in enumerate(value):
                _fill(target[name][index], item, library)
        else:
            target[name][: len(value)] = value


def scratch(cls: type[Record]) -> Record:
    """This thread's own record of a kind, with whatever it last held."""
    records = vars(_local)
    if cls.__name__ not in records:
        records[cls.__name__] = allocate(cls)
    return records[cls.__name__]  # type: ignore[no-any-return]


def workspace(varied: Sequence[int] = ()) -> Work:
    """This thread's solver, set to carry sensitivities to the parameters listed."""
    work = scratch(Work)
    if not work.tolerance:
        with _loading:
            _fill(work.model, _library().contents, _library())
        work.logarithmic[: len(PARAMETERS)] = [parameter.logarithmic for parameter in PARAMETERS]
    work.tolerance = TOLERANCE
    work.varied[: len(varied)], work.varied_count = varied, len(varied)
    return work
