"""Polar coordinates in a plane (Campbell 2014, eq. 2.3), which let the motion stop and reverse.

The state is radius, angle, radial and tangential velocity. Campbell's angular rate is the last
divided by the radius; with the velocity instead, the two velocity costates are the primer vector.
"""

import sympy

from lowthrust_atlas.physics.geometry import ATTRACTION, Geometry, Parameters
from lowthrust_atlas.pontryagin.hamiltonian import TIME


def polar(p: Parameters) -> Geometry:
    names = ("radius", "angle", "radial_velocity", "tangential_velocity")
    states = r, theta, v_r, v_t = sympy.symbols(names, real=True)
    spin = sympy.Symbol("spin", real=True)  # the angle can be measured from a target on a circle

    def orbit(end: str, radius: sympy.Expr) -> tuple[sympy.Expr, ...]:
        circular = p[f"{end}_circular"] * sympy.sqrt(p["mu"] / radius)
        return p[f"{end}_radial_velocity"], p[f"{end}_tangential_velocity"] + circular

    # For the greatest radius, the time is given in place of the radius.
    outward = p["outward"]
    goal = (1 - outward) * p["arrival_radius"] + outward * r
    radial, tangential = orbit("arrival", goal)
    misses = [r - goal, theta - p["transfer_angle"], v_r - radial, v_t - tangential]
    if p["relief"] != 0:  # on the way from one circle to another, these stay on circles
        ratio = sympy.sqrt(goal / r)
        misses = [2 * (1 - ratio), misses[1], v_r / ratio - radial, v_t / ratio - tangential]
    misses[0] += outward * (TIME - p["flight_time"])
    return Geometry(
        states=states,
        # `gravity` runs from 0 to 1 in the seed's homotopy, while the end states stay as they are.
        constants={ATTRACTION: p["gravity"] * p["mu"], spin: p["frame_rate"]},
        drift=(v_r, v_t / r - spin, v_t**2 / r - ATTRACTION / r**2, -v_r * v_t / r),
        steering=((0, 0, 1, 0), (0, 0, 0, 1)),
        departure=(p["departure_radius"], sympy.S.Zero, *orbit("departure", p["departure_radius"])),
        misses=tuple(misses),
        pursuit=(0, 0, 0, 0),
        radius=r,
        speed_squared=v_r**2 + v_t**2,
        outputs={},
    )
