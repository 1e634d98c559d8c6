"""One transfer's histories, which also know the table that they would be exported as."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from lowthrust_atlas.solutions import Floats, Trajectories
from lowthrust_atlas.views.columns import Columns
from lowthrust_atlas.views.frames import data_frame


class Trajectory(Trajectories):
    def __init__(
        self, histories: Mapping[str, Floats], columns: Callable[[Trajectories], Columns]
    ) -> None:
        super().__init__(histories)
        self._columns = columns

    def __repr__(self) -> str:
        return f"<Trajectory of {len(self.time):,} samples: {', '.join(self)}>"

    def to_pandas(self) -> Any:
        """A `DataFrame` with the columns of the CSV."""
        return data_frame([self._columns(self)])
