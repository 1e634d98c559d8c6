"""Atlases of optimal low-thrust transfers: `build`, `merge`, `solve` and `open_atlas`.

The names below are loaded on first use, so that importing the package costs nothing.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from lowthrust_atlas.errors import AtlasError, InputError, NoSolutionError
from lowthrust_atlas.status import Status

if TYPE_CHECKING:
    from lowthrust_atlas.api import (
        Atlas,
        Transfer,
        Transfers,
        build,
        estimate,
        is_finished_shard,
        merge,
        open_atlas,
        solve,
    )

__version__ = "0.1.0"

__all__ = [
    "Atlas",
    "AtlasError",
    "InputError",
    "NoSolutionError",
    "Status",
    "Transfer",
    "Transfers",
    "build",
    "estimate",
    "is_finished_shard",
    "merge",
    "open_atlas",
    "solve",
]


def __getattr__(name: str) -> object:
    if name in __all__:
        return getattr(import_module("lowthrust_atlas.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
