"""Why three of Simha's figures differ from ours. These parts need CasADi."""

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq

import lowthrust_atlas
from lowthrust_atlas.analysis.collocation.case import ANGLE, RADIUS, SPENT, case_of
from lowthrust_atlas.analysis.collocation.guesses import cold_starts
from lowthrust_atlas.bodies import BODIES
from lowthrust_atlas.constants import AU_M, DAY_S, G0_M_S2
from lowthrust_atlas.status import Status
from validation.bench import Bench, Figures, spent, table
from validation.simha import moon_landings


def other_g0(isp: float, g0: float) -> dict[str, str]:
    return {"isp": f"{isp * g0 / G0_M_S2} s"}


def simha_array(bench: Bench) -> Figures:
    from lowthrust_atlas.analysis.collocation.refinement import Refined, refine, transcription

    def collocated(found: Refined | None) -> str:
        if found is None:
            return "none"
        path = found.result.path
        return (
            f"{path.flight_time / DAY_S:.2f} d, {np.degrees(path.states[ANGLE, -1]):.1f}°, "
            f"in to {path.states[RADIUS].min() / AU_M:.3f} AU, propellant "
            f"{path.states[SPENT, -1]:.4f}, mesh error {found.error:.0e}"
        )

    def least(**changes: Any) -> lowthrust_atlas.Atlas:
        return bench.build("simha_power", minimize="time", sweep=None, **changes)

    def days(radius: float, **changes: Any) -> float:
        return float(least(arrival={"radius": f"{radius} AU"}, **changes)["flight_time"] / DAY_S)

    fastest = least()
    yield "least time by collocation from our path", bench.collocate(fastest, starts=0)
    yield "its propellant", f"{spent(fastest):.4f}"
    (cold,) = fastest.collocate(progress=False).cells.values()
    yield "least time from cold starts", f"{cold.verdict}: {collocated(cold.best)}"
    case = case_of(fastest.study, np.empty(0))._replace(flight_time=200 * DAY_S)
    program, guesses = (
        transcription(24, case.form),
        cold_starts(case, 12, np.random.default_rng([0, 0])),
    )
    results = (program.solve(case, guess) for guess in guesses)
    dive = refine(min((r for r in results if r.converged), key=lambda r: r.cost), 5e-6)
    yield "least propellant in 200 d from cold starts", collocated(dive)
    angle = f"{dive.result.path.states[ANGLE, -1]} rad"
    shot = bench.build("simha_power", sweep=None, flight_time="200 d", transfer_angle=angle)
    yield "the solver at that angle", f"{Status(shot['status']).name.lower()}, {spent(shot):.4f}"
    for model in ("constant", "inverse_square", "solar_array"):
        atlas = bench.build("simha_power", spacecraft={"power_model": model})
        yield f"least propellant by collocation, {model}", bench.collocate(atlas)
    for radius in (1.524, 1.5235, 1.52):
        yield f"least time to {radius} AU", f"{days(radius):.2f} d"
    for g0 in (9.8, 9.81):
        yield f"with g0 = {g0}", f"{days(1.524, spacecraft=other_g0(2000, g0)):.2f} d"
    unit = 1.5e11 / AU_M
    yield "with 1 AU = 1.5e8 km", f"{days(1.524 * unit, departure={'radius': f'{unit} AU'}):.2f} d"
    reached = brentq(lambda radius: days(radius) - 200, 1.52, 1.524, xtol=1e-6)
    yield "circle reached in 200 d", f"{reached:.4f} AU, his error {(1 - reached / 1.524) ** 2:.1e}"


def simha_callisto(bench: Bench) -> Figures:
    def land(**changes: Any) -> lowthrust_atlas.Atlas:
        engine = {"thrust": "2000 N"} | changes.pop("spacecraft", {})
        return bench.build("simha_callisto", sweep=None, spacecraft=engine, **changes)

    def on(mu: float, radius: float) -> lowthrust_atlas.Atlas:
        descent = {"radial_velocity": "-0.75 m/s", "tangential_velocity": "0 m/s"}
        return land(
            central_body={"mu": f"{mu} m^3/s^2", "radius": f"{radius} m"},
            departure={"radius": f"{radius + 100e3} m"},
            arrival={"radius": f"{radius + 50} m", **descent},
        )

    def after(degrees: float) -> lowthrust_atlas.Atlas:
        return land(transfer_angle=f"{degrees} deg")

    def final(atlas: lowthrust_atlas.Atlas) -> float:
        return float(2000 / atlas["final_mass"])

    def described(atlas: lowthrust_atlas.Atlas) -> str:
        path = atlas.transfer().trajectory(2001)
        aim = np.degrees(np.unwrap(path.thrust_angle + path.angle))  # against the stars
        return (
            f"{np.degrees(atlas['swept_angle']):.2f}° in {atlas['flight_time']:.1f} s, "
            f"{final(atlas):.4f} m/s², rises {path.radius.max() - path.radius[0]:.0f} m, steers "
            f"{np.ptp(aim):.1f}° at up to {np.abs(np.gradient(aim, path.time)).max():.4f}°/s"
        )

    yield "least time by collocation", bench.collocate(bench.build("simha_callisto"))
    free, (mu, radius) = land(), BODIES["callisto"]
    yield "free landing site", described(free)
    yield "mu from a mass of 1.08e23 kg", described(on(6.674e-11 * 1.08e23, radius))
    yield "radius 2400 km", described(on(mu, 2400e3))
    for g0 in (9.8, 9.81):
        yield f"g0 = {g0}", described(land(spacecraft=other_g0(315, g0)))
    (printed,) = (row["figure"] for row in table("papers") if row["key"] == "simha_callisto")
    best, his = float(np.degrees(free["swept_angle"])), float(printed.split()[0])
    for side, target in ((-1, his - 5e-4), (-1, his), (-1, his + 5e-4), (1, his)):
        site = brentq(lambda d, a: final(after(d)) - a, best, best + side, (target,), xtol=1e-4)
        fixed = after(site)
        yield f"site fixed to give {target:.4f} m/s²", described(fixed)
        if side < 0 and target == his:
            yield "that site by collocation", bench.collocate(fixed)


def simha_moon(bench: Bench) -> Figures:
    atlases, savings = moon_landings(bench, [3.0, 3.3, 4.0])
    yield "least time by collocation", bench.collocate(atlases[0])
    yield "least propellant by collocation", bench.collocate(atlases[1])
    yield "saved in 3, 3.3 and 4 times the least time", "; ".join(savings)
    for isp in (300, 330):
        engine = {"isp": f"{isp} s"}
        yield f"3 times, at {isp} s", moon_landings(bench, [3.0], spacecraft=engine)[1][0]
    mu, surface = BODIES["moon"]
    for here, opposite in ((100, 15), (100, 100), (85, 115), (115, 85)):
        radius, axis = surface + 1e3 * here, surface + 500 * (here + opposite)
        speed = math.sqrt(mu * (2 / radius - 1 / axis))
        start = {"radius": f"{radius} m", "tangential_velocity": f"{speed} m/s"}
        _, (saved,) = moon_landings(bench, [3.0], departure=start)
        yield f"3 times, from {here} km on {here} by {opposite} km", saved
