"""Engines: each one's term of the Hamiltonian, and the throttle that minimises it.

`softness` makes the throttle a smooth function of the primer vector, and at 1 a linear one. The
search for a first solution begins there. A finished solution has none, unless the specific impulse
is unbounded, whose throttle is linear by nature.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy

from lowthrust_atlas.kernels.program import Ramp, Step
from lowthrust_atlas.model.power import POWER_MODELS
from lowthrust_atlas.physics.geometry import Parameters

MASS, MASS_COSTATE, THROTTLE = sympy.symbols("mass costate_mass throttle", real=True)
FORCE, FLOW, SOFTNESS, DIMMING, AU = sympy.symbols("force flow softness dimming au", real=True)
_TAME = 0.01  # bounds the switch where mass is worth nothing, as at a round trip's ceiling
_CHEAPEST = 1e-12


@dataclass(frozen=True)
class Engine:
    """Its term of the Hamiltonian is `acceleration` * (primer . direction) + `rest`.

    `gain` is minus that term at the best throttle, the S T of Ranieri and Ocampo (2005), but goes
    on below zero in a coast. Only an engine that can coast has one.
    """

    constants: Mapping[sympy.Symbol, sympy.Expr]
    acceleration: sympy.Expr
    rest: sympy.Expr = sympy.S.Zero
    control_law: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    switch: sympy.Expr | None = None
    gain: sympy.Expr = sympy.S.Zero


def steady(p: Parameters) -> Engine:
    """Constant acceleration, with no mass."""
    return Engine({FORCE: p["acceleration"]}, FORCE)


def _rating(p: Parameters) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
    """Force and mass flow at the highest specific impulse, and the most throttle beyond that.

    Each way of stating an engine adds its part, and the others' parameters are zero.
    """
    speed = p["exhaust_velocity"] + p["isp"] + p["isp_max"]
    force = p["acceleration"] * p["mass"] + p["thrust"] + 2 * p["efficiency"] * p["power"] / speed
    ceiling = (p["isp_max"] + 1e-100) / (p["isp_min"] + 1e-100)
    return p["boost"] * force, p["boost"] * p["burning"] * force / speed, ceiling


def _supply(
    p: Parameters, model: str, radius: sympy.Expr
) -> tuple[sympy.Expr, dict[sympy.Symbol, sympy.Expr]]:
    share = POWER_MODELS[model](radius / AU)
    if share == 1:
        return share, {}
    return 1 + DIMMING * (share - 1), {DIMMING: p["dimming"], AU: p["au"]}


def flat_out(p: Parameters, model: str, radius: sympy.Expr, primer: sympy.Expr) -> Engine:
    """Always at its greatest thrust, as the least time demands."""
    gain, (force, flow, ceiling) = sympy.Symbol("gain", real=True), _rating(p)
    (supply, constants), effort = _supply(p, model, radius), sympy.Symbol("effort", real=True)
    full = FORCE * supply / MASS
    return Engine(
        {FORCE: force * ceiling, FLOW: flow * ceiling**2, SOFTNESS: p["softness"], gain: p["gain"]}
        | constants,
        acceleration=full * THROTTLE,
        rest=full * SOFTNESS * gain * effort**2 / 2 - MASS_COSTATE * FLOW * supply,
        control_law={THROTTLE: 1 + SOFTNESS * (gain * primer - 1), effort: primer},
    )


def thrifty(p: Parameters, model: str, radius: sympy.Expr, primer: sympy.Expr) -> Engine:
    """Burns where it pays. The throttle is the thrust over that at the highest specific impulse.

    Up to 1 the mass flow is in proportion, so the engine is off or on. Above 1 the power is spent
    on a lower specific impulse, and the flow goes with the square (Ranieri and Ocampo 2005).
    """
    top, on, low, high = sympy.symbols("top on low high", real=True)
    (force, flow, ceiling), (supply, constants) = _rating(p), _supply(p, model, radius)
    # The floor must not shift a price above it: a faint burn magnifies that ten thousand times.
    price = Ramp(-MASS_COSTATE - _CHEAPEST) + _CHEAPEST
    worth = primer * FORCE / (MASS * FLOW * price)
    soft, firm, roomy = Step(SOFTNESS), Step(1 - SOFTNESS), Step(top - 1)
    grip = soft * SOFTNESS * 1e-3 + (1 - soft) * (0.45 + 1e9 * (1 - roomy))
    switch, (lit, full, spending, capped) = _corners(
        worth,
        on,
        (1 - SOFTNESS, firm, grip),
        (1 + SOFTNESS, soft * (1 - roomy * (1 - firm)), grip),
        (2, roomy * firm, 1e-4),
        (2 * top, roomy, 1e-4),
    )
    ramp = soft * (1 - full) * (worth - 1 - SOFTNESS) / (2 * SOFTNESS + 1 - soft)
    law = {
        low: lit * (1 + ramp),
        high: roomy * spending * (capped * top + (1 - capped) * worth / 2 - 1),
    }
    burnt = low + SOFTNESS * low * (low - 1) + high * (2 + high)
    idle, over = Step(2 - worth), Step(worth - 2 * top)
    sharp = idle + over * top + (1 - idle - over) * worth / 2  # the throttle, were it lit
    fuel = -MASS_COSTATE * FLOW * (sharp**2 - SOFTNESS * idle * (1 - idle * worth / 2) ** 2)
    return Engine(
        {FORCE: force, FLOW: flow, SOFTNESS: p["softness"], top: ceiling * p["headroom"]}
        | constants
        | {on: sympy.S.NegativeOne},
        acceleration=FORCE * supply * THROTTLE / MASS,
        rest=-MASS_COSTATE * FLOW * supply * burnt,
        control_law={THROTTLE: law[low] + law[high], **law},
        switch=switch,
        gain=supply * (sharp * primer * FORCE / MASS - fuel),
    )


def _corners(
    worth: sympy.Expr, on: sympy.Symbol, *corners: tuple[sympy.Expr, sympy.Expr, sympy.Expr]
) -> tuple[sympy.Expr, list[sympy.Expr]]:
    """One switch that is zero at every corner of a control law, and whether each has been passed.

    A corner is its place, ascending; 1 if it is there at all; and a grip. Within the grip of a
    corner the integrator's `on` says which side holds, so that the law is smooth over a step.
    """
    side, switch, passed = Step(on + 0.5) * (2 * on - 1), sympy.S.One, []
    for place, present, grip in reversed(corners):
        passed.append(Step(worth - place + present * grip * side))
        switch *= present * (worth - place) / (1 + place + _TAME * worth) + 1 - present
        side *= 1 - 2 * present
    return switch, passed[::-1]
