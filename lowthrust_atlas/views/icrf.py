"""A dated trajectory in the axes of the ICRF, as a table that another propagator can fly."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from lowthrust_atlas.analysis.geometry import Track, track_of
from lowthrust_atlas.analysis.quantities import mass_ratio_log, mean_acceleration
from lowthrust_atlas.bodies import body_name
from lowthrust_atlas.builder.legs import legs_of
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import quote
from lowthrust_atlas.model.axes import study_axes
from lowthrust_atlas.solutions import Floats, Solutions, Trajectories
from lowthrust_atlas.study import Study
from lowthrust_atlas.views.columns import Columns

#: Of a time. A junction's row is sampled so far inside its phase, to be on that side of any jump.
_INSIDE = 8 * np.finfo(float).eps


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
    return Track(*(np.tensordot(axes.T, vectors, 1) for vectors in track_of(history)))


def icrf_columns(
    study: Study, solution: Solutions, history_at: Callable[[Floats], Trajectories], samples: int
) -> Columns:
    """`samples` rows for each phase. `history_at` takes fractions of the flight time.

    An engine that is given by its acceleration may have no mass, so that is added as well.
    """
    phases = [leg for leg in legs_of(study, solution.rows) if not leg.is_stay]
    times = np.array([np.linspace(leg.start.item(), leg.end.item(), samples) for leg in phases])
    sampled = times.copy()
    sampled[:-1, -1] *= 1 - _INSIDE
    sampled[1:, 0] *= 1 + _INSIDE
    found = history_at(sampled.ravel() / solution.rows["flight_time"][0])
    history = Trajectories({name: values[0] for name, values in found.items()})
    track, (mass, size) = icrf_track(study, history), _engine(study, solution.points, history)
    acceleration = np.where(size > 0, size * track.thrust, 0.0)
    columns = {
        "time_days": times.ravel() / DAY_S,
        "center": np.full(times.size, body_name(study.bodies["central_body"])),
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
