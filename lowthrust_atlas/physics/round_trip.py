"""Out to a body, a stay and the way home, as one problem (Ranieri and Ocampo 2005).

The time counts from the departure, which is a constant state, `DELAY`, after the earliest date. The
costate that goes with it carries the price of the total time to both ends. Lengthening a leg at one
end saves the engine's `gain` plus a `lag`, which is zero for a body on a Kepler orbit. Where the
lag alone is worth more than the time, the leg ends with its burn: it does not go on as a coast.

A homotopy in `free_dates` lets go of the four dates that a seed holds, which leave no time spare.
"""

from dataclasses import replace

import sympy

from lowthrust_atlas.kernels.program import Ramp, Step
from lowthrust_atlas.physics.engines import MASS, MASS_COSTATE
from lowthrust_atlas.physics.equinoctial import body, misses_of
from lowthrust_atlas.physics.geometry import Geometry, Parameters
from lowthrust_atlas.physics.launch import Launch
from lowthrust_atlas.pontryagin.calculus import Formulas, dot
from lowthrust_atlas.pontryagin.hamiltonian import JUMP, TIME, Stay, System

DELAY, PRICE = sympy.symbols("delay costate_delay", real=True)
HOLD = 1e-3


def round_trip(
    leg: System, p: Parameters, place: Geometry, gain: sympy.Expr, given: str, launch: Launch | None
) -> System:
    """From the system of one leg. The mass that is `given` is the initial or the final one."""
    elements, costates = place.states, leg.costates[:-1]
    every, free = (*costates, PRICE, MASS_COSTATE), p["free_dates"]

    def surplus(end: str, elapsed: sympy.Expr, price: sympy.Expr) -> sympy.Expr:
        """By how much more time on a leg is worth more than its price."""
        lag = dot(costates, body(p, end, elapsed, order=1)) - dot(costates, place.drift)
        return gain - Ramp(price - free * lag)

    def loosely(condition: sympy.Expr, pressure: sympy.Expr) -> sympy.Expr:
        """A held date is kept on its bound by a positive pressure."""
        return free * condition + (1 - free) * (HOLD - pressure)

    def on(end: str, elapsed: sympy.Expr) -> Formulas:
        return tuple(a - b for a, b in zip(elements, body(p, end, elapsed), strict=True))

    haste = surplus("departure", 0, PRICE)
    if launch:  # a coast is then no formality
        fast = Step(p["excess_speed"])
        haste = (1 - fast) * haste + fast * (Ramp(gain) + free * launch.lag - PRICE)
    wanted = DELAY - free * haste - (1 - free) * (DELAY - p["held_delay"])
    window = DELAY - Ramp(wanted) + Ramp(wanted - p["latest_date"] + p["earliest_date"])
    start = [
        (dot(every, every) - 1) / 2,
        *(launch.misses if launch else on("departure", 0)),
        window,
    ]
    overdue = PRICE + TIME - p["flight_time"]
    end = [
        *misses_of(elements, body(p, "departure", TIME)),
        loosely(surplus("departure", TIME, PRICE), overdue),
        PRICE - Ramp(overdue),
    ]
    (start if given == "initial" else end).append(MASS - p["mass"])

    # The first node's jump is the price of the stay, or if negative the stay beyond its least.
    size, left = sympy.sqrt(dot(leg.costates, leg.costates)), p["drop_off"] - p["pick_up"]
    misses, nothing = misses_of(elements, body(p, "arrival", TIME)), sympy.S.Zero
    early = free * surplus("arrival", TIME, JUMP) + (1 - free) * (TIME - p["held_leaving"])
    pairs = [
        *((miss, nothing) for miss in (misses[0], *misses[2:])),
        *((nothing, miss) for miss in on("arrival", TIME)),
        *((carried, carried) for carried in (DELAY, PRICE, MASS_COSTATE)),
        (MASS - left, MASS),
        (Ramp(JUMP), JUMP),
        (TIME + p["min_stay"] + Ramp(-JUMP) / size, TIME),
        (nothing, early),
    ]
    stayed, leaving = zip(*pairs, strict=True)
    return replace(
        leg,
        states=(*elements, DELAY, MASS),
        costates=every,
        departure=(*leg.departure[:-1], p["held_delay"], p["mass"]),
        pinned=False,
        start=tuple(start),
        end=tuple(end),
        cost=(MASS - left, -MASS),
        multiplier=(nothing, -MASS_COSTATE) if given == "initial" else (-MASS_COSTATE, nothing),
        stay=Stay(
            (misses[1], loosely(surplus("arrival", TIME, Ramp(JUMP)), JUMP)), stayed, leaving
        ),
    )
