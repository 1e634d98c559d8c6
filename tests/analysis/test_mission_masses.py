import math
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lowthrust_atlas import InputError, NoSolutionError, open_atlas
from lowthrust_atlas.analysis.parking import Parking
from lowthrust_atlas.analysis.spirals import capture, escape
from lowthrust_atlas.constants import DAY_S, G0_M_S2
from lowthrust_atlas.model.propulsion.power import solar_array
from lowthrust_atlas.views.mission import mission_record

RELEASED = Path(__file__).parents[1] / "fixtures" / "release_1"
HIGH = Parking(radius="60000 km")  # few revolutions, which are quick to propagate
MU, RADIUS, THRUST, EXHAUST = 3.986e14, 7e6, 0.03, 1e4


def record(name, **options):
    with open_atlas(RELEASED / f"{name}.h5") as atlas:
        at = {axis: values[-1] for axis, values in atlas.axes.items()}
        return mission_record(atlas.mission(at, **options))


def propagate(start, sense, duration):
    """A Cartesian position, velocity and mass, under thrust along or against the velocity."""

    def rates(_, y):
        push = sense * THRUST / y[4] * y[2:4] / np.hypot(*y[2:4])
        return [*y[2:4], *(push - MU * y[:2] / np.hypot(*y[:2]) ** 3), -THRUST / EXHAUST]

    return solve_ivp(rates, (0, duration), start, "DOP853", rtol=1e-11, atol=1e-10).y[:, -1]


def test_an_escape_ends_on_a_parabola_with_the_transfers_mass():
    spiral = escape(MU, RADIUS, THRUST, EXHAUST)
    start = [RADIUS, 0, 0, (MU / RADIUS) ** 0.5, math.exp(spiral.delta_v / EXHAUST)]
    end = propagate(start, 1, spiral.time)
    assert end[4] == pytest.approx(1, rel=1e-8)
    assert np.hypot(*end[2:4]) == pytest.approx((2 * MU / np.hypot(*end[:2])) ** 0.5, rel=1e-7)


def test_a_capture_from_the_transfers_mass_ends_on_the_parking_circle():
    spiral = capture(MU, RADIUS, THRUST, EXHAUST)
    _, r, angle, v_r, v_t = spiral.history()
    end = propagate([r[0], 0, v_r[0], v_t[0], 1], -1, spiral.time)
    assert end[0] + 1j * end[1] == pytest.approx(RADIUS * np.exp(1j * angle[-1]), rel=1e-5)
    assert end[4] == pytest.approx(math.exp(-spiral.delta_v / EXHAUST), rel=1e-8)


@pytest.mark.parametrize("exhaust", [1.0, -1.0])
def test_averaging_allows_for_the_changing_mass(exhaust):
    averaged, exact = (escape(1, 1, 8e-4, exhaust, below) for below in (1e-3, 1e-4))
    assert averaged.time == pytest.approx(exact.time, rel=1e-5)
    assert averaged.revolutions == pytest.approx(exact.revolutions, abs=2e-3)


def test_the_spirals_have_the_power_at_their_planets_and_join_the_transfers_masses():
    found = record("solar_power", departure=HIGH, arrival=HIGH)
    out, transfer, down, total = (found[k] for k in ("escape", "transfer", "capture", "total"))
    exhaust = 2000 * G0_M_S2
    for burn, distance in ((out, 1.0), (down, 1.5)):
        assert burn["thrust_n"] == pytest.approx(2 * 0.6 * 16e3 / exhaust * solar_array(distance))
        flow = burn["thrust_n"] / exhaust
        assert burn["propellant_kg"] == pytest.approx(flow * burn["time_days"] * DAY_S)
    assert out["final_mass_kg"] == pytest.approx(1000)
    assert down["initial_mass_kg"] == transfer["final_mass_kg"]
    assert total["initial_mass_kg"] - total["propellant_kg"] == pytest.approx(down["final_mass_kg"])
    ratio = total["initial_mass_kg"] / total["final_mass_kg"]
    assert total["delta_v_km_s"] == pytest.approx(exhaust / 1e3 * math.log(ratio))


def test_a_variable_engine_takes_the_stated_specific_impulse():
    out = record("variable_isp", departure=HIGH, isp="4000 s")["escape"]
    assert out["thrust_n"] == pytest.approx(2 * 10e3 / (4000 * G0_M_S2))


def test_a_launch_takes_the_place_of_the_escape():
    found = record("dated_launch", departure=Parking(altitude="400 km"))
    assert found["escape"] is None and found["total"]["initial_mass_kg"] == pytest.approx(1000)
    # By vis-viva, with 7.66856 km/s in the parking orbit.
    impulse = (1 + 2 * 7.66856**2) ** 0.5 - 7.66856
    assert found["launch"]["delta_v_km_s"] == pytest.approx(impulse, abs=1e-5)


def test_a_round_trip_pays_for_the_burns_at_its_target_from_the_stay_and_the_drop_off():
    found = record("trip_final_mass", departure=HIGH, arrival=HIGH)
    down, up, stay, total = (found[k] for k in ("capture", "return_escape", "stay", "total"))
    assert down["final_mass_kg"] - stay["drop_off_kg"] == pytest.approx(up["initial_mass_kg"])
    assert down["time_days"] + stay["parked_time_days"] + up["time_days"] == pytest.approx(60)
    left = total["initial_mass_kg"] - total["propellant_kg"] - stay["drop_off_kg"]
    assert left == pytest.approx(found["return_capture"]["final_mass_kg"])
    with pytest.raises(NoSolutionError, match=r"allow for them in round_trip\.min_stay"):
        record("trip_final_mass", arrival=Parking(altitude="4000 km"), isp="30000 s")


def test_the_limiting_thrust_leaves_just_the_payload():
    with open_atlas(RELEASED / "thrust.h5") as atlas:
        left = atlas.query(thrust=0.95).final_mass / 1000
    payload = record("thrust", payload_fraction=left)["payload"]
    assert not payload["met"] and payload["thrusts_n"] == [pytest.approx([0.9, 0.95])]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("thrust", {"isp": "2000 s"}, "3000 s, not 2000 s"),
        ("variable_isp", {"isp": "2000 s"}, "3000 to 6000 s"),
        ("vectors", {"departure": HIGH}, "with --from"),
        ("trip_final_mass", {"arrival": HIGH, "capture": "periapsis"}, "the return leaves from"),
    ],
)
def test_what_the_transfer_contradicts_is_refused(name, options, message):
    with pytest.raises(InputError, match=message):
        record(name, **options)
