"""The phases of one transfer, as the Python calls hand them out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from lowthrust_atlas.analysis.itinerary import dates
from lowthrust_atlas.bodies import body_name
from lowthrust_atlas.builder.legs import legs_of
from lowthrust_atlas.ephemeris.dates import as_datetime64
from lowthrust_atlas.solutions import Floats, Solutions, Trajectories
from lowthrust_atlas.store.schema import require_sample_count
from lowthrust_atlas.study import Study
from lowthrust_atlas.views.columns import Columns, history_columns
from lowthrust_atlas.views.trajectory import Trajectory

#: Of a time. A junction's sample is taken so far inside its phase, to be on that side of any jump.
_INSIDE = 8 * np.finfo(float).eps
#: Of fractions of the flight time.
HistoryAt = Callable[[Floats], Trajectories]


@dataclass(frozen=True)
class Phase:
    """The path from one junction to the next, about one `center`.

    `start` and `end` count from the departure, in the study's unit of time. The dates are in TDB.
    Without dates in the study they are None, as is a center that has no name.
    """

    name: str
    center: str | None
    start: float
    end: float
    start_date: datetime | None
    end_date: datetime | None
    _flight_time: float = field(repr=False)
    _history_at: HistoryAt = field(repr=False, compare=False)
    _columns: Callable[[Trajectories], Columns] = field(repr=False, compare=False)

    @property
    def duration(self) -> float:
        return self.end - self.start

    def trajectory(self, samples: int = 101) -> Trajectory:
        """Histories at even times from its start to its end, both on its own side of a junction."""
        require_sample_count(samples)
        times = np.linspace(self.start, self.end, samples)
        return Trajectory(self.at(times) | {"time": times}, self._own_columns)

    def _own_columns(self, history: Trajectories) -> Columns:
        columns, own = self._columns(history), {"leg": self.name, "center": self.center}
        return columns | {n: np.full(len(history.time), own[n]) for n in own if n in columns}

    def at(self, times: Floats) -> Trajectories:
        """Histories at ascending times since the departure, which are kept within the phase."""
        last = self.end * (1 - _INSIDE * (self.end < self._flight_time))
        inside = np.clip(times, self.start * (1 + _INSIDE), last)
        found = self._history_at(inside / self._flight_time)
        return Trajectories({name: values[0] for name, values in found.items()})


def phases_of(
    study: Study, solution: Solutions, history_at: HistoryAt, stays: bool = False
) -> list[Phase]:
    """Of one optimal transfer, in order. With `stays`, those are listed as if they were phases."""
    moments: list[Any] = [
        as_datetime64(d, "us").item() for d in dates(study, solution.points, solution.rows).values()
    ]
    legs, flight_time = legs_of(study, solution.rows), float(solution.rows["flight_time"][0])
    moments = moments or [None] * (len(legs) + 1)
    central = (
        body_name(study.bodies["central_body"]) if study.bodies else study.words.get("central_body")
    )
    return [
        Phase(
            leg.name,
            study.given.parked.get(leg.parked, central),
            leg.start.item(),
            leg.end.item(),
            moments[n],
            moments[n + 1],
            flight_time,
            history_at,
            partial(history_columns, study, solution),
        )
        for n, leg in enumerate(legs)
        if stays or not leg.is_stay
    ]
