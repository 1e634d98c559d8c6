"""What an atlas says of one transfer, for `verify`. Everything is in scaled units."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.analysis.quantities import accumulated_velocity
from lowthrust_atlas.solutions import Floats, Solutions, Trajectories
from lowthrust_atlas.store.schema import Header, variables
from lowthrust_atlas.verification.cartesian import Node
from lowthrust_atlas.verification.statement import earliest_date


class Claim(NamedTuple):
    """What is not stored is None. `samples` has rows of time, x, y, z and perhaps mass."""

    nodes: Sequence[Node]
    flight_time: float
    cost_multiplier: float
    swept_angle: float
    radius_range: tuple[float, float]
    samples: Floats | None = None
    final_mass: float | None = None
    final_radius: float | None = None
    delta_v: float | None = None
    burns: int | None = None
    excess_speed: float | None = None
    delay: float = 0.0  # from the earliest date to the stored one
    initial_mass: float | None = None
    outbound_time: float | None = None
    stay_time: float | None = None
    target_mass: float | None = None
    corner_residual: float | None = None


def claim_of(header: Header, solution: Solutions, nodes: Sequence[Node]) -> Claim:
    study, row, fields = header.study, solution.rows[0], variables(header.study)
    length, time, mass = header.length_scale, header.time_scale, header.mass_scale

    def stored(field: str, scale: float) -> float | None:
        return float(row[field]) / scale if field in fields else None

    delta_v = float(accumulated_velocity(study, solution.points, solution.rows)[0])
    delay = float(row["departure_date"]) - earliest_date(study, solution.points)
    return Claim(
        nodes=nodes,
        flight_time=float(row["flight_time"]) / time,
        cost_multiplier=float(row["cost_multiplier"]),
        swept_angle=float(row["swept_angle"]),
        radius_range=(float(row["min_radius"]) / length, float(row["max_radius"]) / length),
        final_mass=stored("final_mass", mass),
        final_radius=stored("final_radius", length),
        delta_v=delta_v * time / length,
        burns=int(row["burns"]) if "burns" in fields else None,
        excess_speed=stored("excess_speed", length / time),
        delay=delay / time if study.model.interior else 0.0,
        initial_mass=stored("initial_mass", mass),
        outbound_time=stored("outbound_time", time),
        stay_time=stored("stay_time", time),
        target_mass=stored("target_mass", mass),
        corner_residual=stored("corner_residual", 1.0),
    )


def samples_of(header: Header, stored: Trajectories, axes: Floats) -> Floats:
    if "z" in stored:
        position = np.vstack([stored.x, stored.y, stored.z])
    else:
        position = stored.radius * np.vstack(
            [np.cos(stored.angle), np.sin(stored.angle), 0 * stored.angle]
        )
    mass = [stored.mass / header.mass_scale] if "mass" in stored else []
    return np.vstack(
        [stored.time / header.time_scale, axes[:, None] * position / header.length_scale, *mass]
    )
