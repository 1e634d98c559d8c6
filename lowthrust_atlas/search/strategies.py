"""Solutions at one point from nothing: each way of finding them in turn, until one succeeds."""

from collections.abc import Iterator

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, with_settings
from lowthrust_atlas.continuation.family_ends import pursued
from lowthrust_atlas.continuation.newton_homotopy import seeding
from lowthrust_atlas.initial_guess.evolution import evolved
from lowthrust_atlas.initial_guess.gravity_free import first_transfer
from lowthrust_atlas.initial_guess.minimum_fuel import thriftiest
from lowthrust_atlas.initial_guess.minimum_time import farthest, quickest
from lowthrust_atlas.initial_guess.multi_phase import easy_trips
from lowthrust_atlas.initial_guess.reachability import InfeasibleRegion
from lowthrust_atlas.initial_guess.revolutions import distinct
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.solver.parameters import INDEX
from lowthrust_atlas.solver.workspace import workspace
from lowthrust_atlas.study.kinds import Kind

_METHODS = {"time": quickest, "propellant": thriftiest, "radius": farthest}
_HURRIES = (0.9, 0.75)  # of a round trip's time in flight, for further tries
_DETOURS = (
    ("flight_time", 1.1),
    ("boost", 1.5),
    ("boost", 0.9),
    ("flight_time", 0.97),
    ("boost", 1.1),
    ("flight_time", 1.02),
)


def _detours(parameters: Floats) -> Iterator[list[Extremal]]:
    """Least propellant by way of a problem near by, from one side after another.

    That helps close to the least time, and where a switching function lingers at zero.
    """
    for name, factor in _DETOURS:
        value = parameters[INDEX[name]]
        starts = thriftiest(with_settings(parameters, **{name: factor * value}))
        ends = [pursued(one, INDEX[name], value) for one in starts]
        yield distinct([one for one in ends if isinstance(one, Extremal)])


def _attempts(
    infeasible_region: InfeasibleRegion, parameters: Floats, first: bool, rest: bool
) -> Iterator[list[Extremal]]:
    kind = infeasible_region.kind
    if kind.trip:
        total, stay = parameters[[INDEX["flight_time"], INDEX["min_stay"]]]
        for share in (1.0,) * first + _HURRIES * rest:
            if not infeasible_region.covers(parameters[np.newaxis])[0]:
                hurried = with_settings(
                    parameters, flight_time=total - (1 - share) * (total - stay)
                )
                yield infeasible_region.reach(easy_trips(kind, hurried), parameters)
        return
    method = _METHODS[kind.objective]
    if first:
        yield method(parameters, 1.0)
    if not rest:
        return
    if kind.objective == "propellant":
        yield from _detours(parameters)
    if (kind.coordinates, kind.objective) == ("polar", "time") and parameters[INDEX["free_angle"]]:
        yield distinct([first_transfer(parameters, 0.0)])  # all the way down from high thrust
    for stretch in (1.3, 0.75):
        yield method(parameters, stretch)
    yield evolved(parameters)


def sow(
    kind: Kind,
    parameters: Floats,
    first: bool = True,
    rest: bool = True,
    infeasible_region: InfeasibleRegion | None = None,
) -> list[Extremal]:
    """Checked local minima, the best first: by the `first` way, and failing that by the `rest`.

    If a round trip proves to be out of reach, that is marked on the `frontier`.
    """
    workspace(kind=kind)
    attempts = _attempts(infeasible_region or InfeasibleRegion(kind), parameters, first, rest)
    while True:
        with seeding():
            found = next(attempts, None)
        checked = [
            one for one in distinct([one.settled() for one in found or ()]) if one.is_minimum
        ]
        if checked or found is None:
            return checked
