"""What a study gives, fixed or swept, as the components and the rules see it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.flaws import Place, StudyError
from lowthrust_atlas.model.keys import FREE

#: The keys that set an end moving on its Kepler orbit.
TIMING = ("mean_anomaly", "epoch", "time_of_periapsis")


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
    """Each numeric field's span by its dotted path. An end that is a body has its NAIF code.

    `words` has the fields that are words, such as `free`, and the central body's name. `datums`
    has, for each radius that the study gives as an altitude, the radius that this counts from.
    """

    def __init__(
        self,
        values: Mapping[str, float],
        swept: Mapping[str, Span],
        words: Mapping[str, str],
        canonical: bool,
    ) -> None:
        self.words, self.canonical = words, canonical
        self.datums: dict[str, float] = {}
        for path, value in values.items():
            self[path] = Span(np.array([value]), tuple(path.split(".")))
        for path, span in swept.items():
            if path in self or words.get(path) == FREE:
                has = "has a fixed value" if path in self else "free"
                raise StudyError(
                    f"{path} is swept, but also {has}. Remove one of the two", span.place
                )
            self[path] = span

    def under(self, path: str) -> list[str]:
        """The field at this path and those below it."""
        return [known for known in (*self, *self.words) if f"{known}.".startswith(f"{path}.")]

    def is_free(self, path: str) -> bool:
        return self.words.get(path) == FREE

    def is_on_kepler_orbit(self, end: str) -> bool:
        return any(f"{end}.{key}" in self for key in TIMING)

    def moves(self, end: str) -> bool:
        """Whether an end is a body: of the ephemeris, or on a Kepler orbit."""
        return f"{end}.body" in self or self.is_on_kepler_orbit(end)

    @property
    def parked(self) -> dict[str, str]:
        """For each end that is a parking orbit, the body that it is about."""
        ends = ("departure", "arrival")
        return {end: self.words[f"{end}.about"] for end in ends if f"{end}.about" in self.words}

    @property
    def flybys(self) -> list[int]:
        """The NAIF codes of their bodies, in order."""
        paths = sorted(path for path in self if path.startswith("flybys.") and "body" in path)
        return [int(self[path].low) for path in paths]

    def vector(self, path: str) -> NDArray[np.float64]:
        return np.array([self[f"{path}.{axis}"].low for axis in "xyz"])

    def place(self, path: str) -> Place:
        """Where the field, or the first one below it, is written or would be."""
        if path in self.datums:
            return self[path].place
        spans = (self[known] for known in self.under(path) if known in self)
        return next((span.place for span in spans if span.swept), tuple(path.split(".")))

    def missing(self, path: str, example: str) -> StudyError:
        return StudyError(f"it is missing. Give, for example, {example}", self.place(path))

    def require(self, path: str, example: str) -> None:
        if not self.under(path):
            raise self.missing(path, example)

    def refuse(self, path: str, message: str) -> None:
        if self.under(path):
            raise StudyError(message, self.place(path))
