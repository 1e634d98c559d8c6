"""First solutions for any engine and any orbits, from a coast.

With a throttle that is linear in the primer vector and has no bound, a coast is a solution and
every transfer is feasible. So the arrival can be drawn from the end of the coast to its true place.
The throttle is then hardened, step by step, into the engine's own.
"""

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, moved, with_settings
from lowthrust_atlas.continuation.newton_homotopy import angle_miss, propagated, relieved
from lowthrust_atlas.initial_guess.estimates import Estimate
from lowthrust_atlas.initial_guess.revolutions import TURN, Goal, Scan, distinct
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.solver.parameters import INDEX
from lowthrust_atlas.solver.workspace import workspace

_WHISPER = 1e-4  # the costates of the coast: at zero, the thrust would have no direction
RIVALS = 3


def from_coast(
    parameters: Floats, rough: Estimate, duration: float, angle: float
) -> Extremal | None:
    n = workspace().model.states
    settings = dict.fromkeys(
        ("placed", "counted", "wrapped", "free_angle", "outward", "excess_speed"), 0.0
    )
    loose = with_settings(
        parameters, **settings, softness=1, timed=1, flight_time=duration, transfer_angle=angle
    )
    costates = np.r_[np.zeros(n - 1), -1.0]
    costates[3 if n == 5 else 0] = _WHISPER  # the one that steers along the track
    coast = angle / rough.first_rate  # through the same angle, so that no node need go round
    return relieved(propagated(loose, costates, coast, int(np.clip(angle / 3, 6, 64))))


def eased(found: Extremal | None, name: str, value: float) -> Extremal | None:
    return found and moved(found, INDEX[name], value, minimum=False)


def with_launch(found: Extremal | None, parameters: Floats) -> Extremal | None:
    return eased(found, "excess_speed", parameters[INDEX["excess_speed"]])


def _leading(found: Extremal) -> Extremal:
    """The same path, with its angle restated as the lead over a moving arrival."""
    placed = found.with_settings(placed=1, revolutions=0, transfer_angle=0)
    lead = angle_miss(placed)
    turns = round((lead - found.final_angle) / TURN)  # keeps the scan's steps in proportion
    return placed.with_settings(revolutions=turns, transfer_angle=lead - TURN * turns)


def arrivals(
    found: Extremal, parameters: Floats, rough: Estimate, margin: float, costliest: float = np.inf
) -> list[Extremal]:
    """The best solutions along the angle that meet the true arrival, with the angle still loose."""
    goal = Goal(rough.angle, bool(parameters[INDEX["wrapped"]]))
    if parameters[INDEX["arrival_table"]] and not parameters[INDEX["timed"]]:
        turns = parameters[INDEX["revolutions"]] if parameters[INDEX["counted"]] else np.nan
        found, goal = _leading(found), Goal(0.0, True, turns)
    scan = Scan(found, goal, margin + 0.25, costliest)
    if np.isnan(goal.angle):
        return scan.freed(margin, RIVALS)
    return distinct(list(scan.arrivals))[:RIVALS]


def restated(found: list[Extremal], parameters: Floats) -> list[Extremal]:
    return [one.with_parameters(parameters) for one in found]
