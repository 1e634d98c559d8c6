"""Solutions at one point from nothing: the best of all the usual strategies, or of a fallback."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.extremal import Found, converged, minimum
from lowthrust_atlas.initial_guess.eccentric_arrivals import count_by_count
from lowthrust_atlas.initial_guess.energy_optimal import mere_coast
from lowthrust_atlas.initial_guess.evolution import evolved
from lowthrust_atlas.initial_guess.fast_transfers import from_gravity_free
from lowthrust_atlas.initial_guess.gravity_free import first_transfer, has_gravity_free_start
from lowthrust_atlas.initial_guess.minimum_fuel import from_neighbours, minimum_fuel
from lowthrust_atlas.initial_guess.minimum_time import maximum_radius, minimum_time
from lowthrust_atlas.initial_guess.multi_phase import easy_trips
from lowthrust_atlas.initial_guess.reachability import InfeasibleRegion
from lowthrust_atlas.initial_guess.spirals import can_be_averaged, long_spirals, mean_revolutions
from lowthrust_atlas.model.estimates import VERY_ECCENTRIC, Estimate, estimate
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solver.solver import Solver
from lowthrust_atlas.solver.verdict import nothing_to_fly

_log = logging.getLogger(__name__)

_HOMOTOPIES = {"time": minimum_time, "propellant": minimum_fuel, "radius": maximum_radius}
_STRETCHES = (1.3, 0.75)  # of the first transfer, for further tries
_SHORTER = (0.9, 0.75)  # of a round trip's time in flight, for further tries
#: Of the thrust over gravity: from where the gravity-free start competes, for the least time and
#: the least propellant; and from where a coast is no longer a usual start.
_FAST, _FAST_WITH_COASTS, _VERY_FAST = 0.1, 3.0, 10.0
_OPPOSED = 0.6 * np.pi  # between two planes; the path may then reverse its motion
_SINGULAR = -0.99  # a cosine of the inclination, below which elements are of no use
_TO_COMPARE = 0.5  # of its budget, for a strategy that could only improve on a solution
_FEW_COUNTS = 1.4  # as a `Task.size`
_FEWEST = 3.0  # revolutions that can be averaged
#: Revolutions, without and with a shadow: from which averaging competes, and is the usual start.
_AVERAGED, _LONG = (20.0, _FEWEST), (25.0, 10.0)
_ONLY_AVERAGED, _AFTER_AVERAGING = (
    150.0,
    20.0,
)  # revolutions up to which others get this budget
MOST_REVOLUTIONS = 12_000  # the integrator's logs hold no more
_AVERAGING_BUDGET = ((8.0, 70.0), (12.0, 25.0))  # at full thrust, and with coasts
_NEARLY_OPEN = 0.95
_TURNS_PER_BUDGET = 25.0  # a transfer gets its budget once more for each so many


@dataclass
class Task:
    """A point to solve at. If it proves to be out of reach, that is marked in the `region`."""

    solver: Solver
    parameters: Parameters
    region: InfeasibleRegion

    @cached_property
    def rough(self) -> Estimate:
        p = self.parameters
        if p.get("arrival_radius") == 0:  # it is the greatest
            p = p.changed(arrival_radius=2 * p["departure_radius"])
        return estimate(self.solver.model, self.solver.functions, p)

    @cached_property
    def is_direct(self) -> bool:
        """Whether it has one phase, and nothing is free or bounded but the angle and the launch."""
        model = self.solver.model
        return model.has_newton_homotopy and model.held == model == model.without_dry_mass

    @property
    def has_cartesian(self) -> bool:
        return self.is_direct and self.solver.model.in_cartesian is not None

    @property
    def suits_cartesian(self) -> bool:
        least = _FAST_WITH_COASTS if self.solver.model.phase.throttle.COASTS else _FAST
        return self.has_cartesian and (self.rough.dominance > least or self.rough.tilt > _OPPOSED)

    @property
    def goes_by_counts(self) -> bool:
        """Whether the arrival is anywhere on an orbit that no scan can go round."""
        eccentric = self.has_cartesian and self.rough.last_eccentricity > VERY_ECCENTRIC
        return eccentric and self.parameters.get("free_angle", 0) > 0 and self.size < _FEW_COUNTS

    @property
    def suits_a_coast(self) -> bool:
        if not self.has_cartesian:
            return self.is_direct
        return self.rough.dominance < _VERY_FAST and self.rough.height > _SINGULAR

    @property
    def turns(self) -> float:
        time = self.parameters.get("max_flight_time", self.parameters.get("flight_time", 0.0))
        cruising = time * self.rough.rate / (2 * np.pi) or self.rough.turns
        return float(cruising + self.rough.spiral_turns)

    @cached_property
    def revolutions(self) -> float:
        """The same, but past the limit by averaging, since the estimate may be off by a half."""
        if not (self.turns > MOST_REVOLUTIONS and self.allows_averaging):
            return self.turns
        return float(
            np.fmin(mean_revolutions(self.solver, self.parameters, self.rough), self.turns)
        )

    @property
    def size(self) -> float:
        """By how much its revolutions multiply a budget."""
        return 1 + self.turns / _TURNS_PER_BUDGET

    @property
    def has_sharp_shadow(self) -> bool:
        return bool(self.parameters.get("shadow_width") == 0)

    @property
    def allows_averaging(self) -> bool:
        """It must thrust for a few revolutions, between closed orbits."""
        if not can_be_averaged(self.solver.model) or self.parameters.get("shadow_width"):
            return False
        rough = self.rough
        closed = max(rough.first_eccentricity, rough.last_eccentricity) < _NEARLY_OPEN
        return closed and rough.height > _SINGULAR and min(self.turns, 2 * rough.turns) > _FEWEST

    @property
    def suits_averaging(self) -> bool:
        least = _AVERAGED[self.has_sharp_shadow]
        return self.allows_averaging and min(self.turns, 2 * self.rough.turns) > least

    @property
    def is_long_spiral(self) -> bool:
        """Whether any other start would be far slower than the averaged one."""
        return self.suits_averaging and self.turns > _LONG[self.has_sharp_shadow]


class Strategy(NamedTuple):
    """`guesses` gives one attempt after another, until one succeeds or the `budget` is spent.

    A `fallback` is tried only while there is no solution. A strategy that solves other problems
    on its way leaves the budgets to those.
    """

    name: str
    applies: Callable[[Task], bool]
    guesses: Callable[[Task], Iterable[Found]]
    fallback: bool = True
    budget: float = np.inf


def _energy_optimal(*stretches: float) -> Callable[[Task], Iterator[Found]]:
    def guesses(task: Task) -> Iterator[Found]:
        homotopy = _HOMOTOPIES[task.solver.model.objective.NAME]
        return (homotopy(task.solver, task.parameters, stretch) for stretch in stretches)

    return guesses


def _planar_gravity_free(task: Task) -> Iterator[Found]:
    yield Found([first_transfer(task.solver, task.parameters, 0.0)])


def _cartesian_gravity_free(task: Task) -> Iterator[Found]:
    yield from_gravity_free(task.solver, task.parameters)


def _joined_legs(*shares: float) -> Callable[[Task], Iterator[Found]]:
    def guesses(task: Task) -> Iterator[Found]:
        solver, p = task.solver, task.parameters
        for share in shares:
            if not task.region.covers(p):
                total = p["max_flight_time"] - (1 - share) * (p["max_flight_time"] - p["min_stay"])
                trips = easy_trips(solver, p.changed(max_flight_time=total))
                yield task.region.reach(solver, trips, p)

    return guesses


def _is_trip(task: Task) -> bool:
    return task.solver.model.is_round_trip


def _averaged(task: Task) -> Iterator[Found]:
    """Its budget grows less with the revolutions than others do, since it needs no scan."""
    least, turns_per_unit = _AVERAGING_BUDGET[task.solver.model.phase.throttle.COASTS]
    with task.solver.limited_to(least + task.turns / turns_per_unit):
        found = long_spirals(task.solver, task.parameters, task.rough)
    yield found


AVERAGING = Strategy("averaging", lambda task: task.suits_averaging, _averaged, fallback=False)
_CARTESIAN = "gravity-free solution in Cartesian coordinates"
STRATEGIES = (
    Strategy(_CARTESIAN, lambda t: t.suits_cartesian, _cartesian_gravity_free, False, 3),
    Strategy(
        "energy-optimal homotopy",
        lambda t: t.suits_a_coast and not t.goes_by_counts,
        _energy_optimal(1.0),
        False,
        8,
    ),
    Strategy(
        "energy-optimal homotopy for each count of revolutions",
        lambda task: task.suits_a_coast and task.goes_by_counts,
        lambda task: [count_by_count(task.solver, task.parameters, task.rough)],
        fallback=False,
        budget=8,
    ),
    Strategy("joined legs", _is_trip, _joined_legs(1.0), fallback=False),
    AVERAGING._replace(
        applies=lambda t: t.allows_averaging and not t.suits_averaging, fallback=True
    ),
    Strategy("shorter legs", _is_trip, _joined_legs(*_SHORTER)),
    Strategy(
        _CARTESIAN,
        lambda task: task.has_cartesian and not task.suits_cartesian,
        _cartesian_gravity_free,
        budget=3,
    ),
    Strategy(
        "energy-optimal homotopy",
        lambda task: task.is_direct and (task.goes_by_counts or not task.suits_a_coast),
        _energy_optimal(1.0),
        budget=4,
    ),
    Strategy(
        "neighbouring problems",
        lambda task: task.is_direct and task.solver.model.phase.throttle.COASTS,
        lambda task: from_neighbours(task.solver, task.parameters),
        budget=8,
    ),
    Strategy(
        "gravity-free solution",
        lambda task: has_gravity_free_start(task.solver.model) and task.parameters["free_angle"],
        _planar_gravity_free,
        budget=8,
    ),
    Strategy(
        "other energy-optimal starts", lambda t: t.is_direct, _energy_optimal(*_STRETCHES), True, 6
    ),
    Strategy(
        "differential evolution",
        lambda task: task.is_direct,
        lambda task: [evolved(task.solver, task.parameters)],
        budget=2,
    ),
)


def _attempts(task: Task, strategy: Strategy, share: float) -> Found:
    """The first that succeeds, or else the first failure."""
    solver, reasons = task.solver, []
    units, start = share * strategy.budget * task.size, solver.budget.spent
    checked = Found()
    with solver.seeding(), solver.limited_to(units):
        for found in strategy.guesses(task):
            spent = solver.budget.is_spent
            with solver.seeding(False), solver.limited_to(task.size, beyond=True):
                checked = found.then(lambda one: minimum(converged(solver, one)))
            reasons.append("its budget of work was spent" if spent else checked.reason)
            if checked or spent:
                break
    _log.debug(
        "%s, after %.2g units of work",
        f"Found a cost of {checked[0].cost:.9g}"
        if checked
        else f"No solution: {'; '.join(reasons)}",
        solver.budget.spent - start,
    )
    return checked or Found(reason=f"{strategy.name}: {reasons[0]}" if reasons else "")


def _for_the_task(task: Task, strategies: Sequence[Strategy]) -> Sequence[Strategy]:
    """Averaging comes first. For a long spiral, the other usual strategies are only fallbacks."""
    if task.revolutions > MOST_REVOLUTIONS:
        return []
    if not task.is_long_spiral:
        return [AVERAGING, *strategies]
    others = [one for one in strategies if not one.fallback and task.turns < _ONLY_AVERAGED]
    budget = _AFTER_AVERAGING / task.size
    return [AVERAGING, *(one._replace(fallback=True, budget=budget) for one in others)]


def first_solutions(
    task: Task,
    strategies: Sequence[Strategy] = STRATEGIES,
    usual: bool = True,
    fallbacks: bool = True,
) -> Found:
    """Checked local minima, the best first. With none, the reason is the first failure's."""
    found, solver = Found(), task.solver
    if nothing_to_fly(solver.model, solver.functions, task.parameters):
        return Found(reason="the departure is the arrival")
    if task.is_direct and solver.model.phase.throttle.COASTS and not task.is_long_spiral:
        coast = mere_coast(solver, task.parameters, task.rough).then(partial(converged, solver))
        if coast:
            return coast
    for strategy in _for_the_task(task, strategies):
        if (fallbacks and not found if strategy.fallback else usual) and strategy.applies(task):
            _log.debug("Trying: %s", strategy.name)
            more = _attempts(task, strategy, _TO_COMPARE if found else 1.0)
            found = Found([*found, *more], found.reason or more.reason)
    return found or Found(reason=found.reason or "no strategy applies")
