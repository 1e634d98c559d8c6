"""The round trips of Ranieri and Ocampo (2005), and why two of their figures differ from ours."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from numpy.typing import ArrayLike

import lowthrust_atlas
from lowthrust_atlas.bodies import BODIES
from lowthrust_atlas.constants import DAY_S, G0_M_S2, JULIAN_YEAR_S
from lowthrust_atlas.ephemeris import Kernel, date_text, open_kernel
from validation.bench import Bench, Figures, listed

TONNE = 1e3
_TOTAL = 1460 * DAY_S


class Keplerian(Kernel):
    """Each planet keeps the orbit about the Sun that it has on one date."""

    def __init__(self, path: Path, epoch: float) -> None:
        super().__init__(path)
        self._epoch = epoch

    def state(self, body: int, centre: int, dates: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        (position,), (velocity,) = super().state(body, centre, self._epoch)
        mu, radius = BODIES["sun"].mu_m3_s2, np.linalg.norm(position)
        axis = 1 / (2 / radius - velocity @ velocity / mu)
        rate = np.sqrt(mu / axis**3)
        cosine, sine = 1 - radius / axis, position @ velocity / np.sqrt(mu * axis)
        turned = mean = rate * (np.reshape(dates, (-1, 1)) - self._epoch)
        for _ in range(30):  # Kepler's equation, for the change of eccentric anomaly
            turned = mean + cosine * np.sin(turned) - sine * (1 - np.cos(turned))
        sin, versine = np.sin(turned), 1 - np.cos(turned)
        reach = radius + axis * (cosine * versine + sine * sin)
        f, g = 1 - axis * versine / radius, (radius * sin / axis + sine * versine) / rate
        f_rate, g_rate = -rate * axis**2 * sin / (reach * radius), 1 - axis * versine / reach
        return f * position + g * velocity, f_rate * position + g_rate * velocity


def tonnes(values: ArrayLike) -> list[str]:
    return [f"{value} t" for value in np.ravel(values)]


def months(atlas: lowthrust_atlas.Atlas) -> str:
    first, last = (date_text(pick(atlas["launch_date"]))[:10] for pick in (np.nanmin, np.nanmax))
    return f"{first} to {last}"


def knee(bench: Bench, **changes: Any) -> str:
    """The drop-off at which the Jupiter trip's best total time, if left free, is 1460 days."""
    loads = np.arange(0, 21, 2.5)
    terms = {"min_stay": "365 d", "max_total_time": "1465 d"} | changes.pop("round_trip", {})
    free = bench.build(
        "jupiter_round_trip", round_trip=terms, sweep={"drop_off": tonnes(loads)}, **changes
    )
    times = free["flight_time"]
    load = np.interp(-_TOTAL, -times, loads, left=np.nan, right=np.nan)
    return f"{load:.1f} t; {times[3] / DAY_S:.2f} d at {loads[3]} t"


def ceilings(bench: Bench, masses: Sequence[float], **changes: Any) -> np.ndarray:
    """Of the Mars trip: a row of drop-offs and one of initial masses, in tonnes."""
    sweep = {"final_mass": tonnes(masses), "drop_off": ["0 t", "0.5 t"]}
    rows = bench.build("mars_round_trip", sweep=sweep, **changes).ceiling().rows
    return np.transpose([(row.drop_off, row.initial_mass) for row in rows]) / TONNE


def mars_mass(bench: Bench, final: float, load: float, **engine: str) -> float:
    sweep = {"final_mass": tonnes(final), "drop_off": tonnes(load)}
    atlas = bench.build("mars_round_trip", spacecraft=engine, sweep=sweep)
    return float(atlas["initial_mass"].item() / TONNE)


def ranieri(bench: Bench) -> Figures:
    jupiter = bench.build("jupiter_round_trip")
    yield "ranieri_jupiter_date", months(jupiter)
    loads, times = jupiter.axes["drop_off"] / TONNE, jupiter["flight_time"] / DAY_S
    early = times < _TOTAL / DAY_S - 1e-6
    yield "ranieri_knee", f"between {loads[~early].max():g} and {loads[early].min():g} t"
    line = np.polyfit(loads[early], times[early], 1)
    bend = np.abs(np.polyval(line, loads[early]) - times[early]).max()
    yield "ranieri_slope", f"{-line[0]:.2f} d a tonne, straight to {bend:.2f} d"
    trip = jupiter.transfer(int(loads.searchsorted(17.5))).to_dict()
    yield "ranieri_bounds", f"{trip['stay_time_days']:.2f} d, {trip['flight_time_days']:.2f} d"

    mars = bench.build("mars_round_trip")
    yield "ranieri_mars_date", months(mars)
    for row in mars.ceiling().rows[1:]:
        yield f"ranieri_ceiling_{row.point[0] / TONNE:.0f}", f"{row.drop_off / TONNE:.4g} t"
    extra = [
        mars_mass(bench, 30, load) - mars_mass(bench, 30, load, isp="unbounded")
        for load in (50, 85, 105, 107.5)
    ]
    yield "ranieri_unbounded", listed(extra, ".1f") + " t"

    rows = bench.build("jupiter_ceiling").ceiling().rows
    yield "ranieri_jupiter_ceiling", listed([row.drop_off / TONNE for row in rows], ".1f") + " t"


def ranieri_jupiter(bench: Bench) -> Figures:
    yield "as shipped", knee(bench)
    yield "g0 = 9.8", knee(bench, spacecraft={"isp": f"{5000 * 9.8 / G0_M_S2} s"})
    yield "a stay of 365.25 d", knee(bench, round_trip={"min_stay": "365.25 d"})
    barycentre = {"departure": {"body": "earth_moon_barycenter"}}
    yield "from the Earth-Moon barycentre", knee(bench, **barycentre)
    for year in (2000, 2002, 2004, 2018):
        kernel = Keplerian(open_kernel().path, (year - 2000) * JULIAN_YEAR_S)
        with mock.patch("lowthrust_atlas.ephemeris.recorded.open_kernel", return_value=kernel):
            yield f"the same, on the Kepler orbits of {year}", knee(bench, **barycentre)
    times = {"drop_off": ["7.5 t"], "max_total_time": ["1460 d", "1465 d"]}
    held, free = bench.build("jupiter_round_trip", round_trip={"min_stay": "365 d"}, sweep=times)[
        "final_mass"
    ].ravel()
    yield "the cost of the bound at 7.5 t", f"{free - held:.2f} kg of {held:.0f} kg"


def ranieri_mars(bench: Bench) -> Figures:
    masses = (30, 35, 36, 40, 50)
    loads, initial = ceilings(bench, masses)
    yield f"ceilings at {listed(masses, 'd')} t", listed(loads, ".1f")
    yield "initial masses there", listed(initial, ".1f")
    yield (
        "the line through the first and the last, at 73 t",
        (f"{np.interp(73, loads[[-1, 0]], initial[[-1, 0]]):.1f} t"),
    )
    yield "40 t and 73 t, unbounded", f"{mars_mass(bench, 40, 73, isp='unbounded'):.1f} t"
    wide = {"earliest": "2017-07-01", "latest": "2019-07-01"}
    yield (
        "40 t, leaving within two years",
        listed(ceilings(bench, [40], departure_date=wide)[0], ".1f"),
    )
    for power in (5.5, 6):
        stronger = ceilings(bench, [30, 40, 50], spacecraft={"power": f"{power} MW"})[0]
        yield f"30, 40 and 50 t at {power} MW", listed(stronger, ".1f")
