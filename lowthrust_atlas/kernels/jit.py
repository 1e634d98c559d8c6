"""How the solver's own code is marked for compiling. Nothing here imports Numba.

Kernels never allocate, raise or index from the end. They work in arrays and records that Python
made, so their machine code needs no runtime and can be cached as plain object files.
"""

import ctypes
import functools
import hashlib
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any, TypeVar, cast, get_type_hints

import numpy as np

from lowthrust_atlas.kernels import cache, native
from lowthrust_atlas.kernels.records import describe, flatten

Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: set[Callable[..., Any]] = set()
ROUTINES: dict[Callable[..., Any], "Routine"] = {}
_RESULTS: dict[type, Any] = {float: ctypes.c_double, int: ctypes.c_int64, bool: ctypes.c_bool}


def kernel(function: Function) -> Function:
    """Mark a function that is compiled into each of its callers."""
    KERNELS.add(function)
    return function


def call(address: int, arguments: tuple[Any, ...]) -> None:
    """Call generated machine code from a kernel. Arrays in the tuple are passed as pointers."""
    raise TypeError("only compiled code can call an address")


class Routine:
    """A function with its own object file. Its annotations are its signature."""

    def __init__(self, function: Callable[..., Any]):
        self.function = function
        self.arguments = get_type_hints(function)
        self.result = self.arguments.pop("return")
        self.signature = repr([describe(hint) for hint in (*self.arguments.values(), self.result)])
        self.symbol = f"{function.__module__}.{function.__name__}"

    @functools.cached_property
    def unit(self) -> native.Unit:
        """Keyed by all that ends up in the machine code, so an edit to a callee counts too."""
        parts = [
            cache.sources("kernels"),
            self.symbol,
            self.signature,
            *_ingredients(self.function, set()),
        ]
        key = hashlib.sha256(repr(parts).encode()).hexdigest()[:20]
        task = (self.function.__module__, self.function.__name__)
        maker = "lowthrust_atlas.kernels.compiler:compile_routine"
        return native.Unit(f"{task[1]}-{key}", maker, task, effort=len(parts))

    @functools.cached_property
    def _code(self) -> Any:
        prepare()
        return ctypes.CFUNCTYPE(ctypes.c_int)(native.address(self.symbol))

    def __call__(self, *values: Any) -> Any:
        """Numba's convention: a place for the result, one for an exception, then the arguments."""
        result = _RESULTS.get(self.result, ctypes.c_int64)()
        words = [ctypes.byref(result), ctypes.byref(ctypes.c_void_p())]
        for hint, value in zip(self.arguments.values(), values, strict=True):
            flatten(hint, value, words)
        self._code(*words)
        return result.value if self.result in _RESULTS else None


def routine(function: Function) -> Function:
    """Mark a function that is compiled once. Kernels can call it, and Python, without the GIL."""
    compiled = Routine(function)

    @functools.wraps(function)
    def run(*values: Any) -> Any:
        return compiled(*values)

    ROUTINES[run] = compiled
    return cast(Function, run)


def prepare(*others: native.Unit) -> list[native.Contents]:
    """Load every routine imported so far, and other units, whose contents are returned."""
    routines = [routine.unit for routine in list(ROUTINES.values())]
    return native.load([*routines, *others])[len(routines) :]


def _bytecode(code: CodeType) -> Iterator[Any]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _bytecode(constant)
        elif not isinstance(constant, str):
            yield constant


def _ingredients(function: Callable[..., Any], seen: set[Any]) -> Iterator[Any]:
    seen.add(function)
    yield list(_bytecode(function.__code__))
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        if isinstance(value, int | float | tuple | np.generic):
            yield value
        elif callable(value) and value in ROUTINES:
            yield ROUTINES[value].symbol, ROUTINES[value].signature
        elif callable(value) and value in KERNELS and value not in seen:
            yield from _ingredients(value, seen)
