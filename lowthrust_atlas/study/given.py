"""The numeric fields that a study gives, fixed or swept, as the checks see them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.flaws import Place, StudyError
from lowthrust_atlas.study.model import Axis


class Span(NamedTuple):
    """The values that a field takes, in ascending order, and where it is written."""

    values: NDArray[np.float64]
    place: Place

    @property
    def low(self) -> float:
        return float(self.values[0])

    @property
    def high(self) -> float:
        return float(self.values[-1])

    @property
    def swept(self) -> bool:
        return self.place[0] == "sweep"


class Given(dict[str, Span]):
    """Each field's span by its dotted path."""

    def __init__(self, values: Mapping[str, float], axes: Mapping[Place, Axis]) -> None:
        for path, value in values.items():
            self[path] = Span(np.array([value]), tuple(path.split(".")))
        for place, axis in axes.items():
            if axis.path in self:
                raise StudyError(
                    f"{axis.path} is swept, but also has a fixed value. Remove one of the two",
                    place,
                )
            self[axis.path] = Span(np.sort(axis.values), place)

    def under(self, path: str) -> list[str]:
        """The field at this path and those below it."""
        return [known for known in self if f"{known}.".startswith(f"{path}.")]

    def place(self, path: str) -> Place:
        """Where the field, or the first one below it, is written or would be."""
        swept = [self[known].place for known in self.under(path) if self[known].swept]
        return swept[0] if swept else tuple(path.split("."))

    def require(self, path: str, example: str) -> None:
        if not self.under(path):
            raise StudyError(f"it is missing. Give, for example, {example}", self.place(path))

    def refuse(self, path: str, message: str) -> None:
        if self.under(path):
            raise StudyError(message, self.place(path))
