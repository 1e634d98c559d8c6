"""The Sun, the Moon and the shadow. All of these share one set of compiled equations."""

import numpy as np
import pytest
import yaml

from lowthrust_atlas import InputError, build, open_atlas, solve
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.verification.audit import audit
from lowthrust_atlas.verification.verify import case_of

pytestmark = pytest.mark.long

STUDY = yaml.safe_load("""
central_body: earth
departure: {periapsis: 20000 km, apoapsis: 30000 km, inclination: 7 deg}
arrival: {radius: 42164 km}
departure_date: JD 2462215.5
spacecraft: {mass: 1000 kg, thrust: 4 N, isp: 2000 s}
forces: {zonal: 2, third_bodies: [sun, moon]}
eclipses: penumbra
minimize: time
""")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    with build(STUDY, tmp_path_factory.mktemp("earth") / "a.h5") as atlas:
        return atlas.path


def test_the_time_is_that_of_a_direct_method(path):
    """Radau collocation over the true longitude gives 3.88127660 days."""
    with open_atlas(path) as atlas:
        found = atlas.transfer().to_dict()
    assert found["flight_time_days"] == pytest.approx(3.88127660, rel=1e-6)
    assert found["eclipses"] == 6
    burning = (found["flight_time_days"] - found["shadow_time_days"]) * DAY_S
    assert found["propellant_kg"] == pytest.approx(burning * 4 / (2000 * 9.80665), rel=1e-9)


def test_the_history_has_no_thrust_in_the_shadow(path):
    with open_atlas(path) as atlas:
        history = atlas.transfer().trajectory(2000)
    assert np.array_equal(history.throttle, history.sunlight)
    assert np.sum(np.diff(history.sunlight) < 0) == 6


def test_verify_flies_it_and_notices_a_wrong_shadow_time(path):
    with open_atlas(path) as atlas:
        statement, stored = case_of(atlas.file.header, atlas.transfer().solution)
        with pytest.raises(InputError, match="collocation knows no eclipses"):
            atlas.collocate()
    residuals = audit(statement, stored._replace(shadow_time=stored.shadow_time + 1e-3))
    assert residuals.stored == pytest.approx(1e-3 / stored.flight_time, rel=1e-3)
    assert max(residuals._replace(stored=0)) < 1e-8


def test_a_cylinder_lies_between_the_umbra_and_the_penumbra():
    weak = STUDY | {"spacecraft": STUDY["spacecraft"] | {"thrust": "1.5 N"}}
    kinds = ("umbra", "cylindrical", "penumbra")
    times = [solve(weak | {"eclipses": kind}).flight_time for kind in kinds]
    assert np.diff(times) / times[0] == pytest.approx(np.diff(times).mean() / times[0], rel=0.2)
    assert times[0] < times[1] < times[2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"departure_date": None, "forces": None}, "eclipses.*depends on the date"),
        ({"departure_date": None, "eclipses": None}, "third_bodies.*depends on the date"),
        ({"departure_date": "2300-01-01"}, "The departure date"),
        ({"forces": {"third_bodies": ["earth"]}}, "earth is the central body"),
        ({"forces": {"third_bodies": ["mon"]}}, "moon"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(InputError, match=message):
        solve({key: value for key, value in (STUDY | change).items() if value})
