"""The phases of a transfer with parking orbits or flybys, and the passages between them."""

from __future__ import annotations

import numpy as np

from lowthrust_atlas.bodies import NAIF_CODES, known_body, sphere_of_influence
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import kernel_of
from lowthrust_atlas.units.dimensions import Dimension
from lowthrust_atlas.verification.cartesian import FLIP
from lowthrust_atlas.verification.dynamics import Dynamics
from lowthrust_atlas.verification.environment import dynamics_of
from lowthrust_atlas.verification.ephemerides import Body
from lowthrust_atlas.verification.fields import Fields
from lowthrust_atlas.verification.passages import Crossing, Flyby, Passage
from lowthrust_atlas.verification.planes import from_the_ecliptic


def parking_signs(field: Fields, end: str) -> Floats:
    """The nodes about a parking orbit's body are in flipped axes if the orbit is retrograde."""
    tilt = field.study.given.get(f"{end}.inclination")
    return FLIP if tilt is not None and np.mean(np.cos(tilt.values)) < -1e-9 else np.ones(3)


def body_of(field: Fields, code: int, axes: Floats) -> Body:
    """As the nodes about the central body see it."""
    study = field.study
    codes, scales = (code, study.bodies["central_body"]), (field.length, field.time)
    turn = from_the_ecliptic(study)
    return Body(kernel_of(study), *codes, field.departure_date, *scales, axes, turn)


def phases_of(field: Fields, axes: Floats) -> tuple[Dynamics, ...]:
    """`axes` are the signs of those about the central body."""
    return tuple(
        dynamics_of(field, parking_signs(field, one.centre.end) if one.centre else axes, one)
        for one in field.study.model.phases
    )


def passages_of(field: Fields, axes: Floats) -> tuple[Passage, ...]:
    given = field.study.given
    crossings = [_crossing(field, end, axes) for end in given.parked]
    flybys = [_flyby(field, n, code, axes) for n, code in enumerate(given.flybys, 1)]
    return *(c for c in crossings if c.leaves), *flybys, *(c for c in crossings if not c.leaves)


def _crossing(field: Fields, end: str, axes: Floats) -> Crossing:
    study, name = field.study, field.study.given.parked[end]
    turn = from_the_ecliptic(study) @ from_the_ecliptic(study, end).T
    return Crossing(
        body_of(field, NAIF_CODES[name], axes),
        field.mu_about(end),
        sphere_of_influence(name) / field.length,
        axes[:, np.newaxis] * turn * parking_signs(field, end),
        leaves=end == "departure",
    )


def _flyby(field: Fields, number: int, code: int, axes: Floats) -> Flyby:
    mu, radius = known_body(code) or (np.nan, np.nan)
    return Flyby(
        body_of(field, code, axes),
        mu / field.unit(Dimension.GRAVITATIONAL_PARAMETER),
        field(f"flybys.{number}.min_radius", radius) / field.length,
        radius / field.length,
        f"flyby_{number}",
    )
