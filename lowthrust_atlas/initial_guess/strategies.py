"""Solutions at one point from nothing: each strategy that applies in turn, until one succeeds."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from lowthrust_atlas.continuation.extremal import Found, converged, minimum
from lowthrust_atlas.initial_guess.evolution import evolved
from lowthrust_atlas.initial_guess.gravity_free import first_transfer, has_gravity_free_start
from lowthrust_atlas.initial_guess.minimum_fuel import from_neighbours, minimum_fuel
from lowthrust_atlas.initial_guess.minimum_time import (
    from_weaker_engine,
    maximum_radius,
    minimum_time,
)
from lowthrust_atlas.initial_guess.multi_phase import easy_trips
from lowthrust_atlas.initial_guess.reachability import InfeasibleRegion
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.model.problem import Model
from lowthrust_atlas.solver.solver import Solver

_log = logging.getLogger(__name__)

_HOMOTOPIES = {"time": minimum_time, "propellant": minimum_fuel, "radius": maximum_radius}
_STRETCHES = (1.3, 0.75)  # of the first transfer, for further tries
_SHORTER = (0.9, 0.75)  # of a round trip's time in flight, for further tries


class Task(NamedTuple):
    """A point to solve at. If it proves to be out of reach, that is marked in the `region`."""

    solver: Solver
    parameters: Parameters
    region: InfeasibleRegion


class Strategy(NamedTuple):
    """`guesses` gives one attempt after another. A `fallback` is costly, and seldom needed."""

    name: str
    applies: Callable[[Model], bool]
    guesses: Callable[[Task], Iterable[Found]]
    fallback: bool = True


def _is_direct(model: Model) -> bool:
    """Whether it has one phase, and nothing is free or bounded but the angle and the launch."""
    return model.has_newton_homotopy and model.held == model and model.without_dry_mass == model


def _energy_optimal(*stretches: float) -> Callable[[Task], Iterator[Found]]:
    def guesses(task: Task) -> Iterator[Found]:
        homotopy = _HOMOTOPIES[task.solver.model.objective.NAME]
        return (homotopy(task.solver, task.parameters, stretch) for stretch in stretches)

    return guesses


def _gravity_free(task: Task) -> Iterator[Found]:
    if task.parameters["free_angle"]:
        yield Found([first_transfer(task.solver, task.parameters, 0.0)])


def _joined_legs(*shares: float) -> Callable[[Task], Iterator[Found]]:
    def guesses(task: Task) -> Iterator[Found]:
        solver, p, region = task
        for share in shares:
            if not region.covers(p):
                total = p["max_flight_time"] - (1 - share) * (p["max_flight_time"] - p["min_stay"])
                yield region.reach(solver, easy_trips(solver, p.changed(max_flight_time=total)), p)

    return guesses


STRATEGIES = (
    Strategy(
        "a weaker engine",
        lambda model: _is_direct(model) and model.objective.NAME == "time",
        lambda task: from_weaker_engine(task.solver, task.parameters),
        fallback=False,
    ),
    Strategy("energy-optimal homotopy", _is_direct, _energy_optimal(1.0), fallback=False),
    Strategy("joined legs", lambda model: bool(model.interior), _joined_legs(1.0), fallback=False),
    Strategy("shorter legs", lambda model: bool(model.interior), _joined_legs(*_SHORTER)),
    Strategy(
        "neighbouring problems",
        lambda model: _is_direct(model) and model.phase.throttle.COASTS,
        lambda task: from_neighbours(task.solver, task.parameters),
    ),
    Strategy("gravity-free solution", has_gravity_free_start, _gravity_free),
    Strategy("other energy-optimal starts", _is_direct, _energy_optimal(*_STRETCHES)),
    Strategy(
        "differential evolution", _is_direct, lambda task: [evolved(task.solver, task.parameters)]
    ),
)


def first_solutions(task: Task, strategies: Sequence[Strategy] = STRATEGIES) -> Found:
    """Checked local minima, the best first. With none, the reason is the first failure's."""
    solver, reasons = task.solver, []
    for strategy in (strategy for strategy in strategies if strategy.applies(solver.model)):
        _log.debug("Trying %s", strategy.name)
        with solver.seeding():
            for found in strategy.guesses(task):
                with solver.seeding(False):
                    checked = found.then(lambda one: minimum(converged(solver, one)))
                if checked:
                    return checked
                reasons.append(f"{strategy.name}: {checked.reason}")
                _log.debug("No solution by %s", reasons[-1])
    return Found(reason=next(iter(reasons), "no strategy applies"))
