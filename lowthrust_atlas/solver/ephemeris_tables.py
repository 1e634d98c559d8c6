"""A dated study's bodies as tables of osculating elements, in the problem's scaled units."""

import functools

import numpy as np

from lowthrust_atlas.bodies import NAIF_CODES
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.kernels.tables import ROWS, Table
from lowthrust_atlas.model.coordinates.elements import equinoctial_elements, mirror
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import Study, kernel_of
from lowthrust_atlas.study.kernel import RotatedKernel, in_study_axes

_TOLERANCE, _WORST = 3e-11, 1e-8  # of a fit, in scaled units: 5 m and 1.5 km at 1 AU
_SKY_PIECE, _SKY_TOLERANCE = 8 * DAY_S, 1e-9  # the longest piece; the error over the distance
_ORDER = ("p", "L", "f", "g", "h", "k")
_DATES = ("departure_date", "departure_date.earliest", "departure_date.latest")
_DURATIONS = ("flight_time", "flight_time.max", "round_trip.max_total_time")
_LONGEST = {"departure": 60, "arrival": 30}  # periods of either body, for a time that is free


class Planets:
    """The ends of a study that are bodies. Dates are in TDB seconds past J2000."""

    def __init__(self, study: Study, free_time: bool):
        self._durations = () if free_time else _DURATIONS
        self._study, self._kernel = study, in_study_axes(study, kernel_of(study))
        self.ends = [end for end in _LONGEST if end in study.bodies]
        dates = self._values(_DATES)
        self._first, self._last = min(dates), max(dates)
        self._mu, self._centre = study.values["central_body.mu"], study.bodies["central_body"]

    def _values(self, paths: tuple[str, ...]) -> list[float]:
        swept = [end for axis in self._study.axes if axis.path in paths for end in axis.ends]
        return swept + [self._study.values[path] for path in paths if path in self._study.values]

    def state(self, end: str) -> tuple[Floats, Floats]:
        """Position and velocity on the first date."""
        dates = np.array([self._first])
        position, velocity = self._kernel.state(self._study.bodies[end], self._centre, dates)
        return position[0], velocity[0]

    def size(self, end: str) -> float:
        """The semilatus rectum, in so few digits that every machine finds the same."""
        return float(f"{np.sum(np.cross(*self.state(end)) ** 2) / self._mu:.3g}")

    def pole_height(self, end: str) -> float:
        """The cosine of the inclination."""
        momentum = np.cross(*self.state(end))
        return float(momentum[2] / np.linalg.norm(momentum))

    def table(self, end: str, length: float, time: float, flipped: bool) -> Table:
        """Over the study's dates and well past its arrivals, as far as the kernel goes."""
        periods = {e: 2 * np.pi * np.sqrt(self.size(e) ** 3 / self._mu) for e in self.ends}
        free = max(_LONGEST[e] * period for e, period in periods.items())
        flight = 1.5 * max(self._values(self._durations), default=free)
        flight *= end == "arrival" or bool(self._study.model.interior)
        body, margin = self._study.bodies[end], 0.2 * min(periods.values())
        first, last = self._kernel.coverage(body, self._centre)
        span = max(first, self._first - margin), min(last, self._last + flight + margin)
        units = self._mu, length, time
        table = _fitted(
            self._kernel, body, self._centre, span, self._first, periods[end], units, flipped
        )
        if table.error > _WORST:
            raise InputError(
                f"the {end}'s orbit is too irregular over these dates to be fitted within "
                f"{_WORST * length / 1e3:.2g} km; give a shorter range of dates or times"
            )
        return table


def sky_table(study: Study, body: str, flight: float, length: float, time: float) -> Table | None:
    """A body's position from the centre in the study's axes, over any flight that is tried."""
    kernel, centre = in_study_axes(study, kernel_of(study)), study.bodies["central_body"]
    dates = np.concatenate([study.given[path].values for path in _DATES if path in study.given])
    if NAIF_CODES[body] == centre:  # the Sun's table is then unused
        return None
    first, last = kernel.coverage(NAIF_CODES[body], centre)
    span = max(first, dates.min() - _SKY_PIECE), min(last, dates.max() + flight + _SKY_PIECE)
    return _positions(kernel, NAIF_CODES[body], centre, span, length, time)


@functools.lru_cache(maxsize=32)
def _positions(
    kernel: RotatedKernel,
    body: int,
    centre: int,
    span: tuple[float, float],
    length: float,
    time: float,
) -> Table:
    def positions(times: Floats) -> Floats:
        found = kernel.state(body, centre, (times * time).clip(*span))[0]
        return np.pad(found / length, ((0, 0), (0, ROWS - 3)))

    scaled = span[0] / time, span[1] / time
    tolerance = _SKY_TOLERANCE * float(np.linalg.norm(positions(np.array(scaled[:1]))))
    return Table(positions, scaled, _SKY_PIECE / time, tolerance, np.zeros(ROWS))


@functools.lru_cache(maxsize=32)
def _fitted(
    kernel: RotatedKernel,
    body: int,
    centre: int,
    span: tuple[float, float],
    origin: float,
    period: float,
    units: tuple[float, float, float],
    flipped: bool,
) -> Table:
    """The longitude is unwrapped, and lies within half a turn of zero on the date `origin`."""
    (mu, length, time), signs = units, mirror(flipped)

    def elements(times: Floats) -> Floats:
        dates = np.append(times * time, origin).clip(*span)
        position, velocity = kernel.state(body, centre, dates)
        found = equinoctial_elements(signs * position, signs * velocity, mu)
        order, longitude = np.argsort(dates), np.empty(len(dates))
        longitude[order] = np.unwrap(found["L"][order])
        turns = np.rint((longitude - found["L"]) / (2 * np.pi))
        found |= {"p": found["p"] / length, "L": found["L"] + 2 * np.pi * (turns - turns[-1])}
        return np.column_stack([found[name] for name in _ORDER])[:-1]

    drift = np.array([0, 2 * np.pi * time / period, 0, 0, 0, 0])
    scaled = span[0] / time, span[1] / time
    return Table(elements, scaled, period / (16 * time), _TOLERANCE, drift)
