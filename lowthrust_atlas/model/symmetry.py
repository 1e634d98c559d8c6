"""Finds the free elements that make no difference, and holds them at zero.

One may move nothing, like the node of an equatorial circle. Or together with others it may only
turn the whole transfer, like the point of departure between two circles in one plane. Either would
leave the equations singular.
"""

from dataclasses import replace

import numpy as np

from lowthrust_atlas.model.coordinates import Equinoctial
from lowthrust_atlas.model.functions import Numeric, Value
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.junctions import Body, Orbit, Phasing, Target
from lowthrust_atlas.model.problem import Model

#: Of two that do the same, the later is held.
_ORDER = (
    "eccentricity",
    "f",
    "g",
    "inclination",
    "h",
    "k",
    "longitude",
    "periapsis_longitude",
    "node",
)
_STEP = 1e-30  # of a derivative by a complex step
_RANK_TOLERANCE = 1e-9


def without_redundancy(model: Model, given: Given) -> Model:
    targets = [model.departure.target, model.arrival.target]
    if not any(isinstance(target, Orbit) and target.unknowns for target in targets):
        return model
    p = _typical_parameters(model, given)
    states = [_cartesian(target, p) for target in targets]

    def tangent(end: int, name: str = "") -> Value:
        """How the two end states move with a variable, or with no name along the orbit."""
        moved = p | {name: p[name] + 1j * _STEP} if name else p
        change = _cartesian(targets[end], moved, 0.0 if name else 1j * _STEP).imag / _STEP
        return np.roll(np.append(change, np.zeros_like(change)), end * len(change))

    spanned = [
        np.cross(axis, np.reshape(states, (-1, 3))).ravel() for axis in _symmetry_axes(model, given)
    ]
    if model.arrival.phasing is Phasing.ANGLE:
        spanned.append(tangent(1))
    if model.departure.slides and given.is_free("departure.true_anomaly"):
        spanned.append(tangent(0))
    for end, target in reversed(list(enumerate(targets))):
        if isinstance(target, Orbit):
            held = []
            for key in sorted(target.unknowns, key=_ORDER.index):
                more = [*spanned, tangent(end, f"{target.end}_{key}")]
                if _rank(more) == _rank(spanned):
                    held.append(key)
                spanned = more
            targets[end] = replace(target, held=tuple(held))
    return replace(
        model,
        departure=replace(model.departure, target=targets[0]),
        arrival=replace(model.arrival, target=targets[1]),
    )


def _symmetry_axes(model: Model, given: Given) -> Value:
    """Those about which a turned transfer is as good. A transfer angle is measured about z."""
    forces, axes = model.phase.forces, np.eye(3)
    moving = any(isinstance(junction.target, Body) for junction in model.junctions)
    if moving or model.phase.shadow or not all(force.axisymmetric for force in forces):
        return axes[:0]
    return axes[2:] if forces or "transfer_angle" in given else axes


def _typical_parameters(model: Model, given: Given) -> dict[str, Value]:
    """A point inside the sweep with nothing special about it, in units of the departure's size."""
    targets = (model.departure.target, model.arrival.target)
    flipped = sum(target.pole_height(given) for target in targets) < 0
    random, p = np.random.default_rng(0), {"mu": 1.0, "flipped": float(flipped)}
    for target in targets:
        derived = target.derived(given, flipped)
        for parameter in target.parameters:
            span = given.get(parameter.field)
            value = span.low + random.uniform(0.3, 0.7) * (span.high - span.low) if span else 0.0
            p[parameter.name] = derived.get(parameter.name, value)
        p[f"{target.end}_flipped"] = 0.0
        p |= {variable.name: random.uniform(0.2, 0.5) for variable in target.variables}
    return p


def _cartesian(target: Target, p: dict[str, Value], ahead: Value = 0.0) -> Value:
    """Position and velocity, on an orbit of the same shape and a unit semilatus rectum."""
    if isinstance(target, Body):
        return np.zeros(6)
    _, longitude, *shape = target.state(Numeric(), p, 0.0)
    longitude = longitude + ahead + (0.0 if target.has_point else 1.0)
    frame = Equinoctial().frame(Numeric(), p, (1.0, longitude, *shape))
    return np.array([*frame.position, *frame.velocity])


def _rank(vectors: list[Value]) -> int:
    return int(np.linalg.matrix_rank(np.array(vectors), _RANK_TOLERANCE)) if vectors else 0
