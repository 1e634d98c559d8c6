"""What is known to be out of a round trip's reach, and the way from one solution to another.

A round trip is infeasible where its families end before they get there. Most parameters only make
it harder one way, so one end also settles everything that is harder still.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.continuation.extremal import Extremal
from lowthrust_atlas.continuation.family_ends import Ending, pursued
from lowthrust_atlas.initial_guess.dates import carried
from lowthrust_atlas.initial_guess.revolutions import distinct
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.solver.parameters import INDEX
from lowthrust_atlas.study.kinds import Kind

_HELPS = ("thrust", "power", "efficiency", "isp_max", "flight_time", "excess_speed", "latest_date")
_HINDERS = ("min_stay", "isp_min", "earliest_date")
_ROUNDING = 1e-12


class InfeasibleRegion:
    """Each mark is the parameters at an end, and for each the way (+1, -1 or 0) that is harder."""

    def __init__(self, kind: Kind, marks: Iterable[tuple[Floats, Floats]] = ()):
        self.kind, self.marks = kind, list(marks)

    def _harder(self, spent: bool) -> Floats:
        """From a given initial mass, a greater load is harder only once the mass runs out."""
        ways = dict.fromkeys((*_HELPS, "boost"), -1) | dict.fromkeys(_HINDERS, 1)
        if spent or self.kind.trip == "final":
            ways |= {"drop_off": 1, "pick_up": -1}
        if self.kind.trip == "final":
            ways |= {"mass": 1}
        harder = np.zeros(len(INDEX))
        harder[[INDEX[name] for name in ways]] = list(ways.values())
        return harder

    def covers(self, table: Floats) -> NDArray[np.bool_]:
        """Which rows of parameters are out of reach."""
        covered = np.zeros(len(table), bool)
        for end, harder in self.marks:
            change = table[:, : len(INDEX)] - end[: len(INDEX)]
            same = np.abs(change) <= _ROUNDING * (1 + np.abs(end[: len(INDEX)]))
            covered |= (same | (change * harder > 0)).all(axis=1)
        return covered

    def difficulty(self, table: Floats) -> Floats:
        """Rises along each parameter in the way that is harder."""
        return np.asarray(table[:, : len(INDEX)] @ self._harder(True))

    def reach(self, starts: Iterable[Extremal], parameters: Floats) -> list[Extremal]:
        """The solutions that some others lead to. If every one ends on the way, that is marked."""
        outcomes = [self._lead(start, parameters) for start in starts]
        found = distinct([one for one in outcomes if isinstance(one, Extremal) and one.is_minimum])
        ends = [one for one in outcomes if isinstance(one, tuple)]
        if ends and len(ends) == len(outcomes):
            # An end counts only if no rival goes further. Failing that, the point itself does.
            own = InfeasibleRegion(self.kind)
            own.marks = [
                (parameters, np.where(np.ptp([h for _, h in ends], axis=0), 0, ends[0][1]))
            ]
            for end in ends:
                if all(
                    InfeasibleRegion(self.kind, [other]).covers(end[0][np.newaxis])[0]
                    for other in ends
                ):
                    own.marks.append(end)
            self.marks += own.marks
        return found

    def _lead(self, found: Extremal, parameters: Floats) -> Extremal | tuple[Floats, Floats] | None:
        """One parameter at a time: those that ease the problem first, and the boost last."""
        start, change = found.parameters[: len(INDEX)], parameters[: len(INDEX)]
        change = np.sign(change - start)
        for name in ("held_delay", "held_leaving"):  # they have no effect once the dates are free
            change[INDEX[name]], found = (
                0,
                found.with_parameter(INDEX[name], parameters[INDEX[name]]),
            )
        ways = change * self._harder(True)
        order = sorted(np.flatnonzero(change), key=lambda i: (ways[i], i == INDEX["boost"]))
        for index in map(int, order):
            outcome = pursued(found, index, parameters[index])
            if isinstance(outcome, Ending):
                end, harder = outcome.last.parameters.copy(), self._harder(outcome.spent)
                end[index] = outcome.value
                harder[index] = harder[index] or change[index]
                covered = InfeasibleRegion(self.kind, [(end, harder)]).covers(
                    parameters[np.newaxis]
                )[0]
                return (end, harder) if covered else None
            if outcome is None and found.parameters[INDEX["softness"]] == 0:
                outcome = carried(found, index, parameters[index])
            if outcome is None:
                return None
            found = outcome
        return found
