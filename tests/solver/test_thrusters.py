"""A throttle table, a duty cycle, and the power that the spacecraft leaves to its engine."""

import numpy as np
import pytest

from lowthrust_atlas import InputError, build, solve
from lowthrust_atlas.constants import AU_M

#: NASA's AEPS, as EMTG lists it.
ROWS = (2.7, 167.5, 1760), (6.3, 395.5, 1960), (8.3, 479.1, 2321), (13.1, 630.3, 2897)
TABLE = [{"power": f"{p} kW", "thrust": f"{t} mN", "isp": f"{isp} s"} for p, t, isp in ROWS]


def to_mars(**spacecraft):
    return {
        "central_body": "sun",
        "departure": {"radius": "1 AU"},
        "arrival": {"radius": "1.52 AU"},
        "spacecraft": {"mass": "2 t", **spacecraft},
        "minimize": "time",
    }


@pytest.mark.parametrize(
    ("spacecraft", "thrust", "isp"),
    [
        ({"thruster": TABLE}, 630.3, 2897),
        ({"thruster": TABLE, "power": "20 kW"}, 630.3, 2897),
        ({"thruster": TABLE, "power": "9 kW", "housekeeping_power": "700 W"}, 479.1, 2321),
        ({"thruster": TABLE, "max_power": "6.3 kW", "duty_cycle": "80 %"}, 0.8 * 395.5, 1960),
    ],
)
def test_at_constant_power_a_table_is_the_engine_of_one_row(spacecraft, thrust, isp):
    found, plain = (
        solve(to_mars(**spacecraft)),
        solve(to_mars(thrust=f"{thrust} mN", isp=f"{isp} s")),
    )
    for column in ("flight_time_days", "final_mass_kg", "delta_v_km_s"):
        assert found.to_dict()[column] == pytest.approx(plain.to_dict()[column], rel=1e-8)


def test_a_duty_cycle_scales_a_constant_acceleration():
    half, whole = (
        solve(to_mars(acceleration="2 mm/s^2", duty_cycle=0.5)),
        solve(to_mars(acceleration="1 mm/s^2")),
    )
    assert half.to_dict()["delta_v_km_s"] == pytest.approx(whole.to_dict()["delta_v_km_s"])


def test_on_solar_power_the_thrust_follows_the_table_and_passes_verify(tmp_path):
    study = to_mars(
        thruster=TABLE, power="16 kW", housekeeping_power="500 W", power_model="inverse_square"
    )
    with build(study, tmp_path / "a.h5") as atlas:
        assert atlas.verify().passed
        path = atlas.transfer().trajectory(500)
    power, thrust = 16 / (path.radius / AU_M) ** 2 - 0.5, 1e3 * path.thrust_acceleration * path.mass
    assert thrust[power > 13.1] == pytest.approx(630.3)
    assert np.interp(-8.3, -power, thrust) == pytest.approx(479.1, abs=0.1)


@pytest.mark.parametrize(
    ("spacecraft", "message"),
    [
        ({"thruster": TABLE[::-1]}, "row 2 has no more power than the one before"),
        ({"thruster": [TABLE[0] | {"thrust": "-1 mN"}]}, "in row 1"),
        ({"thruster": TABLE, "isp": "2000 s"}, "the thruster's table gives it"),
        ({"thruster": TABLE, "power": "2 kW"}, "2000 W reach the engine at the departure.*2700 W"),
        ({"power": "1 kW", "isp": "2000 s", "housekeeping_power": "1 kW"}, "0 W reach the engine"),
        ({"thruster": TABLE, "power": "5 kW", "power_model": "inverse_square"}, "arrival's orbit"),
        ({"thrust": "1 N", "isp": "2000 s", "max_power": "1 kW"}, "not given by its power"),
        ({"thruster": TABLE, "duty_cycle": 90}, "Give a fraction"),
    ],
)
def test_bad_input_names_its_cause(spacecraft, message):
    with pytest.raises(InputError, match=message):
        solve(to_mars(**spacecraft))
