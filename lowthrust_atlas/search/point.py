"""The search at one point: which strategies serve a problem, and the best that they find."""

import functools
from collections.abc import Iterator, Sequence

from lowthrust_atlas.continuation.extremal import Found
from lowthrust_atlas.continuation.homotopy import continued
from lowthrust_atlas.initial_guess.reachability import InfeasibleRegion
from lowthrust_atlas.initial_guess.strategies import STRATEGIES, Strategy, Task, first_solutions
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.search import from_least_time, missions
from lowthrust_atlas.search.dry_mass import with_dry_mass
from lowthrust_atlas.search.free_variables import with_free_variables
from lowthrust_atlas.search.high_thrust import searched_from_high_thrust, starts_from_high_thrust
from lowthrust_atlas.search.smoothed_shadow import through_a_smoothed_shadow
from lowthrust_atlas.search.tasks import Tasks
from lowthrust_atlas.solver.solver import Solver


def best_at(solver: Solver, parameters: Parameters, thorough: bool) -> Found:
    """The local minima at one point. Unless `thorough`, no fallback is tried."""
    if not starts_from_high_thrust(solver, [parameters]):
        task = Task(solver, parameters, InfeasibleRegion(solver.model))
        return first_solutions(task, strategies_for(task), fallbacks=thorough)
    search = searched_from_high_thrust(solver, parameters, {}, Tasks())
    return Found(search.minima_at(parameters), "no family from high thrust reached this point")


def _from_constant_power(task: Task) -> Iterator[Found]:
    """Where the engine cuts out for lack of power, no path beyond can be steered from a coast."""
    found = best_at(task.solver, task.parameters.changed(power_variation=0), False)
    yield found.then(lambda one: continued(task.solver, one, "power_variation", 1.0, True))


_FIRST_FALLBACK = next(place for place, one in enumerate(STRATEGIES) if one.fallback)
_DRY_MASS = Strategy(
    "dry mass",
    lambda task: task.solver.model.without_dry_mass != task.solver.model,
    functools.partial(with_dry_mass, best_at),
    fallback=False,
)
#: With those that solve related problems, and so need a search of their own.
_ALL_STRATEGIES = (
    _DRY_MASS,
    Strategy(
        "free variables",
        lambda task: (model := task.solver.model).without_dry_mass == model != model.held,
        functools.partial(with_free_variables, best_at),
        fallback=False,
    ),
    *STRATEGIES[:_FIRST_FALLBACK],
    Strategy(
        "the least time",
        from_least_time.applies,
        functools.partial(from_least_time.from_least_time, best_at),
        budget=6,
    ),
    Strategy(
        "constant power",
        lambda task: (
            task.solver.model.phase.limits_power and bool(task.parameters.get("power_variation"))
        ),
        _from_constant_power,
        fallback=False,
        budget=8,
    ),
    *STRATEGIES[_FIRST_FALLBACK:],
)


_SMOOTHED_SHADOW = Strategy(
    "a smoothed shadow",
    lambda _: True,
    functools.partial(through_a_smoothed_shadow, best_at),
    False,
)


_MATCHING = Strategy(
    "matching the spirals to the cruise",
    lambda task: bool(task.solver.model.centres),
    functools.partial(missions.by_matching, best_at),
    fallback=False,
)
_LENGTHENING = Strategy(
    "the quickest mission",
    lambda task: task.solver.model.has_least_time,
    functools.partial(missions.from_the_least_time, best_at),
)
_WITH_EXCESS = (
    Strategy(
        "a rendezvous",
        lambda task: not task.solver.model.flybys,
        functools.partial(missions.from_a_rendezvous, best_at),
        fallback=False,
    ),
    Strategy("ballistic tours", lambda _: True, missions.by_tours, fallback=False),
)


def strategies_for(task: Task) -> Sequence[Strategy]:
    model = task.solver.model
    if (model.centres or model.flybys or model.arrives_with_excess) and _DRY_MASS.applies(task):
        return [_DRY_MASS]
    if model.centres:
        if missions.begins_with_the_least_time(task):
            return [_LENGTHENING._replace(fallback=False), _MATCHING._replace(fallback=True)]
        return [_MATCHING, _LENGTHENING]
    if task.has_sharp_shadow:
        return [_SMOOTHED_SHADOW]
    return _WITH_EXCESS if model.flybys or model.arrives_with_excess else _ALL_STRATEGIES
