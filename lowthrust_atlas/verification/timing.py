"""What time is worth at the ends of a leg, and the conditions on dates that follow, for `verify`.

Lengthening a leg at one end saves the engine's gain, the S T of Ranieri and Ocampo (2005), plus a
lag: with p the primer, -p . w - p' . e, where w is the body's acceleration less the central body's
gravity and e is the excess velocity. The paper has neither of those.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.verification.ephemerides import Body
from lowthrust_atlas.verification.forces import Forces
from lowthrust_atlas.verification.legs import Leg
from lowthrust_atlas.verification.propagation import (
    MASS,
    MASS_COSTATE,
    POSITION,
    PRIMER,
    PRIMER_RATE,
    SHIP_MASS,
    dot,
    norm,
)
from lowthrust_atlas.verification.statement import Demands, End, Trip
from lowthrust_atlas.verification.stored import Claim


class Worth(NamedTuple):
    gain: float
    lag: float

    def surplus(self, price: float) -> float:
        """Zero at the best time. No leg goes on as a coast just to collect the lag."""
        return self.gain - max(price - self.lag, 0.0)


def at_start(forces: Forces, leg: Leg) -> Worth:
    gain, lag = _worth(forces, leg.origin, leg.span[0], leg.start)
    return Worth(gain, lag - dot(leg.start[PRIMER_RATE], leg.excess))


def at_end(forces: Forces, leg: Leg) -> Worth:
    return _worth(forces, leg.goal, leg.span[1], leg.end)


def _worth(forces: Forces, end: End | None, time: float, y: Floats) -> Worth:
    gain = forces.gain(norm(y[POSITION]), norm(y[PRIMER]), y[MASS], y[MASS_COSTATE])
    if not isinstance(end, Body):
        return Worth(gain, 0.0)
    position = end.state(time)[POSITION]
    wobble = end.acceleration(time) + forces.mu * position / norm(position) ** 3
    return Worth(gain, -dot(y[PRIMER], wobble))


def prices(legs: Sequence[Leg]) -> tuple[float, float]:
    """The multipliers of the bounds on the stay and on the total time."""
    return legs[1].nodes[0].jump, legs[0].nodes[0].price


def _slacks(trip: Trip, legs: Sequence[Leg]) -> tuple[float, float]:
    (_, arriving), (leaving, returning) = (leg.span for leg in legs)
    return leaving - arriving - trip.min_stay, trip.max_total_time - returning


def margins(trip: Trip, claim: Claim, legs: Sequence[Leg]) -> list[float]:
    """What must not be negative: the room inside each bound, and the mass after the drop-off."""
    left = legs[0].end[SHIP_MASS] - trip.drop_off
    return [*_slacks(trip, legs), claim.delay, trip.window - claim.delay, left]


def corner_misses(demands: Demands, trip: Trip, claim: Claim, legs: Sequence[Leg]) -> list[float]:
    """Equations 44 to 49, and that a bound with room to spare has no price."""
    (out, back), (stay, total), forces = legs, prices(legs), demands.forces
    first = at_start(forces, out)
    haste = first.surplus(total)
    if demands.excess_speed > 0:  # a coast then takes the ship somewhere
        haste = max(first.gain, 0.0) + first.lag - total
    return [
        out.end[MASS_COSTATE] - back.start[MASS_COSTATE],
        at_end(forces, out).surplus(stay),
        at_start(forces, back).surplus(stay),
        at_end(forces, back).surplus(total),
        # Haste is allowed only on the window's first date, and the reverse only on its last.
        claim.delay - float(np.clip(claim.delay - haste, 0.0, trip.window)),
        *np.minimum((stay, total), _slacks(trip, legs)),
        max(out.nodes[-1].jump, 0.0) - stay,
        *(node.price - total for node in claim.nodes),
    ]
