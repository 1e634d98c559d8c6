"""Minimum time at constant acceleration in a plane (Campbell 2014, eq. 2.3).

The state is radius, angle, radial and tangential velocity. Campbell's angular rate is the last
divided by the radius; with the velocity instead, the two velocity costates are the primer vector.
"""

from collections.abc import Sequence

import sympy

from lowthrust_atlas.physics.system import Limit, System


def planar_system(parameter_names: Sequence[str]) -> System:
    p = {name: sympy.Symbol(name, real=True) for name in parameter_names}
    states = r, theta, v_r, v_t = sympy.symbols("r theta v_r v_t", real=True)
    costates = sympy.symbols("l_r l_theta l_v_r l_v_t", real=True)
    _, l_theta, l_v_r, l_v_t = costates
    cos_u, sin_u = sympy.symbols("cos_u sin_u", real=True)

    # `gravity` runs from 0 to 1 in the seed's homotopy, while the end states stay as they are.
    rates = (
        v_r,
        v_t / r - p["frame_rate"],  # the angle can be measured from a target on a circle
        v_t**2 / r - p["gravity"] * p["mu"] / r**2 + p["acceleration"] * cos_u,
        -v_r * v_t / r + p["acceleration"] * sin_u,
    )
    hamiltonian = sympy.Matrix(costates).dot(rates)
    primer = sympy.sqrt(l_v_r**2 + l_v_t**2)

    def orbit(end: str) -> tuple[sympy.Expr, ...]:
        radius = p[f"{end}_radius"]
        circular = p[f"{end}_circular"] * sympy.sqrt(p["mu"] / radius)
        return radius, p[f"{end}_radial_velocity"], p[f"{end}_tangential_velocity"] + circular

    departure, arrival = orbit("departure"), orbit("arrival")
    free = p["free_angle"]  # 0 fixes the angle, 1 frees it, and a homotopy joins the two
    return System(
        states=states,
        costates=costates,
        parameters=tuple(p.values()),
        hamiltonian=hamiltonian,
        control_law={cos_u: -l_v_r / primer, sin_u: -l_v_t / primer},
        stationarity=hamiltonian.diff(sin_u) * cos_u - hamiltonian.diff(cos_u) * sin_u,
        pinned=(departure[0], sympy.S.Zero, *departure[1:]),
        # The costates lie on the unit sphere, so a path stays regular where a family ends and
        # the cost multiplier passes through zero. H = 0 then gives that multiplier.
        start=((sum(costate**2 for costate in costates) - 1) / 2,),
        end=(
            r - arrival[0],
            (1 - free) * (theta - p["transfer_angle"]) - free * l_theta,
            v_r - arrival[1],
            v_t - arrival[2],
        ),
        gauges=(r, v_r**2 + v_t**2),
        limits=(Limit(0, +1, p["min_radius"]), Limit(0, -1, p["max_radius"])),
    )
