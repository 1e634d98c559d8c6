"""What is compiled and cached as one piece."""

from typing import Any, NamedTuple


class Unit(NamedTuple):
    """One object file. `maker` names, as module:function, what returns it from `arguments`."""

    key: str
    maker: str
    arguments: tuple[Any, ...]
    effort: int  # the larger start first
