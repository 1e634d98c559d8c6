"""What more time saves at the ends of a leg, and a round trip's corner conditions.

Lengthening a leg at one end saves costates . dX/dt - H, where X is the state required there. That
has a thrust term, which is the S T of Ranieri and Ocampo (2005), and a drift term, which the paper
lacks. The latter comes from X not moving as the craft would on a coast: a body feels other forces
than the craft, a launch adds an excess velocity, and any other end stands still.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.verification.dynamics import (
    CRAFT_MASS,
    MASS_COSTATE,
    VELOCITY,
    Dynamics,
    costates_along,
)
from lowthrust_atlas.verification.ephemerides import Body
from lowthrust_atlas.verification.legs import Leg
from lowthrust_atlas.verification.statement import End, Statement, Trip
from lowthrust_atlas.verification.stored import StoredSolution


class Saving(NamedTuple):
    """Of cost, for a unit of time more at one end of a leg."""

    thrust_term: float  # negative on a coast, where it does not count
    drift_term: float

    @property
    def total(self) -> float:
        return max(self.thrust_term, 0.0) + self.drift_term

    def without_coast(self, multiplier: float) -> float:
        """Zero at the best time of an end that must burn, given the multiplier of a bound on it."""
        return self.thrust_term - max(multiplier - self.drift_term, 0.0)


def at_start(leg: Leg) -> Saving:
    return _saving(leg.dynamics, leg.origin, leg.span[0], leg.start)


def at_end(leg: Leg) -> Saving:
    return _saving(leg.dynamics, leg.target, leg.span[1], leg.end)


def _saving(dynamics: Dynamics, end: End | None, time: float, y: Floats) -> Saving:
    drift = -dynamics.coasting(y)
    if isinstance(end, Body):
        drift += np.append(end.state(time)[VELOCITY], end.acceleration(time))
    return Saving(dynamics.thrust_term(y), costates_along(y, drift))


def projected(gradient: float, below: float, above: float) -> float:
    """The step against a gradient that fits into the room before a variable's two bounds.

    It is zero only if the gradient is, or if that points into the range from an active bound.
    """
    return float(np.clip(-gradient, -below, above))


def trip_multipliers(legs: Sequence[Leg]) -> tuple[float, float]:
    """Those of the bounds on the stay and on the total time."""
    return legs[1].nodes[0].jump, legs[0].nodes[0].time_multiplier


def _slacks(trip: Trip, legs: Sequence[Leg]) -> tuple[float, float]:
    (_, arriving), (leaving, returning) = (leg.span for leg in legs)
    return leaving - arriving - trip.min_stay, trip.max_total_time - returning


def trip_margins(trip: Trip, legs: Sequence[Leg]) -> list[float]:
    """What must not be negative: the slack of each bound, and the mass after the drop-off."""
    return [*_slacks(trip, legs), legs[0].end[CRAFT_MASS] - trip.drop_off]


def corner_residuals(
    statement: Statement, trip: Trip, stored: StoredSolution, legs: Sequence[Leg]
) -> list[float]:
    """Equations 44 to 49, and that a bound with slack has no multiplier."""
    (out, back), (stay, total) = legs, trip_multipliers(legs)
    first = at_start(out)
    # After a launch with some excess speed, a coast takes the craft somewhere and is allowed.
    by_delay = first.total - total if statement.excess_speed > 0 else first.without_coast(total)
    return [
        out.end[MASS_COSTATE] - back.start[MASS_COSTATE],
        at_end(out).without_coast(stay),
        at_start(back).without_coast(stay),
        at_end(back).without_coast(total),
        projected(by_delay, stored.delay, statement.window - stored.delay),
        *np.minimum((stay, total), _slacks(trip, legs)),
        max(out.nodes[-1].jump, 0.0) - stay,
        *(node.time_multiplier - total for node in stored.nodes),
    ]
