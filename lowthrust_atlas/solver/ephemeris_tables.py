"""A dated study's bodies as tables of osculating elements, in the problem's scaled units."""

import functools

import numpy as np

from lowthrust_atlas.bodies import NAIF_CODES, body_name
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.kernels.tables import ROWS, Table
from lowthrust_atlas.model.coordinates.elements import equinoctial_elements, mirror
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import Study, kernel_of
from lowthrust_atlas.study.kernel import RotatedKernel, in_study_axes

_TOLERANCE, _WORST = 3e-11, 1e-8  # of a fit, in scaled units: 5 m and 1.5 km at 1 AU
_SKY_PIECE, _SKY_TOLERANCE = 8 * DAY_S, 1e-9  # the longest piece; the error over the distance
_EARLIER = 0.05  # of the flight, by which a guess at an escape may begin too soon
_ORDER = ("p", "L", "f", "g", "h", "k")
_DATES = ("departure_date", "departure_date.earliest", "departure_date.latest")
_DURATIONS = ("flight_time", "flight_time.max", "round_trip.max_total_time")
_LONGEST = (30, 60)  # periods of any body and of the departure's, for a time that is free


class Planets:
    """The bodies at a study's ends and flybys. Dates are in TDB seconds past J2000."""

    def __init__(self, study: Study, free_time: bool):
        self._durations = () if free_time else _DURATIONS
        self._study, self._kernel = study, in_study_axes(study, kernel_of(study))
        parked = {end: NAIF_CODES[name] for end, name in study.given.parked.items()}
        self.codes = {k: code for k, code in study.bodies.items() if k != "central_body"} | parked
        dates = self._values(_DATES)
        self._first, self._last = min(dates), max(dates)
        self._mu, self._centre = study.values["central_body.mu"], study.bodies["central_body"]

    def _values(self, paths: tuple[str, ...]) -> list[float]:
        swept = [end for axis in self._study.axes if axis.path in paths for end in axis.ends]
        return swept + [self._study.values[path] for path in paths if path in self._study.values]

    def state(self, end: str) -> tuple[Floats, Floats]:
        """Position and velocity on the first date."""
        dates = np.array([self._first])
        position, velocity = self._kernel.state(self.codes[end], self._centre, dates)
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
        periods = {e: 2 * np.pi * np.sqrt(self.size(e) ** 3 / self._mu) for e in self.codes}
        free = max(_LONGEST[e == "departure"] * period for e, period in periods.items())
        flight = 1.5 * max(self._values(self._durations), default=free)
        flight *= end == "arrival" or bool(self._study.model.interior)
        body, margin = self.codes[end], 0.2 * min(periods.values())
        first, last = self._kernel.coverage(body, self._centre)
        span = max(first, self._first - margin), min(last, self._last + flight + margin)
        units = self._mu, length, time, self.size(end) if self._study.given.parked else length
        table = _fitted(
            self._kernel, body, self._centre, span, self._first, periods[end], units, flipped
        )
        if table.error > _WORST:
            raise InputError(
                f"the orbit of {body_name(body)} is too irregular over these dates to be fitted "
                f"within {_WORST * units[3] / 1e3:.2g} km; give a shorter range of dates or times"
            )
        return table


def sky_table(study: Study, body: str, flight: float, length: float, time: float) -> Table | None:
    """A body's state from each centre, over any flight that is tried; see `model.sky`."""
    kernel, centre = kernel_of(study), study.bodies["central_body"]
    dates = np.concatenate([study.given[path].values for path in _DATES if path in study.given])
    code, parked = NAIF_CODES[body], study.given.parked
    if code == centre and not parked:  # the Sun's table is then unused
        return None
    blocks = [(in_study_axes(study, kernel), code, centre)]
    for end, name in parked.items():
        seen = centre if name == body else code
        blocks.append((in_study_axes(study, kernel, end), seen, NAIF_CODES[name]))
    spans = np.array([kernel.coverage(a, b) for _, a, b in blocks if a != b])
    margin = _SKY_PIECE + _EARLIER * flight * bool(parked)
    first, last = dates.min() - margin, dates.max() + flight + _SKY_PIECE
    span = max(spans[:, 0].max(), first), min(spans[:, 1].min(), last)
    return _states(tuple(blocks), span, length, time)


@functools.lru_cache(maxsize=32)
def _states(
    blocks: tuple[tuple[RotatedKernel, int, int], ...],
    span: tuple[float, float],
    length: float,
    time: float,
) -> Table:
    """A pull needs few digits, and a change of centre many."""

    def states(times: Floats) -> Floats:
        dates, found = (times * time).clip(*span), np.zeros((len(times), len(blocks), 2, 3))
        for block, (kernel, body, centre) in enumerate(blocks):
            if body != centre:
                position, velocity = kernel.state(body, centre, dates)
                found[:, block] = np.stack([position, velocity * time], axis=1) / length
        return found.reshape(len(times), -1)

    scaled = span[0] / time, span[1] / time
    sizes = np.linalg.norm(states(np.array(scaled[:1])).reshape(-1, 3), axis=1)
    sizes[sizes == 0] = sizes[3::2] = np.inf
    if len(blocks) == 1:
        sizes[1] = np.inf
    tolerance = _TOLERANCE if blocks[1:] else _SKY_TOLERANCE
    drift = np.zeros(ROWS * len(blocks))
    return Table(states, scaled, _SKY_PIECE / time, tolerance, drift, sizes.repeat(3))


@functools.lru_cache(maxsize=32)
def _fitted(
    kernel: RotatedKernel,
    body: int,
    centre: int,
    span: tuple[float, float],
    origin: float,
    period: float,
    units: tuple[float, float, float, float],
    flipped: bool,
) -> Table:
    """The longitude is unwrapped, and lies within half a turn of zero on the date `origin`."""
    (mu, length, time, size), signs = units, mirror(flipped)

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
    scales = np.array([size / length, 1, 1, 1, 1, 1])
    return Table(elements, scaled, period / (16 * time), _TOLERANCE, drift, scales)
