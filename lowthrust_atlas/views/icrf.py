"""A dated trajectory in the axes of the ICRF, as a table that another propagator can fly."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lowthrust_atlas.analysis.centres import track_in_study_axes
from lowthrust_atlas.analysis.geometry import Track
from lowthrust_atlas.analysis.quantities import mass_ratio_log, mean_acceleration
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import quote
from lowthrust_atlas.model.axes import study_axes
from lowthrust_atlas.solutions import Floats, Solutions, Trajectories
from lowthrust_atlas.study import Study
from lowthrust_atlas.views.columns import Columns
from lowthrust_atlas.views.phases import Phase


def require_frame(frame: str) -> None:
    if frame.lower() != "icrf":
        raise InputError(
            f"{quote(frame)} is not a frame for a trajectory; give icrf, or leave the frame out"
            " for the study's own axes"
        )


def require_dated(study: Study, what: str, otherwise: str) -> None:
    """`what` needs the dates, and `otherwise` is how to do without it."""
    if not study.bodies:
        raise InputError(
            f"{what} needs dates and a real frame, and this study has neither; {otherwise}, or "
            "give the study a departure_date and a named central_body"
        )


def icrf_track(study: Study, history: Trajectories) -> Track:
    """The vectors of a history of any shape, turned from the study's axes to the ICRF's."""
    axes = study_axes(study.given)
    return Track(
        *(np.tensordot(axes.T, vectors, 1) for vectors in track_in_study_axes(study, history))
    )


def icrf_columns(
    study: Study, solution: Solutions, phases: Sequence[Phase], samples: int
) -> Columns:
    """`samples` rows for each phase, about its centre.

    An engine that is given by its acceleration may have no mass, so that is added as well.
    """
    parts = [phase.trajectory(samples) for phase in phases]
    history = Trajectories({name: np.concatenate([p[name] for p in parts]) for name in parts[0]})
    track, (mass, size) = icrf_track(study, history), _engine(study, solution.points, history)
    acceleration = np.where(size > 0, size * track.thrust, 0.0)
    columns = {
        "time_days": history.time / DAY_S,
        "center": np.repeat([str(phase.center) for phase in phases], samples),
        **_components("{}_km", track.position / 1e3),
        **_components("v{}_km_s", track.velocity / 1e3),
        "mass_kg": mass,
        **_components("thrust_{}_n", mass * acceleration),
    }
    return columns | (
        {} if "mass" in history else _components("acceleration_{}_m_s2", acceleration)
    )


def _components(pattern: str, vectors: Floats) -> Columns:
    return {pattern.format(axis): part for axis, part in zip("xyz", vectors, strict=True)}


def _engine(study: Study, points: Floats, history: Trajectories) -> tuple[Floats, Floats]:
    """The mass and the thrust acceleration. A mass that is no state follows the rocket equation."""
    if "mass" in history:
        return history.mass, history.thrust_acceleration
    sunlight = history.get("sunlight", np.ones_like(history.time))
    lit = history.time - np.cumsum((1 - sunlight) * np.diff(history.time, prepend=0.0), axis=-1)
    kept, rated = (
        np.exp(np.nan_to_num(mass_ratio_log(study, points, lit))),
        mean_acceleration(study, points),
    )
    return study.values_at("spacecraft.mass", points) * kept, rated * sunlight
