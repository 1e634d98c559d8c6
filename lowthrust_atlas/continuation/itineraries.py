"""The dates that a round trip might have, ranked by its two legs with an unbounded engine.

Such an engine flies the same path whatever the mass and the power: only 1 / mass changes along it,
in inverse proportion to the power. So each leg is solved once, and the masses follow.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter

from lowthrust_atlas.continuation.estimates import estimate
from lowthrust_atlas.continuation.extremal import Extremal, with_settings
from lowthrust_atlas.continuation.thrifty import thriftiest
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.solver.histories import outputs_at
from lowthrust_atlas.solver.parameters import ENDS, INDEX, UNBOUNDED
from lowthrust_atlas.solver.workspace import workspace
from lowthrust_atlas.study.kinds import Kind

_SHARES = (0.2, 0.35, 0.5, 0.65, 0.8)  # of the time in flight, for the way out
_STRIDE = 0.9  # between dates in the window, in radians of the faster body
_RIVALS, _MARGIN = 3, 1.6
_EASY = 0.5  # a mean throttle, over the greatest, that leaves room to harden it
_LIGHTEST = 0.15  # of a leg's final mass over its initial mass
_BOOSTS = 1.25 ** np.arange(60)


class Leg(NamedTuple):
    """Flown from a mass of 1 with a boost of 1."""

    path: Extremal
    burden: float  # the rise of 1 / mass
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


def _leg(parameters: Floats, homeward: bool, start: float, duration: float) -> Leg | None:
    tables = parameters[[INDEX[f"{end}_table"] for end in ENDS]][:: -1 if homeward else 1]
    plain = with_settings(
        parameters, mass=1, boost=1, softness=1, headroom=UNBOUNDED, excess_speed=0
    )
    plain = with_settings(
        plain, departure_table=tables[0], arrival_table=tables[1], flight_time=duration
    )
    plain[INDEX["departure_date"]] += start
    for found in thriftiest(plain)[:1]:
        outputs = outputs_at(found.parameters, found.nodes, found.mode, 64)
        effort = float(np.mean(outputs["thrust_acceleration"]) / estimate(plain).acceleration)
        return Leg(found, found.cost / (1 - found.cost), effort)
    return None


def itineraries(kind: Kind, parameters: Floats) -> list[Itinerary]:
    """The best local minima over a grid of departures and arrivals, with no time to spare."""
    workspace(kind=kind._replace(launched=False, trip=""))
    total, stay, first, last = parameters[
        [INDEX[name] for name in ("flight_time", "min_stay", "earliest_date", "latest_date")]
    ]
    count = int(np.ceil((last - first) * estimate(parameters).top_rate / _STRIDE)) + 1
    delays, found = np.linspace(0, last - first, count), {}
    for place in itertools.product(range(count), range(len(_SHARES))):
        delay, going = delays[place[0]], _SHARES[place[1]] * (total - stay)
        out = _leg(parameters, False, delay, going)
        home = out and _leg(parameters, True, delay + going + stay, total - stay - going)
        if out and home:
            found[place] = Itinerary(delay, (out, home))
    boost = min((one.boost(kind, parameters) for one in found.values()), default=np.inf)
    if np.isinf(boost):
        return []
    costs = np.full((count, len(_SHARES)), np.inf)
    for place, one in found.items():
        costs[place] = np.nan_to_num(
            -np.diff(one.masses(kind, parameters, boost)).sum(), nan=np.inf
        )
    chosen = (costs == minimum_filter(costs, 3, mode="nearest")) & (costs < _MARGIN * costs.min())
    places = sorted((place for place in found if chosen[place]), key=costs.__getitem__)
    return [found[place] for place in places[:_RIVALS]]
