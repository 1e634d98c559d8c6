"""Compares an atlas's stored values and samples with the craft's."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.verification.dynamics import (
    ANGLE,
    CRAFT_MASS,
    CRAFT_POSITION,
    CRAFT_VELOCITY,
    DELTA_V,
    MASS,
    MASS_COSTATE,
    POSITION,
    PRIMER,
    VELOCITY,
    Engine,
)
from lowthrust_atlas.verification.ephemerides import Body
from lowthrust_atlas.verification.legs import Leg, passages_between, segments_of
from lowthrust_atlas.verification.passages import Flyby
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
    size = radii.max() if statement.dynamics.local_units else 1.0
    pairs = [
        (stored.swept_angle, end[ANGLE]),
        *zip(
            np.divide(stored.radius_range, size),
            (radii.min() / size, radii.max() / size),
            strict=True,
        ),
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
    if isinstance(target := legs[-1].target, Body):
        excess = end[CRAFT_VELOCITY] - target.state(stored.flight_time)[VELOCITY]
        pairs.append((stored.arrival_speed, norm(excess)))
    for passage, time, before, after in passages_between(statement, legs):
        for name, value in passage.results(time, before, after).items():
            unit = abs(value) + passage.surface if isinstance(passage, Flyby) else 1.0
            pairs.append((stored.of_passages[name] / unit, value / unit))
    if stored.eclipses is not None:
        steps = [(regime < 0, late - early) for regime, early, late in _steps(legs)]
        passes = sum(dark for dark, _ in itertools.groupby(dark for dark, _ in steps))
        dark_time, whole = sum(dark * h for dark, h in steps), stored.flight_time
        pairs += (stored.eclipses, passes), ((stored.shadow_time or 0.0) / whole, dark_time / whole)
    if stored.burns is not None:
        flights = [[leg] for leg in legs] if statement.trip else [legs]
        engine = statement.dynamics.engine
        fewest, most = np.sum([burn_range(engine, *flight) for flight in flights], axis=0)
        pairs.append((stored.burns, np.clip(stored.burns, fewest, most)))
    return [value - propagated for value, propagated in pairs if value is not None]


def _steps(legs: Sequence[Leg]) -> Iterator[tuple[int, float, float]]:
    """The engine's regime in each of the integrator's, with its two times."""
    for _, segment in segments_of(legs):
        yield from zip(segment.regimes, segment.path.ts, segment.path.ts[1:], strict=False)


def burn_range(engine: Engine, *legs: Leg) -> tuple[int, int]:
    """The fewest and the most burns that legs with no stay between may be said to have."""
    begins, ends = legs[0].span[0], legs[-1].span[1]
    brief = min(_BRIEF, (ends - begins) / 4)
    thrusting = [
        regime > 0
        for regime, early, late in _steps(legs)
        if late > begins + brief and early < ends - brief
    ]
    fewest = sum(burn for burn, _ in itertools.groupby(thrusting))
    doubtful = sum(
        not burn and engine.regime(norm(y[PRIMER]) * (1 + _ROUNDING), y[MASS], y[MASS_COSTATE]) > 0
        for burn, y in ((thrusting[0], legs[0].start), (thrusting[-1], legs[-1].end))
    )
    return fewest, fewest + doubtful


def sample_errors(statement: Statement, stored: StoredSolution, legs: Sequence[Leg]) -> Floats:
    """During a stay the craft is with its target, and has the mass that it will leave with."""
    if stored.samples is None:
        return np.zeros(0)
    times, positions, masses = stored.samples
    paths = [path for leg in legs for path in (*(s.path for s in leg.segments), None)]
    axes = [leg.dynamics.axes for leg in legs for _ in range(len(leg.segments) + 1)]
    owners = np.searchsorted([node.time for node in stored.nodes[1:]], times, "right")
    values = np.repeat(legs[-1].start[:, np.newaxis], len(times), axis=1)
    for owner in np.unique(owners):
        here, path, target = owners == owner, paths[owner], legs[0].target
        if path is not None:
            values[:, here] = path(times[here])
            values[CRAFT_POSITION, here] *= (axes[owner] * statement.dynamics.axes)[:, np.newaxis]
        elif isinstance(target, Body):
            values[CRAFT_POSITION, here] = target.state(times[here])[POSITION]
    distances = norm(values[CRAFT_POSITION] - positions)
    distances /= norm(positions) if statement.dynamics.local_units else 1.0
    return np.append(distances, [] if masses is None else values[CRAFT_MASS] - masses)
