"""The kinds of field that the schema is declared with. Each reads the text of one value."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo, model_validator
from pydantic_core import core_schema

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import quote, suggest
from lowthrust_atlas.study.yaml.document import Tree, as_key
from lowthrust_atlas.units.dimensions import Dimension
from lowthrust_atlas.units.quantities import parse_count, parse_quantity


class Section(BaseModel):
    """A mapping in a study."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    example: ClassVar[str]

    @classmethod
    def keys(cls) -> list[str]:
        """The keys as they are written in a study."""
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def expand(cls, word: str, canonical: bool) -> dict[str, Tree]:
        """The mapping that a single word stands for, in sections that have such a short form."""
        raise InputError(f"{quote(word)} needs a key. Write it like {cls.example}")

    @model_validator(mode="before")
    @classmethod
    def _as_mapping(cls, tree: Tree, info: ValidationInfo) -> dict[str, Tree]:
        if isinstance(tree, list):
            raise InputError(f"this is a list, but keys are needed. Write it like {cls.example}")
        if isinstance(tree, str):
            return cls.expand(tree, _is_canonical(info)) if tree else {}
        optional = set(cls.keys()) - {"name"}
        return {k: v for k, v in tree.items() if not (k in optional and v in ("null", "~"))}


@dataclass(frozen=True)
class Quantity:
    """Marks a numeric field, which may be swept. It is positive unless `signed`.

    A value that `allows` does not hold for is refused with `otherwise`.
    """

    dimension: Dimension
    signed: bool = False
    allows: Callable[[float], bool] = lambda value: True
    otherwise: str = ""
    whole: bool = False

    def read(self, tree: Tree, canonical: bool) -> float:
        """The value in SI, or in canonical units."""
        if not isinstance(tree, str):
            raise InputError("one value is needed here. Several make an axis under 'sweep'")
        value = parse_quantity(single(tree), self.dimension, canonical)
        if value <= 0 and not self.signed:
            raise InputError(f"{quote(tree)} is not positive. Give a value above zero")
        if not self.allows(value):
            raise InputError(f"{quote(tree)} {self.otherwise}")
        if self.whole and not value.is_integer():
            raise InputError(f"{quote(tree)} is not a whole number. Round it")
        return value

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda tree, info: self.read(tree, _is_canonical(info))
        )


@dataclass(frozen=True)
class Vector:
    """Marks a list of three components, which cannot be swept."""

    dimension: Dimension

    def read(self, tree: Tree, canonical: bool) -> tuple[float, ...]:
        if not (isinstance(tree, list) and [type(item) for item in tree] == [str] * 3):
            unit = "" if canonical else f" {self.dimension.units}"
            raise InputError(f"three components are needed. Write [x{unit}, y{unit}, z{unit}]")
        return tuple(parse_quantity(single(item), self.dimension, canonical) for item in tree)

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda tree, info: self.read(tree, _is_canonical(info))
        )


def single(tree: Tree) -> str:
    """The text of a field that takes one value."""
    if not isinstance(tree, str):
        raise InputError("one value is needed here. Put it in quotes if it holds brackets")
    if not tree:
        raise InputError("the value is missing. Give one, or remove the key")
    return tree


def choice(*words: str) -> BeforeValidator:
    """One of a few words, in any letter case."""

    def read(tree: Tree) -> str:
        word = as_key(single(tree))
        if word not in words:
            raise InputError(f"{quote(str(tree))} is unknown. {suggest(word, words, 'choices')}")
        return word

    return BeforeValidator(read)


def whole_number(least: int, most: int, too_few: str) -> BeforeValidator:
    """A count within bounds."""

    def read(tree: Tree) -> int:
        number = parse_count(single(tree))
        if number < least:
            raise InputError(f"{quote(str(tree))} {too_few}. Give at least {least}")
        if number > most:
            raise InputError(f"{quote(str(tree))} is above the limit. Give at most {most}")
        return number

    return BeforeValidator(read)


def _is_canonical(info: ValidationInfo) -> bool:
    return bool(info.context and info.context["canonical"])
