"""The cases of Simha (2018)."""

from typing import Any

import numpy as np

import lowthrust_atlas
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.status import Status
from validation.bench import Bench, Figures, listed, spent


def simha(bench: Bench) -> Figures:
    days = bench.build("simha_thrust")["flight_time"] / DAY_S
    yield "simha_isp", listed(days[:, -1] - days[:, 0], ".0f") + " d"
    yield "simha_thrust", listed(days[-1] / days[0], ".2f")

    models = ("constant", "inverse_square", "solar_array")
    powers = [bench.build("simha_power", spacecraft={"power_model": model}) for model in models]
    short = [
        f"{spent(atlas)[0]:.4f}"
        if atlas["status"][0] != Status.INFEASIBLE
        else f"infeasible below {atlas.transfer(0).to_dict()['minimum_flight_time_days']:.2f} d"
        for atlas in powers
    ]
    yield "simha_power_short", ", ".join(short)
    yield "simha_power_long", listed([spent(atlas)[-1] for atlas in powers], ".4f")

    yield "simha_inclination", listed(spent(bench.build("simha_inclination"))[:, -1], ".3f")


def simha_starts(bench: Bench) -> Figures:
    def leaving(name: str, degrees: int, **changes: Any) -> lowthrust_atlas.Atlas:
        return bench.build(name, departure={"true_anomaly": f"{degrees} deg"}, **changes)

    fastest = bench.build("simha_anomaly")
    used, starts = spent(fastest), np.degrees(fastest["departure_true_anomaly"])
    extremes = (np.nanargmin(used), np.nanargmax(used))
    yield "simha_anomaly_time", "; ".join(f"{starts[i]:.0f}° ({used[i]:.3f})" for i in extremes)

    frugal = {"minimize": "propellant", "flight_time": "225 d", "sweep": None}
    around = [spent(leaving("simha_anomaly", start, **frugal)) for start in range(0, 360, 90)]
    yield "simha_anomaly_propellant", listed(around, ".3f")

    short = {d: spent(leaving("simha_node", d, flight_time="200 d")) for d in range(0, 180, 30)}
    yield "simha_node", f"{min(short.values()):.3f} to {max(short.values()):.3f}"
    long = bench.build("simha_node")
    yield "simha_longer", f"{short[60]:.4f}, {spent(long):.4f} with {long['burns']} burns"


def simha_landings(bench: Bench) -> Figures:
    callisto = bench.build("simha_callisto")
    thrust = callisto["thrust"]
    final = (thrust / callisto["final_mass"])[thrust == 2000]
    yield "simha_callisto", listed(final, ".3f") + " m/s²"
    used = spent(callisto)
    yield "simha_callisto_least", f"{used.min():.4f} at {thrust[used.argmin()]:.0f} N"
    _, (longer,) = moon_landings(bench, [3.0])
    yield "simha_moon", longer


def moon_landings(
    bench: Bench, multiples: list[float], **changes: Any
) -> tuple[list[lowthrust_atlas.Atlas], list[str]]:
    """The minimum-time landing and slower ones, and the propellant that each of those saves."""
    fastest = bench.build("simha_moon", minimize="time", sweep=None, **changes)
    times = [f"{multiple * fastest['flight_time']} s" for multiple in multiples]
    slower = bench.build("simha_moon", sweep={"flight_time": times}, **changes)
    saved, shares = (
        slower["final_mass"] - fastest["final_mass"],
        1 - spent(slower) / spent(fastest),
    )
    return [fastest, slower], [
        f"{kg:.2f} kg, {share:.2%}" for kg, share in zip(saved, shares, strict=True)
    ]


def simha_gto(bench: Bench) -> Figures:
    for key, name, engine in (
        ("simha_500", "simha_gto", {}),
        ("simha_300", "simha_gto", {"thrust": "0.3 N"}),
        ("simha_5kw", "simha_gto_power", {}),
    ):
        atlas = bench.build(name, spacecraft=engine)
        yield key, f"{atlas['flight_time'] / DAY_S:.3f} d, {spent(atlas):.5f}"


def simha_gto_coasts(bench: Bench) -> Figures:
    tables = {"0.5 N": (67.5, 70, 75, 80, 85, 90), "0.3 N": (112.5, 125, 137.5)}
    for thrust, days in ((thrust, days) for thrust, row in tables.items() for days in row):
        frugal = {"minimize": "propellant", "flight_time": f"{days} d"}
        atlas = bench.build("simha_gto", spacecraft={"thrust": thrust}, **frugal)
        yield f"simha_{days}_days", f"{spent(atlas):.5f} with {atlas['burns']} burns"
