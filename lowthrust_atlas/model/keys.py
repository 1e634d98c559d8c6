"""The kinds of study key that a component can declare. Each reads the text of one value.

A component lists its keys by their dotted paths. A path that ends in a dot is a section.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import quote, suggest
from lowthrust_atlas.units.dimensions import Dimension
from lowthrust_atlas.units.quantities import parse_quantity
from lowthrust_atlas.units.spelling import as_key

Tree: TypeAlias = "str | list[Tree] | dict[str, Tree]"

FREE = "free"


@dataclass(frozen=True)
class Section:
    """A mapping of keys. `expand` gives the mapping that a single word stands for, if any.

    One that is `numbered` is written as a list, whose items have the keys 1, 2 and so on.
    """

    example: str
    expand: Callable[[str, bool], dict[str, Tree] | None] = lambda word, canonical: None
    numbered: bool = False


@dataclass(frozen=True)
class Quantity:
    """A number, which may be swept, or else one of `words`. It is positive unless `signed`.

    A value that `allows` does not hold for is refused with `otherwise`. `spacing` is the widest
    gap on the search's coarse grid: in the logarithm, or if `signed` in scaled units.
    """

    dimension: Dimension
    signed: bool = False
    allows: Callable[[float], bool] = lambda value: True
    otherwise: str = ""
    whole: bool = False
    words: tuple[str, ...] = ()
    spacing: float = 0.24
    fixed_is_signed: bool = False

    def read(self, tree: Tree, canonical: bool) -> float | str:
        if isinstance(tree, str) and as_key(tree) in self.words:
            return as_key(tree)
        return (replace(self, signed=True) if self.fixed_is_signed else self).number(
            tree, canonical
        )

    def number(self, tree: Tree, canonical: bool) -> float:
        """The value in SI, or in canonical units."""
        if not isinstance(tree, str):
            raise InputError("one value is needed here. Several make an axis under 'sweep'")
        if as_key(tree) == FREE:
            raise InputError(
                "a value is needed here. Only a fixed end's eccentricity, inclination, node,"
                " argument_of_periapsis and true_anomaly can be 'free', and not under 'sweep'"
            )
        value = parse_quantity(single(tree), self.dimension, canonical)
        if value <= 0 and not self.signed:
            raise InputError(f"{quote(tree)} is not positive. Give a value above zero")
        if not self.allows(value):
            raise InputError(f"{quote(tree)} {self.otherwise}")
        if self.whole and not value.is_integer():
            raise InputError(f"{quote(tree)} is not a whole number. Round it")
        return value


@dataclass(frozen=True)
class Vector:
    """A list of three components, which cannot be swept. They are known as `.x`, `.y` and `.z`."""

    dimension: Dimension

    def read(self, tree: Tree, canonical: bool) -> tuple[float, ...]:
        if not (isinstance(tree, list) and [type(item) for item in tree] == [str] * 3):
            unit = "" if canonical else f" {self.dimension.units}"
            raise InputError(f"three components are needed. Write [x{unit}, y{unit}, z{unit}]")
        return tuple(parse_quantity(single(item), self.dimension, canonical) for item in tree)


@dataclass(frozen=True)
class Choice:
    """One of a few words, in any letter case."""

    words: tuple[str, ...]

    def read(self, tree: Tree, canonical: bool) -> str:
        word = as_key(single(tree))
        if word not in self.words:
            raise InputError(
                f"{quote(str(tree))} is unknown. {suggest(word, self.words, 'choices')}"
            )
        return word


@dataclass(frozen=True)
class Custom:
    """Any other value, with the function that reads it."""

    reader: Callable[[Tree], Any]

    def read(self, tree: Tree, canonical: bool) -> Any:
        return self.reader(tree)


Keys = Mapping[str, Section | Quantity | Vector | Choice | Custom]


def not_negative(dimension: Dimension, spacing: float, whole: bool = False) -> Quantity:
    refusal = "is negative. Give 0 or more"
    return Quantity(dimension, True, lambda value: value >= 0, refusal, whole, spacing=spacing)


def single(tree: Tree) -> str:
    """The text of a key that takes one value."""
    if not isinstance(tree, str):
        raise InputError("one value is needed here. Put it in quotes if it holds brackets")
    if not tree:
        raise InputError("the value is missing. Give one, or remove the key")
    return tree
