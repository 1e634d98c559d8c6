"""The data that Python and compiled code share: records, arrays, and named tuples of arrays."""

import ctypes
import functools
import hashlib
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

Record = TypeVar("Record")
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# A routine's arrays state their number of dimensions, and are contiguous.
Vector = np.ndarray[tuple[int], np.dtype[np.float64]]
Matrix = np.ndarray[tuple[int, int], np.dtype[np.float64]]
Block = np.ndarray[tuple[int, int, int], np.dtype[np.float64]]
IntVector = np.ndarray[tuple[int], np.dtype[np.int64]]
IntMatrix = np.ndarray[tuple[int, int], np.dtype[np.int64]]

_SCALARS = {float: np.float64, int: np.int64, bool: np.int64}  # one width, so no padding
_WORDS = {float: ctypes.c_double, int: ctypes.c_int64, bool: ctypes.c_bool}
_ALIGNMENT = 64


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


class View:
    """A record as Python sees it. NumPy's own records look up a field ten times more slowly."""

    def __init__(self, data: NDArray[np.void]):
        """`data` is the record as an array of no dimensions."""
        vars(self).update(_data=data, _numbers={}, _address=ctypes.c_void_p(data.ctypes.data))

    def __getattr__(self, name: str) -> Any:
        if name in self._numbers:
            return self._numbers[name].item()
        field = self._data[name]
        if not field.dtype.names and not field.ndim:
            self._numbers[name] = field
            return field.item()
        if field.dtype.names:
            field = _Views(field) if field.ndim else View(field)
        return vars(self).setdefault(name, field)

    def __setattr__(self, name: str, value: Any) -> None:
        self._data[name] = value


class _Views(dict[int, View]):
    def __init__(self, data: NDArray[np.void]):
        self._data = data

    def __missing__(self, index: int) -> View:
        return self.setdefault(index, View(self._data[index, ...]))


def allocate(cls: type[Record]) -> Record:
    """A zeroed record that starts on a cache line."""
    dtype = dtype_of(cls)
    raw = np.zeros(dtype.itemsize + _ALIGNMENT, np.uint8)
    start = -raw.ctypes.data % _ALIGNMENT
    return cast(Record, View(raw[start : start + dtype.itemsize].view(dtype).reshape(())))


@functools.cache
def array_type(hint: Any) -> tuple[np.dtype[Any], int] | None:
    """An array annotation's element type and dimensions. `list[R]` is a vector of records."""
    if get_origin(hint) is list:
        return dtype_of(get_args(hint)[0]), 1
    if get_origin(hint) is not np.ndarray:
        return None
    shape, element = get_args(hint)
    return np.dtype(get_args(element)[0]), len(get_args(shape))


@functools.cache
def members(hint: Any) -> tuple[Any, ...]:
    """The annotations of a named tuple; none for anything else."""
    return tuple(get_type_hints(hint).values()) if hasattr(hint, "_fields") else ()


@functools.cache
def describe(hint: Any) -> str:
    """Text that changes whenever the layout of an argument does."""
    if members(hint):
        return repr([hint._fields, *map(describe, members(hint))])
    if array := array_type(hint):
        return repr((array[0].descr, array[1]))
    if hasattr(hint, "dtype"):
        return hashlib.sha256(repr(hint.dtype.descr).encode()).hexdigest()
    return repr(hint)


def flatten(hint: Any, value: Any, words: list[Any]) -> None:
    """Append an argument as the machine words that Numba's functions take."""
    if hint in _WORDS:
        words.append(_WORDS[hint](value))
    elif isinstance(value, View):
        words.append(value._address)
    elif array := array_type(hint):
        if (value.dtype, value.ndim) != array or not value.flags.c_contiguous:
            raise TypeError(f"expected a contiguous {hint}")
        layout = (0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides)
        words += map(ctypes.c_int64, layout)
    else:
        for member, part in zip(members(hint), value, strict=True):
            flatten(member, part, words)
