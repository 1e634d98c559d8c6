"""The centre and the axes of each phase, and a path's samples about the central body."""

from __future__ import annotations

import numpy as np

from lowthrust_atlas.analysis.geometry import Track, track_of
from lowthrust_atlas.bodies import NAIF_CODES
from lowthrust_atlas.model.axes import parking_axes
from lowthrust_atlas.model.coordinates import Equinoctial
from lowthrust_atlas.model.functions import Numeric
from lowthrust_atlas.solutions import Floats, Trajectories
from lowthrust_atlas.study import Study
from lowthrust_atlas.study.kernel import find_kernel, in_study_axes


def body_at(study: Study, place: str) -> int | None:
    """The NAIF code of the body that an end is at or about, or that a flyby passes."""
    parked = study.given.parked.get(place)
    return NAIF_CODES[parked] if parked else study.bodies.get(place)


def is_at_a_body(study: Study, place: str) -> bool:
    return bool(body_at(study, place)) or study.given.is_on_kepler_orbit(place)


def body_state(study: Study, place: str, point: Floats, date: float) -> tuple[Floats, Floats]:
    """Its position and velocity in the study's axes, for one row of swept values."""
    if code := body_at(study, place):
        kernel = in_study_axes(study, find_kernel(study))
        position, velocity = kernel.state(code, study.bodies["central_body"], date)
        return position[0], velocity[0]
    target = next(j.target for j in study.model.junctions if j.target.end == place)
    p = {q.name: np.nan_to_num(study.values_at(q.field, point[None])[0]) for q in target.parameters}
    p |= {"mu": study.values["central_body.mu"], "flipped": 0, **target.derived(study.given, False)}
    frame = Equinoctial().frame(Numeric(), p, target.state(Numeric(), p, date))
    return np.array(frame.position), np.array(frame.velocity)


def _parked_samples(study: Study, history: Trajectories) -> dict[str, np.typing.NDArray[np.bool_]]:
    phases = enumerate(study.model.phases)
    return {one.centre.end: np.rint(history.phase) == n for n, one in phases if one.centre}


def track_in_study_axes(study: Study, history: Trajectories) -> Track:
    """Of a history of any shape. Each sample stays about the centre of its phase."""
    track = track_of(history)
    for end, within in _parked_samples(study, history).items():
        for vectors in track:
            vectors[:, within] = parking_axes(study.given, end).T @ vectors[:, within]
    return track


def about_the_central_body(study: Study, history: Trajectories) -> Trajectories:
    """With the position, the velocity and the thrust's angles of every phase restated."""
    if not study.model.centres:
        return history
    position, velocity, thrust = track_in_study_axes(study, history)
    kernel = in_study_axes(study, find_kernel(study))
    for end, within in _parked_samples(study, history).items():
        codes = NAIF_CODES[study.given.parked[end]], study.bodies["central_body"]
        place, motion = kernel.state(*codes, history.clock[within])
        position[:, within] += place.T
        velocity[:, within] += motion.T
    outward, pole = _unit(position), _unit(np.cross(position, velocity, axis=0))
    axes = np.array([outward, np.cross(pole, outward, axis=0), pole])
    radial, tangential, normal = np.sum(axes * thrust, axis=1)
    angle = np.unwrap(np.arctan2(position[1], position[0]))
    restated = {
        **dict(zip(("x", "y", "z", "vx", "vy", "vz"), (*position, *velocity), strict=True)),
        **dict(
            zip(
                ("radial_velocity", "tangential_velocity"),
                np.sum(axes * velocity, axis=1),
                strict=False,
            )
        ),
        "radius": np.linalg.norm(position, axis=0),
        "angle": angle - angle[..., :1],
        "thrust_angle": np.arctan2(tangential, radial),
        "thrust_elevation": np.arctan2(normal, np.hypot(radial, tangential)),
    }
    return Trajectories(history | restated)


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=0))
