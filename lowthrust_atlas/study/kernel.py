"""A dated study's kernel: finding it, and checking that it serves the study."""

import os
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_atlas.bodies import NAIF_CODES, body_name, primary_of
from lowthrust_atlas.ephemeris import Kernel, date_text
from lowthrust_atlas.ephemeris.recorded import RecordedKernel, locate_kernel
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.model.axes import ECLIPTIC, parking_axes, rotation_from
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study.model import Study
from lowthrust_atlas.study.rules.dated import depends_on_the_date

_STEP_S = 60.0
_MOST_PERTURBED = 0.2  # of the central gravity. The Moon has 0.02 about the Earth.


@dataclass(frozen=True)
class RotatedKernel:
    """A kernel whose states are in a study's axes. `rotation` leads there from the ecliptic."""

    kernel: Kernel
    rotation: tuple[tuple[float, ...], ...]

    def coverage(self, body: int, centre: int) -> tuple[float, float]:
        return self.kernel.coverage(body, centre)

    def state(self, body: int, centre: int, dates: ArrayLike) -> tuple[Floats, Floats]:
        position, velocity = self.kernel.state(body, centre, dates)
        return position @ np.transpose(self.rotation), velocity @ np.transpose(self.rotation)


def in_study_axes(study: Study, kernel: Kernel, end: str = "") -> RotatedKernel:
    """With an `end`, they are those of the phase about its parking orbit's body."""
    rotation = rotation_from(study.given, ECLIPTIC)
    rotation = parking_axes(study.given, end) @ rotation if end else rotation
    return RotatedKernel(kernel, tuple(map(tuple, rotation.tolist())))


def kernel_of(study: Study) -> Kernel:
    """The study's kernel, if it holds the bodies on all the dates that the study fixes."""
    kernel = find_kernel(study)
    centre = study.bodies["central_body"]
    departures = _extent(
        study, "departure_date", "departure_date.earliest", "departure_date.latest"
    )
    longest = max(
        _extent(study, "flight_time", "flight_time.min", "round_trip.max_total_time"), default=0.0
    )
    first, last = min(departures), max(departures)
    for role, body in study.bodies.items():
        if role != "central_body":
            kernel.require(body, centre, first, last, "The departure date")
            kernel.require(body, centre, first, last + longest, "The flight")
            if primary_of(body) is None:
                _check_orbit(kernel, body, centre, first, study.values["central_body.mu"])
    for name in study.model.phase.sky:
        if NAIF_CODES[name] != centre:
            kernel.require(NAIF_CODES[name], centre, first, last, "The departure date")
            kernel.require(NAIF_CODES[name], centre, first, last + longest, "The flight")
    return kernel


def find_kernel(study: Study) -> Kernel:
    """The file that the study names or, for the study of an atlas, the one it was built with."""
    return locate_kernel(study.ephemeris, study.recorded_kernel)


def record_kernel(study: Study) -> RecordedKernel:
    """A study whose date only places its axes may go about a body that the kernel lacks."""
    kernel, codes = kernel_of(study), dict(study.bodies)
    if len(codes) > 1 or depends_on_the_date(study.given):
        codes = {role: kernel.resolve(code) for role, code in codes.items()}
    names, paths = ("\n".join(map(text, kernel.paths)) for text in (os.path.basename, str))
    return RecordedKernel(names, paths, kernel.sha256, codes, str(kernel.path.parent))


def bound_to(study: Study, kernel: RecordedKernel | None) -> Study:
    """The study with that kernel and no other, wherever its text was read from."""
    if kernel is None:
        return study
    return replace(study, ephemeris=study.ephemeris and kernel.path, recorded_kernel=kernel)


def with_kernel(study: Study) -> Study:
    """The study, ready to build: its kernel is checked, and may not change from now on."""
    return bound_to(study, record_kernel(study) if study.bodies else None)


def _extent(study: Study, *paths: str) -> list[float]:
    swept = [value for axis in study.axes if axis.path in paths for value in axis.ends]
    return swept + [study.values[path] for path in paths if path in study.values]


def _check_orbit(kernel: Kernel, body: int, centre: int, date: float, mu: float) -> None:
    """That a body whose number does not tell what it orbits is ruled by the centre."""
    start = min(date, kernel.coverage(body, centre)[1] - _STEP_S)
    positions, velocities = kernel.state(body, centre, [start, start + _STEP_S])
    position = positions.mean(axis=0)
    gravity = -mu * position / np.linalg.norm(position) ** 3
    rest = (velocities[1] - velocities[0]) / _STEP_S - gravity
    if not np.linalg.norm(rest) < _MOST_PERTURBED * np.linalg.norm(gravity):
        raise InputError(
            f"Body {body} of {kernel.name} does not orbit {body_name(centre)} on {date_text(date)}:"
            " other forces rule its motion. Name what it orbits as the central_body."
        )
