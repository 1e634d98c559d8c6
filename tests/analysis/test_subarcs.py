from pathlib import Path

import numpy as np
import pytest
import yaml

import lowthrust_atlas
from lowthrust_atlas import InputError, open_atlas

RELEASED = Path(__file__).parents[1] / "fixtures" / "release_1"


def last_transfer(name):
    with open_atlas(RELEASED / f"{name}.h5") as atlas:
        return atlas.transfer(*[-1] * len(atlas.shape))


def part_of(whole, first, last, folder):
    """The study and the transfer of a part, which must pass `verify`."""
    with open_atlas(whole.export_subarc(folder / "arc.yaml", f"{first}%", f"{last}%")) as part:
        assert part.verify(None, progress=False).passed
        return part.study, part.transfer()


def assert_same_path(whole, part, first, last):
    theirs, ours = whole.trajectory(101), part.trajectory(last - first + 1)
    assert ours.time == pytest.approx(theirs.time[first : last + 1] - theirs.time[first], rel=1e-8)
    for name in {"radius", "mass", "x", "y", "z"} & ours.keys():
        scale = np.abs(theirs[name]).max()
        assert ours[name] == pytest.approx(theirs[name][first : last + 1], abs=1e-7 * scale)


@pytest.mark.parametrize(
    ("name", "first", "last", "objective"),
    [
        ("radius", 20, 90, "time"),
        ("propellant", 10, 90, "propellant"),
        ("propellant", 1, 5, "time"),  # inside the first burn
        ("acceleration_3d", 20, 90, "time"),
        ("retrograde", 20, 90, "time"),
        ("dated_launch", 0, 90, "propellant"),
        ("trip_final_mass", 60, 100, "propellant"),
    ],
)
def test_a_part_follows_the_whole_transfer(tmp_path, name, first, last, objective):
    whole = last_transfer(name)
    study, part = part_of(whole, first, last, tmp_path)
    assert study.minimize == objective
    assert_same_path(whole, part, first, last)


def test_a_part_that_is_no_longer_retrograde_changes_its_elements(tmp_path):
    whole = lowthrust_atlas.solve(
        {
            "units": "canonical",
            "departure": {"radius": 1, "inclination": "85 deg", "node": 1},
            "arrival": {"radius": 1.3, "inclination": "100 deg", "node": 1.1},
            "spacecraft": {"mass": 1, "thrust": 0.1, "exhaust_velocity": 2},
            "minimize": "time",
        }
    )
    study, part = part_of(whole, 5, 30, tmp_path)
    assert "departure.equinoctial.p" in study.values
    assert_same_path(whole, part, 5, 30)


def test_under_a_power_model_a_part_has_its_own_slightly_shorter_least_time(tmp_path):
    study = yaml.safe_load((RELEASED / "solar_power.yaml").read_text())
    del study["sweep"]
    whole = lowthrust_atlas.solve(study | {"minimize": "time"})
    _, part = part_of(whole, 0, 45, tmp_path)
    assert 1e-6 < 1 - part.flight_time / (0.45 * whole.flight_time) < 1e-3


def test_a_part_that_ends_in_the_stay_is_the_outbound_leg_and_a_start(tmp_path):
    whole = last_transfer("trip_final_mass")
    _, part = part_of(whole, 0, 40, tmp_path)
    assert part.flight_time == pytest.approx(whole.solution.rows["outbound_time"][0])
    again = lowthrust_atlas.solve(tmp_path / "arc.yaml", start=tmp_path / "arc.start.h5")
    assert again.final_mass == pytest.approx(whole.solution.rows["target_mass"][0], rel=1e-8)


@pytest.mark.parametrize(
    ("name", "first", "last", "message"),
    [
        ("trip_final_mass", 20, 90, "legs run from 0% to 29.79"),
        ("trip_final_mass", 35, 40, "a part of one leg"),
        ("dated_launch", 10, 30, "a coast"),
    ],
)
def test_a_part_that_is_no_transfer_is_refused(tmp_path, name, first, last, message):
    with pytest.raises(InputError, match=message):
        part_of(last_transfer(name), first, last, tmp_path)
    assert not list(tmp_path.iterdir())
