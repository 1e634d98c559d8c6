"""What every part of a model has: study keys, parameters and results."""

from collections.abc import Iterable
from typing import ClassVar, NamedTuple

import numpy as np

from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.keys import Keys, Quantity
from lowthrust_atlas.units.dimensions import Dimension


class Parameter(NamedTuple):
    """A number in a formula. One with no study `field` is derived, or is a homotopy parameter.

    `default` is in scaled units. Continuation follows the logarithm if it is `logarithmic`.
    """

    name: str
    dimension: Dimension = Dimension.NUMBER
    default: float = 0.0
    logarithmic: bool = False
    field: str = ""
    spacing: float = 0.15


class Result(NamedTuple):
    """A value that is stored for each solution: its field in a row, and its name in a file."""

    field: str
    dimension: Dimension
    description: str
    stored_as: str = ""
    blank: float = np.nan


class Component:
    """A subclass is a frozen dataclass whose fields shape its formulas, but hold no study's values.

    Its `repr` is therefore the key of its compiled code.
    """

    KEYS: ClassVar[Keys] = {}

    @property
    def parameters(self) -> Iterable[Parameter]:
        return ()

    @property
    def results(self) -> Iterable[Result]:
        return ()

    def derived(self, given: Given, flipped: bool) -> dict[str, float]:
        """Parameters that follow from the study but are no field of it, in its units."""
        return {}

    @classmethod
    def parameter(cls, field: str, name: str = "", default: float = 0.0) -> Parameter:
        """The parameter for one of the component's keys, by default under the key's last word."""
        key = cls.KEYS[field]
        if not isinstance(key, Quantity):
            raise TypeError(f"{field} is not a number")
        name = name or field.rpartition(".")[2]
        return Parameter(name, key.dimension, default, not key.signed, field, key.spacing)
