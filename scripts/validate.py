"""Solves the published cases and prints the figures of docs/validation.md.

python scripts/validate.py                  # every source; this takes about half an hour
python scripts/validate.py miller thorne    # or some of them

Every path is also flown again by `verify`. The exit status is 1 if a cell is not solved, a path
fails that check, a benchmark misses its tolerance, or collocation does not agree where it is asked.
The parts `simha_array`, `simha_callisto` and `simha_moon` print the evidence for the notes, and
need CasADi: pip install ".[collocation]".
"""

import argparse
import csv
import math
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from numpy.typing import ArrayLike
from scipy.optimize import brentq

import lowthrust_atlas
from lowthrust_atlas.analysis.collocation import COLD_STARTS
from lowthrust_atlas.analysis.collocation.case import ANGLE, RADIUS, SPENT, case_of
from lowthrust_atlas.analysis.collocation.guesses import cold_starts
from lowthrust_atlas.analysis.hohmann import hohmann
from lowthrust_atlas.bodies import BODIES
from lowthrust_atlas.constants import AU_M, DAY_S, G0_M_S2, JULIAN_YEAR_S
from lowthrust_atlas.status import Status

ROOT = Path(__file__).parents[1]
HOUR_S = 3600.0

#: A key of data/papers.csv, or for evidence a label, and what was found for it.
Figures = Iterator[tuple[str, str]]


class Bench(ExitStack):
    """Builds shipped studies, checks them, and keeps a list of what went wrong."""

    def __init__(self) -> None:
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.faults: list[str] = []
        self.misses: list[float] = []

    def build(self, name: str, **changes: Any) -> lowthrust_atlas.Atlas:
        """A keyword replaces a key, or for None removes it. `spacecraft` and `departure` merge."""
        study = yaml.safe_load((ROOT / "configs" / f"{name}.yaml").read_text(encoding="utf-8"))
        for key in ("spacecraft", "departure"):
            merged = study[key] | changes.pop(key, {})
            study[key] = {name: value for name, value in merged.items() if value is not None}
        study = {key: value for key, value in (study | changes).items() if value is not None}
        path = Path(tempfile.mkdtemp(dir=self.folder)) / "atlas.h5"
        atlas = self.enter_context(lowthrust_atlas.build(study, path))
        statuses = set(atlas.summary().statuses)
        if statuses - {Status.OPTIMAL, Status.INFEASIBLE}:
            self.faults.append(f"{name} has cells that are not solved")
        if Status.OPTIMAL in statuses:
            check = atlas.verify(None)
            self.misses += [max(check.worst.values())] * check.solutions
            self.faults += [f"{name}: {failure}" for failure in check.failures]
        return atlas

    def collocate(self, atlas: lowthrust_atlas.Atlas, starts: int = COLD_STARTS) -> str:
        """How every optimal cell compares with collocation."""
        cells = atlas.collocate(None, starts=starts, progress=False).cells.values()
        agreeing = sum(cell.verdict == "agrees" for cell in cells)
        if agreeing < len(cells):
            self.faults.append(f"{atlas.study.name}: collocation does not agree")
        worst = max(abs(cell.difference) for cell in cells)
        cold = (
            f"; {sum(c.cold_matched for c in cells)} of {starts * len(cells)} cold starts reach it"
        )
        return f"{agreeing} of {len(cells)} agree, to {worst:.0e}{cold if starts else ''}"


def table(name: str) -> list[dict[str, str]]:
    with (ROOT / "data" / f"{name}.csv").open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def listed(values: ArrayLike, style: str) -> str:
    return ", ".join(format(value, style) for value in np.ravel(values))


def turns(atlas: lowthrust_atlas.Atlas) -> str:
    return listed(atlas["swept_angle"] / math.tau, ".1f")


def spent(atlas: lowthrust_atlas.Atlas) -> np.ndarray:
    """The propellant, as a fraction of the starting mass."""
    return 1 - atlas["final_mass"] / atlas.study.values["spacecraft.mass"]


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

    quickest = bench.build("simha_anomaly")
    used, starts = spent(quickest), np.degrees(quickest["departure_true_anomaly"])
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
    """The quickest landing and slower ones, and the propellant that each of those saves."""
    quickest = bench.build("simha_moon", minimize="time", sweep=None, **changes)
    times = [f"{multiple * quickest['flight_time']} s" for multiple in multiples]
    slower = bench.build("simha_moon", sweep={"flight_time": times}, **changes)
    saved, shares = (
        slower["final_mass"] - quickest["final_mass"],
        1 - spent(slower) / spent(quickest),
    )
    return [quickest, slower], [
        f"{kg:.2f} kg, {share:.2%}" for kg, share in zip(saved, shares, strict=True)
    ]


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

    quickest = least()
    yield "least time by collocation from our path", bench.collocate(quickest, starts=0)
    yield "its propellant", f"{spent(quickest):.4f}"
    (rival,) = quickest.collocate(progress=False).cells.values()
    yield "least time from cold starts", f"{rival.verdict}: {collocated(rival.best)}"
    case = case_of(quickest.study, np.empty(0))._replace(flight_time=200 * DAY_S)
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


def spirals(bench: Bench) -> Figures:
    yield "thorne_escape", turns(bench.build("thorne_escape"))
    ship = {"acceleration": None, "mass": "10 t", "thrust": "20 N", "isp": "6000 s"}
    slow = bench.build("miller_moon", spacecraft=ship)
    yield "miller_low_moon", f"{slow['flight_time'] / DAY_S:.2f} d"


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


PARTS = (thorne, miller, spirals, simha, simha_starts, simha_landings, simha_gto, simha_gto_coasts)
PAPERS = {part.__name__: part for part in PARTS}
EVIDENCE = {part.__name__: part for part in (simha_array, simha_callisto, simha_moon)}


def main() -> None:
    names = ["benchmarks", *PAPERS, *EVIDENCE]
    parser = argparse.ArgumentParser(description="Published cases, solved by lowthrust-atlas.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(names))
    parts = parser.parse_args().parts or names
    if unknown := set(parts) - set(names):
        parser.error(f"no part is called {', '.join(unknown)}; choose from {', '.join(names)}")
    cases = {row["key"]: row for row in table("papers")}
    print("| source | case | theirs | ours |\n| --- | --- | --- | --- |")
    with Bench() as bench:
        if "benchmarks" in parts:
            benchmarks(bench)
        for part in (PAPERS[name] for name in parts if name in PAPERS):
            for key, ours in part(bench):
                row = cases[key]
                print(f"| {row['source']} | {row['case']} | {row['figure']} | {ours} |", flush=True)
        for name in (name for name in parts if name in EVIDENCE):
            print(f"\n{name}")
            for label, found in EVIDENCE[name](bench):
                print(f"  {label}: {found}", flush=True)
    worst = max(bench.misses, default=math.nan)
    print(f"\n{len(bench.misses)} paths flown again; the worst miss is {worst:.1e}.")
    sys.exit("\n".join(bench.faults) or None)


if __name__ == "__main__":
    main()
