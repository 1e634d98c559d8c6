import json

import numpy as np
import pytest
import yaml

import lowthrust_atlas
from lowthrust_atlas import InputError, Status
from lowthrust_atlas.constants import AU_M, DAY_S, G0_M_S2, MU_SUN_M3_S2

LOW = 10**-3.7 * G0_M_S2
MARS_RATE = np.sqrt(MU_SUN_M3_S2 / (1.5 * AU_M) ** 3)


@pytest.fixture(scope="module")
def atlas(small_study, tmp_path_factory):
    """The two lowest rows of the thesis, where families compete and the flight time jumps."""
    sweep = {
        "acceleration": ["10^-3.6 g0", "10^-3.7 g0"],
        "transfer_angle": {"from": "-0.2 pi", "to": "1.8 pi", "count": 41},
    }
    study = small_study(sweep=sweep, output={"trajectory_samples": 0})
    with lowthrust_atlas.build(study, tmp_path_factory.mktemp("query") / "low.h5") as built:
        yield built


def test_queries_equal_a_build_through_the_same_points(atlas, small_study, tmp_path):
    random = np.random.default_rng(3)
    accelerations = LOW * 10 ** random.uniform(0, 0.1, 3)
    angles = np.pi * np.append(random.uniform(-0.2, 1.8, 20), np.linspace(0.47, 0.56, 10))
    sweep = {
        "acceleration": [f"{value} m/s^2" for value in accelerations],
        "transfer_angle": [f"{value} rad" for value in angles],
    }
    with lowthrust_atlas.build(small_study(sweep=sweep), tmp_path / "fresh.h5") as fresh:
        expected = fresh["flight_time"]
    found = atlas.query(acceleration=accelerations[:, None], transfer_angle=angles)
    assert np.ptp(expected[0, 20:]) > 300 * DAY_S  # the points lie on both sides of the jump
    np.testing.assert_allclose(found.flight_time, expected, rtol=1e-9, equal_nan=False)
    assert found.trajectory(7).radius[..., -1] == pytest.approx(1.5 * AU_M, rel=1e-9)
    assert found[1, 4].to_dict()["flight_time_days"] == found.to_dict()["flight_time_days"][1, 4]


def test_a_coarse_atlas_answers_from_a_new_survey(bare_atlas, single_study):
    with lowthrust_atlas.open_atlas(bare_atlas) as coarse:
        found = coarse.query(acceleration="10^-2.8 g0", transfer_angle="1.1 pi")
    study = single_study(spacecraft={"acceleration": "10^-2.8 g0"}, transfer_angle="1.1 pi")
    assert found.flight_time == pytest.approx(lowthrust_atlas.solve(study).flight_time, rel=1e-9)


def test_the_envelope_takes_one_more_turn_where_that_is_faster(atlas, single_study):
    found = atlas.query(acceleration=LOW, transfer_angle="0.33 pi", envelope=True)
    study = single_study(spacecraft={"acceleration": "10^-3.7 g0"}, transfer_angle="2.33 pi")
    assert found.to_dict()["transfer_angle_rad"] == pytest.approx(2.33 * np.pi)
    assert found.flight_time == pytest.approx(lowthrust_atlas.solve(study).flight_time, rel=1e-9)
    again = atlas.query(acceleration=LOW, transfer_angle="-3.67 pi", envelope=True)
    assert again.flight_time == pytest.approx(found.flight_time, rel=1e-9)


@pytest.mark.parametrize("others", [{"transfer_angle": "1 pi"}, {"phase": "90 deg"}, {}])
def test_the_least_acceleration_just_meets_the_time(atlas, others):
    time = 190 * DAY_S if others else 130 * DAY_S
    found = atlas.query(within=time, **others)
    assert time * (1 - 1e-8) < found.flight_time <= time
    if not others:
        assert abs(found.trajectory(2).costate_angle[0]) < 1e-7
    assert atlas.query(within="20 d", **others).status is Status.INFEASIBLE


def test_a_phase_is_met_sooner_than_by_any_stored_path(atlas):
    phases = np.linspace(-np.pi, np.pi, 12, endpoint=False)
    found = atlas.query(acceleration=LOW, phase=phases)
    path = found.trajectory(2)
    lead = path.angle[:, -1] - MARS_RATE * found.flight_time
    assert np.abs(np.exp(1j * lead) - np.exp(1j * phases)).max() < 1e-8
    times, angles = atlas["flight_time"][1], atlas["transfer_angle"]
    stored = atlas.query(acceleration=LOW, phase=angles - MARS_RATE * times).flight_time
    assert (stored <= times * (1 + 1e-9)).all()
    assert (found.solutions.rows["cost_multiplier"] < 0).any()  # some lie beyond the fold


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"acceleration": "1 g0", "transfer_angle": 1.0}, r"outside the sweep.*10\^-3.7 g0"),
        ({"acceleration": LOW}, "give a value for transfer_angle"),
        ({"acceleration": LOW, "transfer_angle": "3 km"}, "transfer_angle: "),
        ({"acceleration": LOW, "transfer_angle": np.nan}, "finite"),
        ({"acceleration": [LOW] * 2, "transfer_angle": [1.0] * 3}, "broadcast"),
        ({"acceleration": LOW, "within": "100 d"}, "takes the place"),
        ({"thrust": 1.0}, "not an axis"),
    ],
)
def test_bad_questions_are_refused(atlas, question, message):
    with pytest.raises(InputError, match=message):
        atlas.query(**question)


def test_the_command_prints_json_and_a_trajectory(atlas, atlas_command, tmp_path):
    at = ["--at", "acceleration=10^-3.65 g0", "transfer_angle=130 deg"]
    result = atlas_command(
        "query", atlas.path, *at, "--json", "--trajectory", "t.csv", "--samples", 5
    )
    table = np.genfromtxt(tmp_path / "t.csv", delimiter=",", names=True)
    assert len(table) == 5
    assert table["time_days"][-1] == pytest.approx(json.loads(result.stdout)["flight_time_days"])
    late = atlas_command("query", atlas.path, "--within", "20 d")
    assert (late.exit_code, "highest acceleration" in late.stderr) == (1, True)


def test_a_subarc_seeds_a_new_atlas(bare_atlas, atlas_command, tmp_path):
    at = ["--at", "acceleration=10^-2.9 g0", "--at", "transfer_angle=1.3 pi"]
    words = ["subarc", bare_atlas, *at, "--from", "20%", "--to", "90%", "-o", "arc.yaml"]
    assert atlas_command(*words).exit_code == 0
    assert atlas_command(*words).exit_code == 2
    study = yaml.safe_load((tmp_path / "arc.yaml").read_text())
    own = study["spacecraft"].pop("acceleration")
    study["sweep"] = {"acceleration": [own, "10^-2.88 g0"]}
    with (
        lowthrust_atlas.open_atlas(bare_atlas) as whole,
        lowthrust_atlas.open_atlas(tmp_path / "arc.start.h5") as start,
        lowthrust_atlas.build(study, "new.h5", start=start.path) as new,
    ):
        expected = 0.7 * whole["flight_time"][1, 2]
        assert (start["flight_time"], start["touches"]) == (pytest.approx(expected, rel=1e-9), 1)
        assert new["flight_time"][0] == pytest.approx(expected, rel=1e-9)
        assert new["flight_time"][1] < expected
        assert new.verify(None).passed
