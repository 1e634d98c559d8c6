"""A dated trajectory as a SPICE kernel: cubics between states, as many as it takes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lowthrust_atlas import __version__
from lowthrust_atlas.analysis.itinerary import dates
from lowthrust_atlas.bodies import BODY_CODES
from lowthrust_atlas.ephemeris.spice import Hermite, write_kernel
from lowthrust_atlas.solutions import Floats, Solutions
from lowthrust_atlas.store.files import Output, replacing
from lowthrust_atlas.study import Study
from lowthrust_atlas.views.icrf import icrf_track
from lowthrust_atlas.views.phases import Phase

SPACECRAFT = -999
_TOLERANCE_M = 0.1
_FIRST_STEPS, _STEPS_IN_A_RADIAN = 64, 2
_SHORTEST_S = 1e-3  # a step that is still too rough spans a node, where the path may have a gap
_PROBES = np.array([0.25, 0.5, 0.75])  # a switch of the engine may leave the middle alone exact


def write_spk(path: Output, study: Study, solution: Solutions, phases: Sequence[Phase]) -> None:
    """A segment for each phase and stay, about its centre."""
    departure = float(dates(study, solution.points, solution.rows)["departure_date"][0])
    segments = [_segment(study, one, departure) for one in phases if one.duration > _SHORTEST_S]
    comments = [f"Body {SPACECRAFT}, written by lowthrust-atlas {__version__}."]
    with replacing(path) as draft:
        write_kernel(draft, SPACECRAFT, comments, segments)


def _segment(study: Study, phase: Phase, departure: float) -> Hermite:
    """Each step whose cubic misses the path at a probe is cut at the probes."""

    def states(epochs: Floats) -> Floats:
        position, velocity, _ = icrf_track(study, phase.at(epochs - departure))
        return np.vstack([position, velocity]).T

    count = _FIRST_STEPS + int(_STEPS_IN_A_RADIAN * np.ptp(phase.trajectory(2).angle))
    epochs = np.linspace(departure + phase.start, departure + phase.end, count + 1)
    while True:
        steps = np.diff(epochs)[:, np.newaxis]
        probes = epochs[:-1, np.newaxis] + steps * _PROBES
        # One propagation gives them all, since two would differ by more than the tolerance.
        found = states(np.append(np.column_stack([epochs[:-1], probes]), epochs[-1]))
        known, true = found[:: len(_PROBES) + 1], found[:-1].reshape(len(steps), -1, 6)[:, 1:, :3]
        cubic = _cubic(known[:-1], known[1:], steps, (probes - epochs[:-1, np.newaxis]) / steps)
        misses = np.linalg.norm(cubic - true, axis=2).max(axis=1)
        rough = (misses > _TOLERANCE_M) & (steps[:, 0] > 4 * _SHORTEST_S)
        if not rough.any():
            break
        epochs = np.unique(np.append(epochs, probes[rough]))
    return Hermite(
        phase.name, BODY_CODES[str(phase.center)], epochs, np.ascontiguousarray(known / 1e3)
    )


def _cubic(first: Floats, last: Floats, steps: Floats, shares: Floats) -> Floats:
    """Hermite's positions, as (steps, shares, 3)."""
    u, chord = shares[..., np.newaxis], (last - first)[:, np.newaxis, :3]
    early, late = ((steps * end[:, 3:])[:, np.newaxis] - chord for end in (first, last))
    return np.asarray(first[:, None, :3] + u * chord + u * (1 - u) * ((1 - u) * early - u * late))
