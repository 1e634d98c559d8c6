"""The attributes that one transfer and an array of transfers share."""

from __future__ import annotations

from typing import Any

import numpy as np

from lowthrust_atlas.analysis.itinerary import dates
from lowthrust_atlas.analysis.quantities import (
    accumulated_velocity,
    final_mass,
    propellant,
)
from lowthrust_atlas.analysis.reported import reported
from lowthrust_atlas.builder.masses import initial_mass
from lowthrust_atlas.ephemeris.dates import as_datetime64
from lowthrust_atlas.solutions import Floats, Solutions
from lowthrust_atlas.status import Status
from lowthrust_atlas.study import Study


class Results:
    """Values are in SI or canonical units: a float, or an array for `Transfers`.

    Dates are in TDB: a `datetime`, or an array of `datetime64`. Without an optimal transfer, or
    where the study has no such thing, a value is NaN and a date is None or NaT.
    """

    def __init__(self, study: Study, solutions: Solutions, shape: tuple[int, ...]) -> None:
        self.study, self._shape = study, shape
        self._points, self._rows = solutions.points, solutions.rows

    @property
    def flight_time(self) -> Any:
        """Of a round trip, the whole time away."""
        return self._number(self._rows["flight_time"])

    @property
    def delta_v(self) -> Any:
        """What the engine gives, without the launch."""
        return self._number(accumulated_velocity(self.study, self._points, self._rows))

    @property
    def initial_mass(self) -> Any:
        return self._number(initial_mass(self.study, self._points, self._rows))

    @property
    def final_mass(self) -> Any:
        return self._number(final_mass(self.study, self._points, self._rows))

    @property
    def propellant(self) -> Any:
        return self._number(propellant(self.study, self._points, self._rows))

    @property
    def payload(self) -> Any:
        """With a `specific_mass` or a `tank_fraction`."""
        return self._result("payload")

    @property
    def launch_speed(self) -> Any:
        """The excess speed that is used, at most the study's."""
        return self._result("launch_speed")

    @property
    def departure_date(self) -> Any:
        return self._date("departure_date")

    @property
    def arrival_date(self) -> Any:
        """Of a round trip, the return."""
        return self._date("arrival_date")

    @property
    def target_arrival_date(self) -> Any:
        return self._date("target_arrival_date")

    @property
    def target_departure_date(self) -> Any:
        return self._date("target_departure_date")

    @property
    def target_mass(self) -> Any:
        """On reaching a round trip's target, before any is dropped or taken on."""
        return self._result("target_mass")

    @property
    def outbound_time(self) -> Any:
        return self._result("outbound_time")

    @property
    def stay_time(self) -> Any:
        return self._result("stay_time")

    @property
    def return_time(self) -> Any:
        return self._result("return_time")

    def _result(self, name: str) -> Any:
        result = reported(self.study, self._rows, self._points).get(name)
        return self._number(result.values if result else np.nan)

    def _number(self, values: Floats | float) -> Any:
        known = self._rows["status"] == Status.OPTIMAL
        shaped = np.where(known, values, np.nan).reshape(self._shape)
        return shaped if self._shape else float(shaped)

    def _date(self, name: str) -> Any:
        seconds = dates(self.study, self._points, self._rows).get(name, np.nan)
        moments = as_datetime64(self._number(seconds), "us")
        return moments if self._shape else moments.item()
