"""Problems whose first solution is not the best, or which a coast is no start for."""

import numpy as np
import pytest
import yaml

from lowthrust_atlas import InputError, Status, build, merge, solve
from lowthrust_atlas.constants import AU_M, DAY_S, MU_SUN_M3_S2

COMET = yaml.safe_load("""
central_body: sun
departure: {radius: 1 AU}
arrival: {periapsis: 1.128 AU, apoapsis: 35 AU}
spacecraft: {acceleration: 3 mm/s^2}
minimize: time
""")
#: Two-body problem P2 of ESA's TOPS set, at its longest time.
PLANE_CHANGE = yaml.safe_load("""
units: canonical
departure: {position: [1.2, 0, 0], velocity: [0, 0.9128709291752769, 0]}
arrival: {position: [1, 0, 0], velocity: [0, 0.6708203932499369, 1.161895003862225]}
spacecraft: {mass: 1, thrust: 0.03709897158414718, exhaust_velocity: 0.9877540504250252}
minimize: propellant
flight_time: 100
""")


def test_an_eccentric_orbit_is_joined_before_its_apoapsis():
    """A direct method takes 105.87 days. A revolution later, the best takes 203."""
    assert solve(COMET).flight_time / DAY_S < 105.87


def test_the_best_count_of_revolutions_need_not_be_among_those_of_least_energy():
    best = solve(PLANE_CHANGE).to_dict()["final_mass"]
    assert best == pytest.approx(0.614313, abs=1e-6)
    assert best > solve(PLANE_CHANGE | {"revolutions": 4}).to_dict()["final_mass"]


def test_thrust_far_above_gravity_is_as_quick_in_a_tilted_plane():
    flat = COMET | {"arrival": {"radius": "1.3 AU"}, "spacecraft": {"acceleration": "1 m/s^2"}}
    tilted = {end: flat[end] | {"inclination": "12 deg"} for end in ("departure", "arrival")}
    assert solve(flat | tilted).flight_time == pytest.approx(solve(flat).flight_time, rel=1e-8)


TO_MARS_AT_1_G = yaml.safe_load("""
central_body: sun
departure: earth
arrival: mars
spacecraft: {acceleration: 1 g}
minimize: time
departure_date: 2020-10-06
""")
#: Betts's two burns to GEO.
TWO_BURNS = yaml.safe_load("""
central_body: {mu: 398600.9000457203 km^3/s^2, radius: 6378.142 km}
departure: {equinoctial: {p: 6655.942000104107 km, h: -0.25396764647494, L: 1 pi}}
arrival: {radius: 42164.33800010397 km}
spacecraft: {mass: 1 kg, thrust: 11.76796224 N, exhaust_velocity: 2941.99056 m/s}
minimize: propellant
flight_time: 21683.48 s
""")
#: Problem P1 of ESA's TOPS set, at a time for which the optimum has a singular arc.
SINGULAR = yaml.safe_load("""
units: canonical
departure: {position: [1, -0.1, -0.1], velocity: [0.1, 1.37, 0]}
arrival: {position: [1.2, 0.2, 0.1], velocity: [0.1, 1.11, 0.5]}
spacecraft: {mass: 1, thrust: 0.0058546435335345, exhaust_velocity: 0.9877540504250252}
minimize: propellant
flight_time: 85
""")
#: After Fossa and Miceli.
ASCENT = yaml.safe_load("""
central_body: {mu: 4.9028e12 m^3/s^2, radius: 1737.4 km}
departure: {radius: 1737.4 km, radial_velocity: 0 m/s, tangential_velocity: 0 m/s}
arrival: {radius: 1824.27 km}
spacecraft: {mass: 1 kg, thrust: 3.41085956 N, isp: 450 s}
minimize: propellant
flight_time: 3697.56 s
""")
ELECTRIC = {"mass": "1000 kg", "thrust": "0.5 N", "isp": "3000 s"}


def without(study, *keys):
    return {key: value for key, value in study.items() if key not in keys}


@pytest.fixture
def verified(tmp_path):
    """An atlas whose cells are all optimal, and pass `verify`."""

    def built(study):
        atlas = build(study, tmp_path / "atlas.h5", force=True, progress=False)
        assert not atlas["status"].any()
        assert atlas.verify(None, progress=False).failures == []
        return atlas

    return built


def test_mars_is_under_two_days_away_at_one_gravity(verified):
    """From rest to rest, the 0.4149 AU of that day take 1.84 days."""
    assert verified(TO_MARS_AT_1_G)["flight_time"] / DAY_S == pytest.approx(1.8416, abs=1e-4)


def test_a_fast_path_may_go_round_the_sun_backwards(verified):
    atlas = verified(TO_MARS_AT_1_G | {"departure_date": "2021-03-01"})
    path = atlas.transfer().trajectory(201)
    assert (path.x * path.vy - path.y * path.vx).min() < 0
    assert path.angle[-1] == pytest.approx(atlas["swept_angle"])
    assert np.hypot.reduce([path.x, path.y, path.z]) == pytest.approx(path.radius)


