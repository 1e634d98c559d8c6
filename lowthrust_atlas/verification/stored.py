"""What an atlas stores of one transfer, in scaled units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.analysis.quantities import accumulated_velocity
from lowthrust_atlas.solutions import Floats, Trajectories
from lowthrust_atlas.verification.cartesian import Node
from lowthrust_atlas.verification.fields import Fields


class Samples(NamedTuple):
    times: Floats
    positions: Floats
    masses: Floats | None


class StoredSolution(NamedTuple):
    """What is not stored is None. The chosen elements are in the problem statement."""

    nodes: Sequence[Node]
    flight_time: float
    cost_multiplier: float
    swept_angle: float
    radius_range: tuple[float, float]
    samples: Samples | None = None
    final_mass: float | None = None
    final_radius: float | None = None
    delta_v: float | None = None
    burns: float | None = None
    excess_speed: float | None = None
    delay: float = 0.0  # from the earliest date to the stored one
    initial_mass: float | None = None
    outbound_time: float | None = None
    stay_time: float | None = None
    target_mass: float | None = None
    corner_residual: float | None = None
    eclipses: float | None = None
    shadow_time: float | None = None
    arrival_speed: float | None = None
    of_passages: Mapping[str, float] = {}  # their results, by name


def stored_solution(field: Fields, nodes: Sequence[Node]) -> StoredSolution:
    row, length, time, mass = field.row, field.length, field.time, field.mass

    def stored(result: str, scale: float = 1.0) -> float | None:
        return float(row[result]) / scale if field.is_stored(result) else None

    delta_v = accumulated_velocity(field.study, field.points, np.array([row]))[0]
    delay = field.departure_date - field.earliest_date
    return StoredSolution(
        nodes=nodes,
        flight_time=float(row["flight_time"]) / time,
        cost_multiplier=float(row["cost_multiplier"]),
        swept_angle=float(row["swept_angle"]),
        radius_range=(float(row["min_radius"]) / length, float(row["max_radius"]) / length),
        final_mass=stored("final_mass", mass),
        final_radius=stored("final_radius", length),
        delta_v=float(delta_v) / field.speed,
        burns=stored("burns"),
        excess_speed=stored("excess_speed", field.speed),
        delay=delay / time if field.is_stored("departure_date") else 0.0,
        initial_mass=stored("initial_mass", mass),
        outbound_time=stored("outbound_time", time),
        stay_time=stored("stay_time", time),
        target_mass=stored("target_mass", mass),
        corner_residual=stored("corner_residual"),
        eclipses=stored("eclipses"),
        shadow_time=stored("shadow_time", time),
        arrival_speed=stored("arrival_excess_speed", field.speed),
        of_passages={
            name: float(row[name]) / field.unit(result.dimension)
            for name, result in field.study.layout.results.items()
            if name.startswith(("sphere_", "flyby_"))
        },
    )


def samples_of(field: Fields, stored: Trajectories, axes: Floats) -> Samples:
    if "z" in stored:
        position = np.vstack([stored.x, stored.y, stored.z])
    else:
        position = stored.radius * np.vstack(
            [np.cos(stored.angle), np.sin(stored.angle), 0 * stored.angle]
        )
    return Samples(
        stored.time.ravel() / field.time,
        axes[:, np.newaxis] * position / field.length,
        stored.mass.ravel() / field.mass if "mass" in stored else None,
    )
