"""The strategies for transfers with parking orbits, flybys or an excess speed at the arrival."""

from collections.abc import Iterator

from lowthrust_atlas.continuation.extremal import Extremal, Found, Outcome
from lowthrust_atlas.continuation.stages import moved
from lowthrust_atlas.initial_guess.missions.cruises import PointSearch
from lowthrust_atlas.initial_guess.missions.finishing import (
    FREE_FEET,
    SHADOW_WIDTH,
    free_solver,
    with_time_to_spare,
)
from lowthrust_atlas.initial_guess.missions.flybys import from_ballistic_tours, without_smoothing
from lowthrust_atlas.initial_guess.missions.parking_orbits import between_parking_orbits
from lowthrust_atlas.initial_guess.strategies import Task
from lowthrust_atlas.model.junctions import Orbit

_BUDGET, _TURNS_PER_UNIT = 60.0, 8.0
_SMOOTHING = 0.3
_AMPLE = 3.0  # an excess speed that no optimum needs, in scaled units


def by_matching(search: PointSearch, task: Task) -> Iterator[Found]:
    with task.solver.limited_to(_BUDGET + task.turns / _TURNS_PER_UNIT):
        found = between_parking_orbits(search, task.solver, task.parameters, task.rough)
    yield found


def begins_with_the_least_time(task: Task) -> bool:
    """A spiral about the central body is at full thrust only if time is short."""
    model = task.solver.model
    is_central = isinstance(model.cruise.departure.target, Orbit) or isinstance(
        model.cruise.arrival.target, Orbit
    )
    return model.has_least_time and is_central


def from_the_least_time(search: PointSearch, task: Task) -> Iterator[Found]:
    solver, p = task.solver, task.parameters
    quickest = solver.related(free_solver(solver).model.least_time)
    rough = p.in_layout(quickest.layout).changed_if_present(**FREE_FEET, shadow_width=SHADOW_WIDTH)
    found = search(quickest, rough, False)
    with solver.limited_to(_BUDGET + task.turns / _TURNS_PER_UNIT):
        found = found.then(lambda one: with_time_to_spare(solver, one, p), 2)
    yield found


def by_tours(task: Task) -> Iterator[Found]:
    yield from_ballistic_tours(task.solver, task.parameters, task.rough)


def from_a_rendezvous(search: PointSearch, task: Task) -> Iterator[Found]:
    """The excess speed that is allowed at the arrival grows from zero."""
    solver, p = task.solver, task.parameters
    slower = solver.related(solver.model.rendezvous)
    coasts = solver.model.phase.throttle.COASTS and solver.model.phase.engine.bounded

    def faster(path: Extremal) -> Outcome:
        start: Outcome = path.restated(p.changed(arrival_excess_speed=0))
        if coasts:
            start = moved(solver, start, "smoothing", smoothing=_SMOOTHING)
        most = min(p["arrival_excess_speed"], _AMPLE)
        for speed in (0.01 * most, 0.1 * most, most):
            start = moved(solver, start, "the excess speed", arrival_excess_speed=speed)
        found = without_smoothing(solver, start) if coasts else start
        return found and found.restated(p)

    found = search(slower, p.in_layout(slower.layout), False)
    yield Found([one for one in found if not one.cartesian], found.reason).then(faster, 3)
