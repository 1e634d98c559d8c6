"""The dates that a round trip might have, ranked by its two energy-optimal legs.

An engine of unbounded specific impulse takes the same path whatever the mass and the power: only
1 / mass changes along it, in inverse proportion to the power. So each leg is solved once, and the
masses follow.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal
from lowthrust_atlas.initial_guess.energy_optimal import arrivals, from_coast
from lowthrust_atlas.initial_guess.revolutions import TURN
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.model.estimates import estimate
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.model.problem import Model
from lowthrust_atlas.model.propulsion.throttle import UNBOUNDED
from lowthrust_atlas.solver.sampling import outputs_at
from lowthrust_atlas.solver.solver import Solver, Tables

_SHARES = (0.2, 0.35, 0.5, 0.65, 0.8)  # of the time in flight, for the way out
_STRIDE = 0.9  # between dates in the window, in radians of the faster body
_KEPT, _MARGIN = 3, 1.6
_COST_RATIO_LIMIT, _DOUBT = (
    2.5,
    30.0,
)  # times the least cost; and how far too high a guess at one may be
_LIGHT = 0.1  # the cost at which a leg is solved, so that its propellant is nearly in proportion
_EASY = 0.5  # a mean throttle, over the greatest, that leaves room to make it bang-bang
_LIGHTEST = 0.15  # of a leg's final mass over its initial mass
_THRUST_SCALES = 1.25 ** np.arange(60)


class Leg(NamedTuple):
    """The path starts from a mass of 1."""

    path: Extremal
    cost: float  # the rise of 1 / mass at a thrust scale of 1
    effort: float  # the mean acceleration, over that at a throttle of 1


class Itinerary(NamedTuple):
    delay: float
    legs: tuple[Leg, Leg]

    def masses(self, model: Model, p: Parameters, thrust_scale: float) -> Floats:
        """At the start and the end of each leg, as (legs, 2); NaN if there are none."""
        mass, loaded = p["mass"], p["pick_up"] - p["drop_off"]
        out, home = (leg.cost / thrust_scale for leg in self.legs)
        if model.objective.variable == "final_mass":
            there = 1 / (1 / mass + out)
            masses = np.array([[mass, there], [there + loaded, 1 / (1 / (there + loaded) + home)]])
        else:
            leaving = 1 / (1 / mass - home)
            masses = np.array(
                [[1 / (1 / (leaving - loaded) - out), leaving - loaded], [leaving, mass]]
            )
        return masses if (masses > 0).all() else np.full((2, 2), np.nan)

    def thrust_scale(self, solver: Solver, p: Parameters) -> float:
        """The least that makes both legs easy for the true engine; infinite if none does."""
        top = solver.model.phase.constants(solver.functions, p)["greatest_throttle"]
        for scale in p["thrust_scale"] * _THRUST_SCALES:
            masses = self.masses(solver.model, p, scale)
            throttles = masses.mean(axis=1) * [leg.effort / scale for leg in self.legs]
            if (throttles < _EASY * top).all() and (masses[:, 1] > _LIGHTEST * masses[:, 0]).all():
                return float(scale)
        return np.inf


class _Flight:
    """A leg that is yet to be solved, with a `guess` at its cost from the two orbits."""

    def __init__(self, solver: Solver, p: Parameters, date: float, duration: float):
        self._solver, self._duration = solver, duration
        self._p = p.in_layout(solver.layout).changed(
            smoothing=1, throttle_bound=UNBOUNDED, departure_date=date, flight_time=duration
        )
        self._rough = rough = estimate(solver.model, solver.functions, self._p)
        # Making up an angle is like moving along the track from rest to rest.
        astray = math.remainder(rough.angle - duration * rough.rate, TURN) / np.cbrt(rough.rate**2)
        work = (rough.delta_v**2 + 12 * (astray**2 + rough.delta_v**2) / duration**2) / duration
        self.guess = work * rough.mass_flow / rough.acceleration**2

    def solved(self, most: float) -> Leg | None:
        """None if its cost is above the most."""
        solver, scale, duration, rough = (
            self._solver,
            self.guess / _LIGHT,
            self._duration,
            self._rough,
        )
        p = self._p.changed(thrust_scale=scale)
        start = from_coast(solver, p, rough, duration, duration * rough.rate)
        for path in arrivals(solver, start, p, rough, 1.0, 1 - 1 / (1 + most / scale))[:1]:
            outputs = outputs_at(solver, path.parameters, path.nodes, path.mode, 64)
            effort = float(np.mean(outputs["thrust_acceleration"]) / rough.acceleration)
            return Leg(path, scale * path.cost / (1 - path.cost), effort)
        return None


@functools.lru_cache(maxsize=16)
def _promising(
    model: Model, tables: Tables, terms: tuple[float, ...]
) -> dict[tuple[int, int], Itinerary]:
    """By departure and share. The likeliest come first, so that the others are given up early."""
    trip = Parameters(model.layout, np.array(terms))
    outward, homeward = (Solver(leg, tables) for leg in model.legs)
    outward.work.seeding = homeward.work.seeding = True
    p, first = trip.in_layout(outward.layout).changed(thrust_scale=1), model.departure.date(trip)
    total, stay, window = (
        trip["max_flight_time"],
        trip["min_stay"],
        model.departure.longest_delay(trip),
    )
    rough = estimate(
        outward.model, outward.functions, p.changed(departure_date=first, flight_time=total)
    )
    delays, flights, found = (
        np.linspace(0, window, int(np.ceil(window * rough.top_rate / _STRIDE)) + 1),
        {},
        {},
    )
    for day, share in itertools.product(range(len(delays)), range(len(_SHARES))):
        date, going = first + delays[day], _SHARES[share] * (total - stay)
        flights[day, share] = (
            _Flight(outward, p, date, going),
            _Flight(homeward, p, date + going + stay, total - stay - going),
        )
    most = np.inf
    for place in sorted(flights, key=lambda place: sum(one.guess for one in flights[place])):
        if sum(one.guess for one in flights[place]) > _DOUBT * most:
            break
        out = flights[place][0].solved(most)
        home = flights[place][1].solved(most - out.cost) if out and out.cost < most else None
        if out and home:
            found[place] = Itinerary(delays[place[0]], (out, home))
            most = min(most, _COST_RATIO_LIMIT * (out.cost + home.cost))
    return found


def itineraries(solver: Solver, p: Parameters) -> list[Itinerary]:
    """The best local minima over a grid of departures and arrivals, with no time to spare."""
    unladen = p.changed_if_present(
        mass=1, drop_off=0, pick_up=0, dry_mass=0
    )  # serves a whole sweep
    found = _promising(solver.model, tuple(solver.tables), tuple(unladen.array))
    scale = min((one.thrust_scale(solver, p) for one in found.values()), default=np.inf)
    costs = {
        place: -np.diff(one.masses(solver.model, p, scale)).sum() for place, one in found.items()
    }
    places = sorted((place for place in costs if costs[place] > 0), key=costs.__getitem__)
    chosen = [
        place
        for number, place in enumerate(places)
        if costs[place] < _MARGIN * costs[places[0]]
        and not any(np.abs(np.subtract(place, better)).max() <= 1 for better in places[:number])
    ]
    return [found[place] for place in chosen[:_KEPT]]
