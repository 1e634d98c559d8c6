"""Leaving a body with an excess speed, of at most a given size and in the best direction."""

from dataclasses import replace

import sympy

from lowthrust_atlas.kernels.program import Ramp
from lowthrust_atlas.physics.equinoctial import body, cartesian
from lowthrust_atlas.physics.geometry import Geometry, Parameters
from lowthrust_atlas.pontryagin.calculus import along, dot, gradient
from lowthrust_atlas.pontryagin.hamiltonian import System


class Launch:
    """`misses` are zero at the start. `lag` is as in `round_trip`, for a ship that is faster."""

    def __init__(self, p: Parameters, place: Geometry, costates: tuple[sympy.Symbol, ...]):
        elements = sympy.symbols("body:6", real=True)
        here, rates = body(p, "departure", 0), body(p, "departure", 0, order=1)
        ship, planet = cartesian(place.states, p["mu"]), cartesian(elements, p["mu"])
        known = dict(zip(elements, here, strict=True))
        position, velocity = planet.position.xreplace(known), planet.velocity.xreplace(known)
        pull = planet.velocity.applyfunc(along(elements, rates)).xreplace(known)
        wobble = pull + p["mu"] * position / sympy.sqrt(dot(position, position)) ** 3

        primer = -ship.axes * sympy.Matrix([dot(costates, row) for row in place.steering])
        excess = ship.velocity - velocity
        # A projection on the ball: the excess is full and along the primer, or the primer is zero.
        wanted = excess + primer
        share = 1 - Ramp(1 - p["excess_speed"] / sympy.sqrt(dot(wanted, wanted)))
        self.misses = (*(ship.position - position), *(excess - share * wanted))
        self.speed = sympy.sqrt(dot(excess, excess) + 1e-60)

        slopes = gradient(dot(costates, place.drift), place.states)
        coasting = along((*place.states, *costates), (*place.drift, *(-s for s in slopes)))
        self.lag = -dot(primer, wobble) - dot(map(coasting, primer), excess)


def launched(system: System, launch: Launch) -> System:
    """The start is no longer pinned, since its velocity depends on the costates."""
    mass = system.states[-1] - system.departure[-1]
    return replace(
        system,
        pinned=False,
        start=(*system.start, *launch.misses, mass),
        steered_states=0,
        excess_speed=launch.speed,
    )
