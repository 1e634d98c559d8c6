"""A transfer problem, put together from coordinates, an engine and an objective."""

from collections.abc import Mapping
from typing import Any

import sympy

from lowthrust_atlas.kernels.program import Ghost
from lowthrust_atlas.physics import engines
from lowthrust_atlas.physics.engines import MASS, MASS_COSTATE, THROTTLE
from lowthrust_atlas.physics.equinoctial import equinoctial
from lowthrust_atlas.physics.launch import Launch, launched
from lowthrust_atlas.physics.polar import polar
from lowthrust_atlas.physics.round_trip import DELAY, round_trip
from lowthrust_atlas.pontryagin.calculus import dot
from lowthrust_atlas.pontryagin.hamiltonian import TIME, Limit, System

_ANCHOR, _SPIRAL = 1e-4, 100.0
GEOMETRIES = {"polar": polar, "equinoctial": equinoctial}


def transfer(
    coordinates: str,
    engine: str,
    power_model: str,
    with_launch: bool,
    trip: str,
    parameters: Mapping[str, float | None],
) -> System:
    """`parameters` are None, or a number for those that the problem leaves at their default."""
    symbols = {n: sympy.Symbol(f"given_{n}", real=True) for n, v in parameters.items() if v is None}
    p: dict[str, Any] = {n: symbols.get(n, sympy.nsimplify(v or 0)) for n, v in parameters.items()}
    p["delay"] = DELAY if trip else 0
    place = GEOMETRIES[coordinates](p)
    states, departure = place.states, place.departure
    costates = sympy.symbols([f"costate_{state}" for state in states], real=True)
    primer = [dot(costates, rates) for rates in place.steering]
    size = sympy.sqrt(
        dot(primer, primer) + (1e-22 if with_launch else 0)
    )  # a launch can leave it at zero
    direction = sympy.symbols("radial tangential normal", real=True)[: len(primer)]

    free = p["free_angle"]  # 0 fixes the angle, 1 frees it, and a homotopy joins the two
    end = list(place.misses)
    end[1] = (1 - free) * end[1] - free * costates[1]
    # Transversality: a moving arrival adds its own rates to the multiplier, which is otherwise -H.
    hamiltonian, cost, multiplier = dot(costates, place.drift), TIME, dot(costates, place.pursuit)
    launch = Launch(p, place, tuple(costates)) if with_launch else None
    if engine == "steady":
        drive = engines.steady(p)
    else:
        drive = getattr(engines, engine)(p, power_model, place.radius, size)
        states, costates, departure = (
            (*states, MASS),
            (*costates, MASS_COSTATE),
            (*departure, p["mass"]),
        )
        end.append(p["timed"] * (TIME - p["flight_time"]) + (1 - p["timed"]) * MASS_COSTATE)
        cost = (1 - p["outward"]) * TIME + p["outward"] / place.radius
    if engine == "thrifty":
        cost, multiplier = p["mass"] - MASS, -MASS_COSTATE
        # With time to spare, coasts at the two ends can be traded, so many angles are optimal.
        # The anchor fades on a long spiral, whose cost is so flat that it would stall Newton.
        fading = 1 + ((states[1] - departure[1]) / _SPIRAL) ** 4
        end[1] += _ANCHOR * free * Ghost(states[1]) / fading

    turning = [
        direction[i - 1] * primer[i] - direction[i] * primer[i - 1] for i in range(len(primer))
    ]
    steered = 0 if engine == "thrifty" or power_model != "constant" else len(place.states)
    controls = (*direction, THROTTLE) if drive.control_law else direction
    system = System(
        states=states,
        costates=tuple(costates),
        parameters=tuple(symbols.values()),
        constants={**place.constants, **drive.constants},
        hamiltonian=hamiltonian + drive.acceleration * dot(primer, direction) + drive.rest,
        control_law={u: -part / size for u, part in zip(direction, primer, strict=True)}
        | dict(drive.control_law),
        controls=controls,
        stationarity=drive.acceleration
        * (turning[0] if len(primer) == 2 else sympy.sqrt(dot(turning, turning))),
        switch=drive.switch,
        departure=departure,
        pinned=True,
        # The costates lie on the unit sphere, so a path stays regular where a family ends and
        # the cost multiplier passes through zero.
        start=((dot(costates, costates) - 1) / 2,),
        # Any path is a solution with its own misses in full `relief`, and a homotopy takes it away.
        end=tuple(miss - p["relief"] * p[f"miss_{i}"] for i, miss in enumerate(end)),
        cost=(0, cost),
        multiplier=(0, multiplier),
        free_time=engine != "thrifty",
        constrained_functions=(place.radius, place.speed_squared),
        limits=(Limit(0, +1, p["min_radius"]), Limit(0, -1, p["max_radius"])),
        arcs=coordinates == "polar" and engine != "thrifty",
        steered_states=steered,
        outputs={
            **place.outputs,
            **{str(control): control for control in controls},
            "thrust_acceleration": drive.acceleration,
        },
    )
    if launch:
        system = launched(system, launch)
    return round_trip(system, p, place, drive.gain, trip, launch) if trip else system
