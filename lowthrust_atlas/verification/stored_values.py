"""Compares an atlas's stored values and samples with the craft's."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.verification.dynamics import (
    ANGLE,
    CRAFT_MASS,
    CRAFT_POSITION,
    DELTA_V,
    MASS,
    MASS_COSTATE,
    POSITION,
    PRIMER,
    Engine,
)
from lowthrust_atlas.verification.ephemerides import Body
from lowthrust_atlas.verification.legs import Leg
from lowthrust_atlas.verification.statement import Statement
from lowthrust_atlas.verification.stored import StoredSolution
from lowthrust_atlas.verification.vectors import norm

#: A leg may begin or end on a zero of the switching function. Rounding then decides whether there
#: is a burn within `_BRIEF` of that end, which a relative `_ROUNDING` of the primer would start.
_BRIEF, _ROUNDING = 1e-6, 1e-8


def value_errors(
    statement: Statement, stored: StoredSolution, legs: Sequence[Leg], radii: Floats
) -> list[float]:
    """A wrong chosen element moves its end, unless it is the arrival's true anomaly."""
    out, end = legs[0], legs[-1].end
    final_radius, arrival = norm(end[CRAFT_POSITION]), statement.arrival_elements
    pairs = [
        (stored.swept_angle, end[ANGLE]),
        *zip(stored.radius_range, (radii.min(), radii.max()), strict=True),
        (stored.final_mass, end[CRAFT_MASS]),
        (stored.final_radius, final_radius),
        (stored.delta_v, end[DELTA_V]),
        (stored.excess_speed, norm(out.excess_velocity)),
        (stored.initial_mass, out.start[CRAFT_MASS]),
        (stored.target_mass, out.end[CRAFT_MASS]),
        (stored.outbound_time, out.span[1]),
        (stored.stay_time, legs[-1].span[0] - out.span[1]),
        (stored.corner_residual, 0.0),
        *((stored.delay, node.delay) for node in stored.nodes),
    ]
    if arrival and "true_anomaly" in arrival.free:
        pairs += zip(arrival.outward(), end[CRAFT_POSITION] / final_radius, strict=True)
    if stored.eclipses is not None:
        steps = [
            (r < 0, h)
            for s in out.segments
            for r, h in zip(s.regimes, np.diff(s.path.ts), strict=True)
        ]
        pairs.append(
            (stored.eclipses, sum(dark for dark, _ in itertools.groupby(d for d, _ in steps)))
        )
        pairs.append(
            ((stored.shadow_time or 0.0) / out.span[1], sum(d * h for d, h in steps) / out.span[1])
        )
    if stored.burns is not None:
        fewest, most = np.sum([burn_range(statement.dynamics.engine, leg) for leg in legs], axis=0)
        pairs.append((stored.burns, np.clip(stored.burns, fewest, most)))
    return [value - propagated for value, propagated in pairs if value is not None]


def burn_range(engine: Engine, leg: Leg) -> tuple[int, int]:
    """The fewest and the most burns that a leg may be said to have."""
    begins, ends = leg.span
    brief = min(_BRIEF, (ends - begins) / 4)
    thrusting = [
        regime > 0
        for segment in leg.segments
        for regime, (early, late) in zip(
            segment.regimes, itertools.pairwise(segment.path.ts), strict=True
        )
        if late > begins + brief and early < ends - brief
    ]
    fewest = sum(burn for burn, _ in itertools.groupby(thrusting))
    doubtful = sum(
        not burn and engine.regime(norm(y[PRIMER]) * (1 + _ROUNDING), y[MASS], y[MASS_COSTATE]) > 0
        for burn, y in ((thrusting[0], leg.start), (thrusting[-1], leg.end))
    )
    return fewest, fewest + doubtful


def sample_errors(stored: StoredSolution, legs: Sequence[Leg]) -> Floats:
    """During a stay the craft is with its target, and has the mass that it will leave with."""
    if stored.samples is None:
        return np.zeros(0)
    times, positions, masses = stored.samples
    paths = [path for leg in legs for path in (*(s.path for s in leg.segments), None)]
    owners = np.searchsorted([node.time for node in stored.nodes[1:]], times, "right")
    values = np.repeat(legs[-1].start[:, np.newaxis], len(times), axis=1)
    for owner in np.unique(owners):
        here, path, target = owners == owner, paths[owner], legs[0].target
        if path is not None:
            values[:, here] = path(times[here])
        elif isinstance(target, Body):
            values[CRAFT_POSITION, here] = target.state(times[here])[POSITION]
    distances = norm(values[CRAFT_POSITION] - positions)
    return np.append(distances, [] if masses is None else values[CRAFT_MASS] - masses)
