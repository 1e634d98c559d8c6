"""Problems whose first solution is not the best, or which a coast is no start for."""

import pytest
import yaml

from lowthrust_atlas import solve
from lowthrust_atlas.constants import DAY_S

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
    flat = COMET | {"arrival": {"radius": "1.3 AU"}, "spacecraft": {"acceleration": "0.1 m/s^2"}}
    tilted = {end: flat[end] | {"inclination": "12 deg"} for end in ("departure", "arrival")}
    assert solve(flat | tilted).flight_time == pytest.approx(solve(flat).flight_time, rel=1e-8)
