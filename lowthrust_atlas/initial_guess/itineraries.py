"""The dates that a round trip might have, ranked by its two legs with an unbounded engine.

Such an engine flies the same path whatever the mass and the power: only 1 / mass changes along it,
in inverse proportion to the power. So each leg is solved once, and the masses follow.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, with_settings
from lowthrust_atlas.initial_guess.energy_optimal import arrivals, from_coast
from lowthrust_atlas.initial_guess.estimates import estimate
from lowthrust_atlas.initial_guess.revolutions import TURN
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.solver.histories import outputs_at
from lowthrust_atlas.solver.parameters import ENDS, INDEX, UNBOUNDED
from lowthrust_atlas.solver.workspace import workspace
from lowthrust_atlas.study.kinds import Kind

_SHARES = (0.2, 0.35, 0.5, 0.65, 0.8)  # of the time in flight, for the way out
_STRIDE = 0.9  # between dates in the window, in radians of the faster body
_RIVALS, _MARGIN = 3, 1.6
_HOPELESS, _DOUBT = 2.5, 30.0  # times the least burden; and how far too high a guess at one may be
_LIGHT = 0.1  # the burden at which a leg is solved, so that its cost is nearly in proportion
_EASY = 0.5  # a mean throttle, over the greatest, that leaves room to harden it
_LIGHTEST = 0.15  # of a leg's final mass over its initial mass
_BOOSTS = 1.25 ** np.arange(60)


class Leg(NamedTuple):
    """The path is flown from a mass of 1."""

    path: Extremal
    burden: float  # the rise of 1 / mass at a boost of 1
    effort: float  # the mean acceleration, over that at a throttle of 1


class Itinerary(NamedTuple):
    delay: float
    legs: tuple[Leg, Leg]

    def masses(self, kind: Kind, parameters: Floats, boost: float) -> Floats:
        """At the start and the end of each leg, as (legs, 2); NaN if there are none."""
        mass, dropped, taken = parameters[[INDEX[n] for n in ("mass", "drop_off", "pick_up")]]
        out, home = (leg.burden / boost for leg in self.legs)
        if kind.trip == "initial":
            there = 1 / (1 / mass + out)
            leaving = there - dropped + taken
            masses = np.array([[mass, there], [leaving, 1 / (1 / leaving + home)]])
        else:
            leaving = 1 / (1 / mass - home)
            there = leaving + dropped - taken
            masses = np.array([[1 / (1 / there - out), there], [leaving, mass]])
        return masses if (masses > 0).all() else np.full((2, 2), np.nan)

    def boost(self, kind: Kind, parameters: Floats) -> float:
        """The least that makes both legs easy for the true engine; infinite if none does."""
        top = parameters[INDEX["headroom"]]
        top *= (
            parameters[INDEX["isp_max"]] / parameters[INDEX["isp_min"]]
            if kind.engine == "variable"
            else 1
        )
        for boost in parameters[INDEX["boost"]] * _BOOSTS:
            masses = self.masses(kind, parameters, boost)
            throttles = masses.mean(axis=1) * [leg.effort / boost for leg in self.legs]
            if (throttles < _EASY * top).all() and (masses[:, 1] > _LIGHTEST * masses[:, 0]).all():
                return float(boost)
        return np.inf


class _Flight:
    """A leg that is yet to be solved, with a `guess` at its burden from the two orbits."""

    def __init__(self, parameters: Floats, homeward: bool, start: float, duration: float):
        tables = [INDEX[f"{end}_table"] for end in ENDS]
        soft = with_settings(parameters, mass=1, boost=1, softness=1, headroom=UNBOUNDED)
        soft[tables] = parameters[tables[:: -1 if homeward else 1]]
        soft[INDEX["departure_date"]] += start
        self._soft, self._duration = with_settings(soft, flight_time=duration), duration
        self._rough = rough = estimate(self._soft)
        # Making up an angle is like moving along the track from rest to rest.
        astray = math.remainder(rough.angle - duration * rough.rate, TURN) / np.cbrt(rough.rate**2)
        work = (rough.delta_v**2 + 12 * (astray**2 + rough.delta_v**2) / duration**2) / duration
        self.guess = work * rough.mass_flow / rough.acceleration**2

    def solved(self, most: float) -> Leg | None:
        """None if its burden is above the most."""
        boost, duration, rough = self.guess / _LIGHT, self._duration, self._rough
        soft = with_settings(self._soft, boost=boost, excess_speed=0)
        start = from_coast(soft, rough, duration, duration * rough.rate)
        found = arrivals(start, soft, rough, 1.0, 1 - 1 / (1 + most / boost)) if start else []
        for path in found[:1]:
            outputs = outputs_at(path.parameters, path.nodes, path.mode, 64)
            effort = float(np.mean(outputs["thrust_acceleration"]) / rough.acceleration)
            return Leg(path, boost * path.cost / (1 - path.cost), effort)
        return None


@functools.lru_cache(maxsize=16)
def _promising(kind: Kind, terms: tuple[float, ...]) -> dict[tuple[int, int], Itinerary]:
    """By departure and share. The likeliest come first, so that the others are given up early."""
    workspace(kind=kind)
    parameters = np.array(terms)
    total, stay, first, last = parameters[
        [INDEX[name] for name in ("flight_time", "min_stay", "earliest_date", "latest_date")]
    ]
    count = int(np.ceil((last - first) * estimate(parameters).top_rate / _STRIDE)) + 1
    delays, flights, found = np.linspace(0, last - first, count), {}, {}
    for day, share in itertools.product(range(count), range(len(_SHARES))):
        delay, going = delays[day], _SHARES[share] * (total - stay)
        flights[day, share] = (
            _Flight(parameters, False, delay, going),
            _Flight(parameters, True, delay + going + stay, total - stay - going),
        )
    most = np.inf
    for place in sorted(flights, key=lambda place: sum(one.guess for one in flights[place])):
        if sum(one.guess for one in flights[place]) > _DOUBT * most:
            break
        out = flights[place][0].solved(most)
        home = flights[place][1].solved(most - out.burden) if out and out.burden < most else None
        if out and home:
            found[place] = Itinerary(delays[place[0]], (out, home))
            most = min(most, _HOPELESS * (out.burden + home.burden))
    return found


def itineraries(kind: Kind, parameters: Floats) -> list[Itinerary]:
    """The best local minima over a grid of departures and arrivals, with no time to spare."""
    unladen = with_settings(parameters, mass=1, drop_off=0, pick_up=0)  # shared by a whole sweep
    found = _promising(kind.leg, tuple(unladen))
    boost = min((one.boost(kind, parameters) for one in found.values()), default=np.inf)
    costs = {p: -np.diff(one.masses(kind, parameters, boost)).sum() for p, one in found.items()}
    places = sorted((place for place in costs if costs[place] > 0), key=costs.__getitem__)
    chosen = [
        place
        for number, place in enumerate(places)
        if costs[place] < _MARGIN * costs[places[0]]
        and not any(np.abs(np.subtract(place, better)).max() <= 1 for better in places[:number])
    ]
    return [found[place] for place in chosen[:_RIVALS]]
