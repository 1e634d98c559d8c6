"""Parking orbits and gravity assists, against published figures."""

from lowthrust_atlas.constants import DAY_S
from validation.bench import Bench, Figures, spent


def simha_parking_orbits(bench: Bench) -> Figures:
    for tilt in (0, 18):
        atlas = bench.build("simha_lunar_orbit", departure={"inclination": f"{tilt} deg"})
        yield f"simha_moon_{tilt}", f"{atlas['flight_time'] / DAY_S:.3f} d"
    for thrust, days in ((1.5, 182.4), (2, 178.7), (2.11, 179.1)):
        atlas = bench.build(
            "simha_mars_orbit", spacecraft={"thrust": f"{thrust} N"}, flight_time=f"{days} d"
        )
        yield f"simha_mars_{thrust}", f"{spent(atlas):.5f}"


def gravity_assist(bench: Bench) -> Figures:
    atlas = bench.build("jiang_flyby")
    yield "jiang", f"{atlas['final_mass']:.3f} kg, {atlas['flyby_1_time'] / DAY_S:.3f} d"
