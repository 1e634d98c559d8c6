"""What is known to be out of reach, and the way from one round trip to another.

A problem is infeasible where its families end before they get there. Most parameters only make it
harder one way, so one end also settles everything that is harder still.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.continuation.extremal import Extremal, Failure, Found, Outcome, minimum
from lowthrust_atlas.continuation.family_ends import FamilyEnd, towards
from lowthrust_atlas.initial_guess.dates import continued_on_held_dates
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.model.problem import Model
from lowthrust_atlas.solver.solver import Solver

_HELPS = (
    "thrust",
    "power",
    "efficiency",
    "isp_max",
    "max_flight_time",
    "excess_speed",
    "latest_date",
    "thrust_scale",
)
_HINDERS = ("min_stay", "isp_min", "earliest_date")
_HELD_DATES = ("delay", "leaving_time")  # they have no effect once the dates are free
_ROUNDING = 1e-12


class Mark(NamedTuple):
    """The parameters at the edge of reach, and for each the way (+1, -1 or 0) that is harder."""

    edge: Floats
    harder: Floats

    def covers(self, parameters: Floats) -> NDArray[np.bool_]:
        change = parameters - self.edge
        same = np.abs(change) <= _ROUNDING * (1 + np.abs(self.edge))
        return np.asarray((same | (change * self.harder > 0)).all(axis=-1))


class InfeasibleRegion:
    def __init__(self, model: Model, marks: Iterable[Mark] = ()):
        self.model, self.marks = model, list(marks)

    def directions(self, **ways: int) -> Floats:
        return np.array([ways.get(name, 0) for name in self.model.layout.index], float)

    def harder(self, spent: bool) -> Floats:
        """From a given initial mass, a greater load is harder only once the mass runs out."""
        ways = dict.fromkeys(_HELPS, -1) | dict.fromkeys(_HINDERS, 1)
        from_the_end = self.model.objective.variable == "initial_mass"
        if spent or from_the_end:
            ways |= {"drop_off": 1, "pick_up": -1}
        return self.directions(**ways, mass=int(from_the_end))

    def covers(self, parameters: Parameters) -> NDArray[np.bool_]:
        """Whether each row of parameters is out of reach."""
        covered = np.zeros(parameters.array.shape[:-1], bool)
        for mark in self.marks:
            covered |= mark.covers(parameters.array)
        return covered

    def edge(self, parameters: Parameters, name: str) -> Floats:
        """For each row, the least value of one parameter that is known to be out of reach."""
        least = np.full(len(parameters.array), np.nan)
        for mark in self.marks:
            value = mark.edge[parameters.layout.index[name]]
            least = np.fmin(least, np.where(mark.covers(parameters.array), value, np.nan))
        return least

    def difficulty(self, parameters: Parameters) -> Floats:
        """Rises along each parameter in the way that is harder."""
        return np.asarray(parameters.array @ self.harder(True))

    def reach(self, solver: Solver, starts: Found, parameters: Parameters) -> Found:
        """The solutions that some others lead to. If every one ends on the way, that is marked."""
        outcomes = [self._lead(solver, start, parameters) for start in starts]
        ends = [one for one in outcomes if isinstance(one, Mark)]
        if not ends or len(ends) < len(outcomes):
            reached = [minimum(one) for one in outcomes if not isinstance(one, Mark)]
            return Found(reached, "" if starts else starts.reason)
        # An end counts only if no other family goes further. Failing that, the point itself does.
        agreed = np.where(np.ptp([end.harder for end in ends], axis=0), 0, ends[0].harder)
        self.marks.append(Mark(parameters.array, agreed))
        self.marks += [end for end in ends if all(other.covers(end.edge) for other in ends)]
        return Found(reason="every family of round trips ends before this point")

    def _lead(self, solver: Solver, found: Extremal, parameters: Parameters) -> Outcome | Mark:
        """One parameter at a time: first those that ease the problem, last the thrust's scale."""
        found = found.changed(**{name: parameters[name] for name in _HELD_DATES})
        change, names = np.sign(parameters.array - found.parameters.array), list(parameters)
        ways = change * self.harder(True)
        for place in sorted(
            np.flatnonzero(change), key=lambda i: (ways[i], names[i] == "thrust_scale")
        ):
            name = names[place]
            outcome = towards(solver, found, name, parameters[name])
            if isinstance(outcome, FamilyEnd):
                mark = Mark(
                    outcome.last.parameters.changed(**{name: outcome.value}).array,
                    self.harder(outcome.spent),
                )
                mark.harder[place] = mark.harder[place] or change[place]
                return (
                    mark
                    if mark.covers(parameters.array)
                    else Failure(f"the family ends along {name}")
                )
            if not outcome and found.parameters["smoothing"] == 0:
                outcome = continued_on_held_dates(solver, found, name, parameters[name])
            if not outcome:
                return outcome
            found = outcome
        return found
