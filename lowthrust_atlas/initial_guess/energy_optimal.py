"""First solutions for any engine and any orbits: the energy-optimal transfer, from a coast.

With a throttle that is linear in the primer vector and has no bound, a coast is a solution and
every transfer is feasible. So a Newton homotopy can draw the end of a coast to the true arrival.
Further homotopies then lead to the engine's own throttle.
"""

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, Found, Outcome
from lowthrust_atlas.continuation.homotopy import continued
from lowthrust_atlas.continuation.newton_homotopy import (
    greatest_defect,
    propagated,
    without_defects,
)
from lowthrust_atlas.initial_guess.revolutions import TURN, Goal, Scan
from lowthrust_atlas.model.estimates import VERY_ECCENTRIC, Estimate
from lowthrust_atlas.model.junctions import Body, Duration, Phasing
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solver.solver import Solver

LOCAL_OPTIMA = 3  # that are kept at each stage
#: The costates of the coast. At zero the thrust has no direction; a strong engine needs the second.
_FAINT = (1e-4, 1e-7)
_ARRIVED = 1e-9
_SEGMENT_ANGLE, _SEGMENTS = 3.0, (6, 64)


def from_coast(
    solver: Solver, parameters: Parameters, rough: Estimate, duration: float, angle: float
) -> Outcome:
    """The energy-optimal transfer through an angle in a given time, with no launch."""
    held = ("phased", "winding", "free_angle", "free_flight_time", "excess_speed")
    smooth = parameters.changed_if_present(
        **dict.fromkeys(held, 0.0), smoothing=1, flight_time=duration, transfer_angle=angle
    )
    coast = angle / rough.first_rate  # through the same angle, so that no node need go round
    if rough.first_eccentricity > VERY_ECCENTRIC and angle < 2 * TURN:
        coast = min(coast, duration)  # its mean motion says little about so short a way
    segments = int(np.clip(angle / _SEGMENT_ANGLE, *_SEGMENTS))
    for faint in _FAINT:
        if guess := propagated(solver, smooth, _costates(solver, faint), coast, segments):
            break
    return without_defects(solver, guess)


def _costates(solver: Solver, along_track: float) -> list[float]:
    given = {"mass": -1.0, solver.model.phase.coordinates.ALONG_TRACK: along_track}
    return [given.get(name, 0.0) for name in solver.layout.states]


def mere_coast(solver: Solver, parameters: Parameters, rough: Estimate) -> Found:
    """The path with no burn, if that happens to arrive."""
    duration = parameters["flight_time"]
    segments = int(np.clip(duration * rough.first_rate / _SEGMENT_ANGLE, 1, _SEGMENTS[1]))
    guess = propagated(solver, parameters, _costates(solver, 0.0), duration, segments)
    return Found(
        [guess.restated(parameters)] if guess and greatest_defect(guess) < _ARRIVED else []
    )


def with_launch(solver: Solver, found: Outcome, parameters: Parameters) -> Outcome:
    if "excess_speed" not in parameters:
        return found
    return continued(solver, found, "excess_speed", parameters["excess_speed"])


def _leading(solver: Solver, found: Extremal) -> Extremal:
    """The same path, with its angle restated as the lead over a moving arrival."""
    model, m = solver.model, solver.functions
    p = dict(found.parameters.changed(phased=1, revolutions=0, transfer_angle=0))
    p["origin"] = model.origin(m, p)
    target = model.arrival.angle(m, p, model.departure.date(p) + found.flight_time)
    lead = found.last(model.phase.coordinates.FAST_ANGLE) - p["origin"] - target
    turns = round((lead - found.final_angle) / TURN)  # keeps the scan's steps in proportion
    return found.changed(phased=1, revolutions=turns, transfer_angle=lead - TURN * turns)


def arrivals(
    solver: Solver,
    found: Outcome,
    parameters: Parameters,
    rough: Estimate,
    margin: float,
    costliest: float = np.inf,
    most: int | None = LOCAL_OPTIMA,
) -> Found:
    """The best solutions along the angle that meet the true arrival, with the angle still held."""
    if not found:
        return Found([found])
    arrival = solver.model.arrival
    goal = Goal(rough.angle, arrival.phasing is Phasing.WRAPPED)
    chases = isinstance(arrival.target, Body) and arrival.phasing is not Phasing.ANGLE
    if chases and arrival.duration is Duration.FREE:
        turns = parameters["revolutions"] if arrival.phasing is Phasing.COUNTED else np.nan
        found, goal = _leading(solver, found), Goal(0.0, True, turns)
    scan = Scan(solver, found, goal, margin + 0.25, costliest)
    if np.isnan(goal.angle):
        return scan.freed(margin, LOCAL_OPTIMA)
    best = Found(scan.arrivals)[:most]
    return Found(best, "" if best else "no family along the transfer angle reached the arrival")
