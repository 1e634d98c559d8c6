"""Orbit raising about the real Earth, against a direct method and published figures."""

from typing import Any

import numpy as np

from lowthrust_atlas.constants import DAY_S
from validation.bench import Bench, Figures, listed, spent

_SUN_AND_MOON = {"third_bodies": ["sun", "moon"]}
#: Apsides in km, inclination, the arrival's radius, thrust, Julian date, and further keys.
_PERTURBED: dict[str, tuple[Any, ...]] = {
    "raising_alone": (12000, 20000, 10, 30000, 5, 0, {}),
    "raising_sky": (42164, 42164, 5, 120000, 1.5, 2462000.5, {"forces": _SUN_AND_MOON}),
    "raising_shadow": (12000, 20000, 10, 30000, 12, 2462215.5, {"eclipses": "penumbra"}),
    "raising_all": (
        *(20000, 30000, 7, 42164, 4, 2462215.5),
        {"forces": {"zonal": 2, **_SUN_AND_MOON}, "eclipses": "penumbra"},
    ),
}
_SIMHAS_DATES = {"departure_date": [f"JD {2458287 + 91.3125 * i}" for i in range(5)]}


def perturbed_raising(bench: Bench) -> Figures:
    for key, (low, high, tilt, radius, thrust, date, more) in _PERTURBED.items():
        atlas = bench.build(
            "zonal_raising",
            departure={
                "periapsis": f"{low} km",
                "apoapsis": f"{high} km",
                "inclination": f"{tilt} deg",
            },
            arrival={"radius": f"{radius} km"},
            spacecraft={"thrust": f"{thrust} N"},
            **{"forces": None, "departure_date": f"JD {date}" if date else None} | more,
        )
        yield key, f"{atlas['flight_time'] / DAY_S:.8f} d"


def eclipse_seasons(bench: Bench) -> Figures:
    yield "ferrier", listed(bench.build("ferrier_epenoy")["flight_time"] / DAY_S, ".1f") + " d"
    lit = bench.build("ferrier_epenoy", eclipses=None, sweep=None)
    yield "ferrier_lit", f"{lit['flight_time'] / DAY_S:.3f} d"


def gto_on_5_kw(bench: Bench) -> Figures:
    elements = {"p": "11359.07 km", "f": 0.7306, "h": 0.2539676}
    keys = ("periapsis", "apoapsis", "inclination", "node", "argument_of_periapsis")
    atlas = bench.build(
        "simha_gto_power",
        departure=dict.fromkeys(keys) | {"equinoctial": elements},
        departure_date="2000-03-22",
        forces={"zonal": 2},
        eclipses="penumbra",
    )
    yield "falck", f"{atlas['flight_time'] / DAY_S:.2f} d, {spent(atlas):.5f}"


def simha_third_bodies(bench: Bench) -> Figures:
    alone = spent(bench.build("simha_gto"))
    for body in ("sun", "moon"):
        atlas = bench.build("simha_gto", forces={"third_bodies": [body]}, sweep=_SIMHAS_DATES)
        yield (
            f"simha_{body}_pull",
            listed(100 * (np.asarray(spent(atlas)) / alone - 1), "+.2f") + "%",
        )
