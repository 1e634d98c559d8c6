"""An atlas's stored figures and samples against the ship's, for `verify`."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.verification.ephemerides import Body
from lowthrust_atlas.verification.forces import Forces
from lowthrust_atlas.verification.legs import Leg
from lowthrust_atlas.verification.propagation import (
    ANGLE,
    DELTA_V,
    MASS,
    MASS_COSTATE,
    POSITION,
    PRIMER,
    SHIP,
    SHIP_MASS,
    norm,
)
from lowthrust_atlas.verification.stored import Claim

#: A leg may begin or end on a zero of the switching function. Rounding then decides whether there
#: is a burn within `_SLIVER` of that end, which a change of `_NUDGE` in the primer would light.
_SLIVER, _NUDGE = 1e-6, 1e-8


def figure_misses(forces: Forces, claim: Claim, legs: Sequence[Leg], radii: Floats) -> list[float]:
    out, end = legs[0], legs[-1].end
    pairs = [
        (claim.swept_angle, end[ANGLE]),
        *zip(claim.radius_range, (radii.min(), radii.max()), strict=True),
        (claim.final_mass, end[SHIP_MASS]),
        (claim.final_radius, norm(end[SHIP])),
        (claim.delta_v, end[DELTA_V]),
        (claim.excess_speed, norm(out.excess)),
        (claim.initial_mass, out.start[SHIP_MASS]),
        (claim.target_mass, out.end[SHIP_MASS]),
        (claim.outbound_time, out.span[1]),
        (claim.stay_time, legs[-1].span[0] - out.span[1]),
        (claim.corner_residual, 0.0),
        *((claim.delay, node.delay) for node in claim.nodes),
    ]
    if claim.burns is not None:
        fewest, most = np.sum([burn_range(forces, leg) for leg in legs], axis=0)
        pairs.append((claim.burns, np.clip(claim.burns, fewest, most)))
    return [stored - flown for stored, flown in pairs if stored is not None]


def burn_range(forces: Forces, leg: Leg) -> tuple[int, int]:
    """The fewest and the most burns that a leg may be said to have."""
    begins, ends = leg.span
    sliver = min(_SLIVER, (ends - begins) / 4)
    lit = [
        regime > 0
        for segment in leg.segments
        for regime, (early, late) in zip(
            segment.regimes, itertools.pairwise(segment.path.ts), strict=True
        )
        if late > begins + sliver and early < ends - sliver
    ]
    fewest = sum(burning for burning, _ in itertools.groupby(lit))
    doubtful = sum(
        not burning and forces.regime(norm(y[PRIMER]) * (1 + _NUDGE), y[MASS], y[MASS_COSTATE]) > 0
        for burning, y in ((lit[0], leg.start), (lit[-1], leg.end))
    )
    return fewest, fewest + doubtful


def sample_misses(claim: Claim, legs: Sequence[Leg]) -> Floats:
    """During a stay the ship is with its target, and has the mass that it will leave with."""
    if claim.samples is None:
        return np.zeros(0)
    times, positions, masses = claim.samples[0], claim.samples[1:4], claim.samples[4:]
    paths = [path for leg in legs for path in (*(s.path for s in leg.segments), None)]
    owners = np.searchsorted([node.time for node in claim.nodes[1:]], times, "right")
    flown = np.repeat(legs[-1].start[:, np.newaxis], len(times), axis=1)
    for owner in np.unique(owners):
        here, path, target = owners == owner, paths[owner], legs[0].goal
        if path is not None:
            flown[:, here] = path(times[here])
        elif isinstance(target, Body):
            flown[SHIP, here] = target.state(times[here])[POSITION]
    return np.append(norm(flown[SHIP] - positions), flown[SHIP_MASS] - masses)
