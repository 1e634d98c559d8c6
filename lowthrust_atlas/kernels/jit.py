"""How the solver's own code is compiled.

Kernels never allocate. They work in records that Python made, each passed as a single pointer, so
Numba can leave out reference counting, which halves both its compile time and the code's size.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin, get_type_hints

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

from lowthrust_atlas.kernels import cache

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])
Record = TypeVar("Record")

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_SCALARS = {float: np.float64, int: np.int64, bool: np.int64}  # one width, so no padding
_ALIGNMENT = 64
_routines: list[Any] = []  # keeps their machine code alive


def kernel(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


@contextmanager
def _own_cache() -> Iterator[None]:
    users = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache.directory())
    try:
        yield
    finally:
        numba.config.CACHE_DIR = users


def entry(function: Function) -> Function:
    """Compile a function that Python calls: cached on disk, and run without the GIL."""
    with _own_cache():
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


def routine(function: Function) -> Function:
    """Compile a large kernel now and on its own, for other kernels to call by its symbol.

    Numba links a copy of a kernel into every caller and optimises it again, at each level of a
    call chain. A routine is optimised once. It takes and returns records and numbers only.
    """
    kinds = {
        name: types.void if hint is type(None) else numba.from_dtype(np.dtype(_field_type(hint)))
        for name, hint in get_type_hints(function).items()
    }
    signature = kinds.pop("return")(*kinds.values())
    with _own_cache():
        compiled = numba.cfunc(signature, cache=True, _nrt=False, error_model="numpy")(function)
    symbol = f"{function.__module__}.{function.__name__}"
    _routines.append(compiled)
    llvm.add_symbol(symbol, compiled.address)
    return cast(Function, types.ExternalFunction(symbol, signature))


def _field_type(hint: Any) -> Any:
    if get_origin(hint) is not Annotated:
        return _SCALARS.get(hint) or dtype_of(hint)
    container, *shape = get_args(hint)
    if get_origin(container) is list:
        return dtype_of(get_args(container)[0]), tuple(shape)
    return (np.float64 if container == Floats else np.int64), tuple(shape)


def record(cls: type[Record]) -> type[Record]:
    """Derive a structured dtype from a class's annotations; `Annotated` gives an array's shape."""
    hints = get_type_hints(cls, include_extras=True)
    if hidden := [name for name in hints if hasattr(np.record, name)]:
        raise TypeError(f"NumPy's own attributes would hide the fields {hidden} of {cls.__name__}")
    fields = [(name, _field_type(hint)) for name, hint in hints.items()]
    cast(Any, cls).dtype = np.dtype(fields, align=True)
    return cls


def dtype_of(cls: type) -> np.dtype[Any]:
    return cast(Any, cls).dtype


def allocate(cls: type[Record]) -> Record:
    """A zeroed record that starts on a cache line."""
    dtype = dtype_of(cls)
    raw = np.zeros(dtype.itemsize + _ALIGNMENT, np.uint8)
    start = -raw.ctypes.data % _ALIGNMENT
    return cast(Record, raw[start : start + dtype.itemsize].view(dtype).view(np.recarray)[0])


@intrinsic
def _call(typing_context: Any, address: Any, arguments: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        passed = []
        for index, kind in enumerate(arguments):
            value = builder.extract_value(values[1], index)
            if isinstance(kind, types.Array):
                value = context.make_array(kind)(context, builder, value).data
            passed.append(value)
        shape = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
        builder.call(builder.inttoptr(values[0], shape.as_pointer()), passed)
        return context.get_dummy_value()

    return types.void(address, arguments), lower


#: Call generated machine code by its address. Arrays in the tuple are passed as pointers.
call = cast(Callable[[Any, tuple[Any, ...]], None], _call)
