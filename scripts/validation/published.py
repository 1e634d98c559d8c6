"""The benchmark optima, and the cases of Thorne and of Miller."""

import math

import numpy as np

from lowthrust_atlas.analysis.hohmann import hohmann
from lowthrust_atlas.bodies import BODIES
from lowthrust_atlas.constants import AU_M, DAY_S, JULIAN_YEAR_S
from validation.bench import HOUR_S, Bench, Figures, listed, table, turns


def benchmarks(bench: Bench) -> None:
    for row in table("published"):
        engine = {"thrust": row["thrust"]} if row["thrust"] else {}
        transfer = bench.build(row["study"], spacecraft=engine).transfer()
        times = {"flight_time_s": 1.0, "flight_time_hours": HOUR_S}
        columns = transfer.to_dict() | {k: transfer.flight_time / s for k, s in times.items()}
        ours, theirs = columns[row["column"]] or math.nan, float(row["value"])
        case = f"{row['study']} {row['thrust']}".strip()
        print(f"| {row['source']} | {case}: {row['column']} | {row['value']} | {ours:.8g} |")
        bound = row["tolerance"] == "at most"
        if not (ours <= theirs if bound else abs(ours - theirs) <= float(row["tolerance"])):
            bench.faults.append(f"{case} misses {row['value']} ({row['tolerance']})")


def thorne(bench: Bench) -> Figures:
    gto = bench.build("thorne_gto")
    product = gto["thrust"] * gto["flight_time"]
    yield "thorne_product", listed(product[gto["thrust"] == 0.01], ".5f")
    steady = {"thrust": 0.01, "exhaust_velocity": 0.01 / 0.00005}
    held = bench.build("thorne_gto", spacecraft=steady, sweep=None)
    yield "thorne_flow", f"{0.01 * held['flight_time']:.5f}"
    design = bench.build("thorne_gto", spacecraft={"thrust": 0.0006081}, sweep=None)
    masses = np.append(gto["final_mass"], design["final_mass"])
    exhaust = gto.study.values["spacecraft.exhaust_velocity"]
    yield "thorne_integral", listed(-exhaust * np.log(masses), ".4f")
    for name in ("thorne_circle", "thorne_ellipse"):
        yield name, turns(bench.build(name))


def miller(bench: Bench) -> Figures:
    fast = bench.build("miller_moon")
    earth, low = BODIES["earth"].mu_m3_s2, fast.study.values["departure.radius"]
    coast = hohmann(earth, low, fast.study.values["arrival.radius"]).time
    yield "miller_hohmann_moon", f"{coast / DAY_S:.3f} d"
    yield "miller_high_moon", f"{fast['flight_time'] / HOUR_S:.3f} h"

    (printed,) = (row["figure"] for row in table("papers") if row["key"] == "miller_hohmann_moon")
    axis = (earth * (float(printed.split()[0]) * DAY_S / math.pi) ** 2) ** (1 / 3)
    implied = 2 * axis - low
    nearer = bench.build("miller_moon", arrival={"radius": f"{implied} m"})
    yield "miller_implied_moon", f"{nearer['flight_time'] / HOUR_S:.3f} h to {implied / 1e3:.0f} km"

    slow = bench.build("miller_mars")
    ends = (slow.study.values[f"{end}.radius"] for end in ("departure", "arrival"))
    coast = hohmann(BODIES["sun"].mu_m3_s2, *ends).time
    yield "miller_hohmann_mars", f"{12 * coast / JULIAN_YEAR_S:.2f} months"
    yield "miller_low_mars", f"{slow['flight_time'] / DAY_S:.2f} d"
    to_mars = {"arrival": {"radius": "1.524 AU"}, "minimize": "time"}
    fast = bench.build("miller_radius", maximize=None, sweep=None, **to_mars)
    yield "miller_high_mars", f"{fast['flight_time'] / DAY_S:.6f} d"
    yield "miller_radius", f"{bench.build('miller_radius')['final_radius'][-1] / AU_M:.5f} AU"


def spirals(bench: Bench) -> Figures:
    yield "thorne_escape", turns(bench.build("thorne_escape"))
    ship = {"acceleration": None, "mass": "10 t", "thrust": "20 N", "isp": "6000 s"}
    slow = bench.build("miller_moon", spacecraft=ship)
    yield "miller_low_moon", f"{slow['flight_time'] / DAY_S:.2f} d"
