"""What no search can solve, but only the scaled problem shows."""

from collections.abc import Sequence

from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.initial_guess.missions.plans import least_spiral_time
from lowthrust_atlas.initial_guess.reachability import InfeasibleRegion
from lowthrust_atlas.initial_guess.strategies import MOST_REVOLUTIONS, Task
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.units.dimensions import Dimension


def _require_power(problem: Problem, p: Parameters) -> None:
    """At the departure, and somewhere on the arrival orbit."""
    model, m, coordinates = problem.model.cruise, problem.functions, problem.model.end_coordinates
    if not model.phase.limits_power:
        return
    radii = {"at the departure": coordinates.outputs(m, p, model.first_state(m, p))["radius"]}
    if not (model.arrival.target.variables or model.arrives_with_excess):
        last = model.arrival.target.state(m, p, model.departure.date(p))
        size, shape, *_ = coordinates.conic(p["mu"], list(map(float, last)))
        radii["anywhere on the arrival's orbit"] = size / (1 + abs(shape))
    limits = model.phase.power_limits(m, p)
    for where, radius in radii.items():
        array = p["power"] * model.phase.power.share(p, radius)
        if (left := min(array - limits["taken"], limits["most"])) <= 0 or left < limits["least"]:
            left, least = (problem.units.of(Dimension.POWER) * w for w in (left, limits["least"]))
            raise InputError(
                f"no more than {max(left, 0):.4g} W reach the engine {where}, and it needs"
                f" {f'{least:.4g} W' if least else 'some'} to thrust. Give more 'power' or"
                " 'max_power', or less 'housekeeping_power'"
            )


def _require_time_to_spiral(problem: Problem, corners: list[Parameters]) -> None:
    if not (problem.model.centres and problem.model.has_least_time):
        return
    needed = [least_spiral_time(problem, p) for p in corners]
    allowed = [p.get("max_flight_time", p["flight_time"]) for p in corners]
    if all(time < least for time, least in zip(allowed, needed, strict=True)):
        days = problem.units.time / DAY_S
        spirals = " and ".join(
            f"the {'escape from' if end == 'departure' else 'capture at'} {name}"
            for end, name in problem.study.given.parked.items()
        )
        raise InputError(
            f"the flight time of {max(allowed) * days:.6g} d is too short for the spirals alone:"
            f" {spirals} would take over {min(needed) * days:.3g} d. Give more time or thrust, or"
            " higher orbits; 'minimize: time' finds the least"
        )


def refuse_the_impossible(problem: Problem, lines: Sequence[Floats]) -> None:
    """In a sweep, only the cells that are too long fail."""
    corners, region = problem.corners(lines), InfeasibleRegion(problem.model)
    for parameters in corners:
        _require_power(problem, parameters)
    _require_time_to_spiral(problem, corners)
    solver = problem.solver()
    if (fewest := min(Task(solver, p, region).revolutions for p in corners)) > MOST_REVOLUTIONS:
        raise InputError(
            f"this transfer takes about {float(f'{fewest:.3g}'):,.0f} revolutions, and the limit is"
            f" {MOST_REVOLUTIONS:,}. Give more thrust or less time, or solve it in parts"
        )