def test_a_sweep_passes_from_elements_to_cartesian_coordinates(verified):
    study = without(TO_MARS_AT_1_G, "spacecraft")
    atlas = verified(study | {"sweep": {"acceleration": ["0.5 mm/s^2", "20 mm/s^2", "1 g"]}})
    assert atlas.file.read_cells([0, 1, 2]).best().cartesian[[0, 2]].tolist() == [False, True]
    for acceleration in ("0.5 mm/s^2", "3 m/s^2"):
        alone = solve(study | {"spacecraft": {"acceleration": acceleration}})
        asked = atlas.query(acceleration=acceleration)
        assert asked.flight_time == pytest.approx(alone.flight_time, rel=1e-8)


def test_a_prograde_orbit_is_reversed_as_in_the_plane(verified):
    radius, speed = 1.5 * AU_M, np.sqrt(MU_SUN_M3_S2 / (1.5 * AU_M))
    flat = {
        "radius": f"{radius} m",
        "radial_velocity": "0 m/s",
        "tangential_velocity": f"{-speed} m/s",
    }
    study = COMET | {"spacecraft": {"acceleration": "10 mm/s^2"}}
    atlas = verified(study | {"arrival": {"radius": "1.5 AU", "inclination": "180 deg"}})
    assert atlas["flight_time"] == pytest.approx(solve(study | {"arrival": flat}).flight_time, 1e-8)


@pytest.mark.parametrize("eccentricity", [0.999, 1, 1.2])
def test_an_orbit_near_a_parabola_is_reached_at_its_best_count_of_revolutions(
    verified, eccentricity
):
    """The path with no whole revolution takes twice as long."""
    arrival = {"periapsis": "1.3 AU", "eccentricity": eccentricity, "inclination": "10 deg"}
    atlas = verified(COMET | {"arrival": arrival, "spacecraft": {"acceleration": "1 mm/s^2"}})
    path = atlas.transfer().trajectory(2)
    assert np.hypot(path.f[-1], path.g[-1]) == pytest.approx(eccentricity)
    assert path.semilatus_rectum[-1] == pytest.approx(1.3 * AU_M * (1 + eccentricity))
    assert atlas["swept_angle"] // (2 * np.pi) == 1 and atlas["flight_time"] < 420 * DAY_S


def test_nearly_impulsive_burns_are_found(verified):
    """A direct method delivers 0.236567 kg."""
    atlas = verified(TWO_BURNS)
    assert atlas["final_mass"] > 0.236567 and atlas["burns"] == 2


def test_a_singular_arc_is_approached_by_several_burns(verified):
    """With a continuous throttle, the propellant tends to 0.1328228 as the smoothing vanishes."""
    atlas = verified(SINGULAR)
    assert 1 - atlas["final_mass"] == pytest.approx(0.1328228, abs=1e-7)
    assert atlas.file.read_cells([0]).best().held.all()
    throttle = atlas.transfer().trajectory(4001).throttle
    assert np.count_nonzero(np.diff(throttle, prepend=0) > 0) == atlas["burns"] >= 5


def test_an_ascent_from_rest_touches_the_surface(verified):
    atlas = verified(ASCENT)
    assert 1 - atlas["final_mass"] == pytest.approx(0.3364, abs=5e-5) and atlas["touches"] == 1


def test_the_same_orbit_at_both_ends_needs_no_burn(verified):
    ellipse = {"periapsis": "1 AU", "apoapsis": "1.5 AU"}
    study = COMET | {"departure": ellipse, "arrival": ellipse, "spacecraft": ELECTRIC}
    assert solve(study, strict=False).status is Status.NO_TRANSFER
    atlas = verified(study | {"minimize": "propellant", "flight_time": "100 d"})
    assert (atlas["final_mass"], atlas["burns"]) == (1000, 0)


def test_far_too_little_time_comes_with_the_least_time():
    changes = {"departure_date": "2033-04-01", "spacecraft": ELECTRIC | {"mass": "5 t"}}
    study = TO_MARS_AT_1_G | changes | {"minimize": "propellant", "flight_time": "300 d"}
    transfer = solve(study, strict=False)
    assert transfer.status is Status.INFEASIBLE and "1012.1" in transfer.reason


@pytest.mark.parametrize(("angle", "touches"), [("120 deg", 0), ("400 deg", 1)])
def test_without_limits_a_path_may_come_closer_than_the_search_first_does(angle, touches):
    study = COMET | {"arrival": {"radius": "1.5 AU"}, "transfer_angle": angle}
    free, limited = solve(study), solve(study | {"limits": {"min_radius": "0.3 AU"}})
    assert limited.to_dict()["touches"] == touches
    assert (free.flight_time < limited.flight_time * (1 - 1e-9)) == bool(touches)


def test_too_little_effort_fails_and_says_so():
    transfer = solve(PLANE_CHANGE, strict=False, effort=1e-4)
    assert transfer.status is Status.NOT_CONVERGED
    assert "--effort" in transfer.reason and "budget" in transfer.reason
    with pytest.raises(InputError, match="effort"):
        solve(PLANE_CHANGE, effort=0)


def test_shards_that_were_built_with_other_efforts_are_not_merged(tmp_path):
    study = COMET | {"arrival": {"radius": "1.5 AU"}}
    paths = [tmp_path / f"{number}.h5" for number in range(2)]
    for number, path in enumerate(paths):
        build(study, path, shard=(number, 2), effort=1 + number, progress=False).close()
    with pytest.raises(InputError, match="--effort"):
        merge(paths, tmp_path / "whole.h5")
