import csv
import json
import math

import pytest

from lowthrust_atlas import build

ANGLE = ("--at", "transfer_angle=0.5 pi")
AT = ("--at", "acceleration=10^-2.8 g0", *ANGLE)
PARKED = ("--from-altitude", "400 km", "--to-radius", "6792 km", "--isp", "12000 s")


@pytest.fixture
def ask(atlas_command):
    def run(*words):
        result = atlas_command(*words, "--json")
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    return run


def test_cutoffs_by_time_share_and_count(ask, atlas_command, bare_atlas, tmp_path):
    times = ("--time", "30 d", "--time", "40 %", "--samples", "3")
    found = ask("cutoff", bare_atlas, *AT, *times, "-o", "cut.csv")
    days = found["transfer"]["flight_time_days"]
    expected = [30, 0.4 * days, 0, days / 2, days]
    assert [row["time_days"] for row in found["cutoffs"]] == pytest.approx(expected)
    assert found["cutoffs"][-1]["semi_major_axis_au"] == pytest.approx(1.5)
    rows = csv.DictReader((tmp_path / "cut.csv").read_text().splitlines())
    assert [row["fate"] for row in rows] == [row["fate"] for row in found["cutoffs"]]
    assert len(atlas_command("cutoff", bare_atlas, *AT).stdout.splitlines()) == 22
    assert "period_days" in atlas_command("cutoff", bare_atlas, *AT, "--time", "0%").stdout


def test_a_mission_adds_up(ask, bare_atlas):
    found = ask("mission", bare_atlas, *AT, *PARKED, "--mass", "2 t")
    total, hohmann = found["total"], found["hohmann"]
    assert (found["escape"]["body"], found["capture"]["body"]) == ("earth", "mars")
    for key in ("time_days", "delta_v_km_s"):
        legs = [found[leg][key] for leg in ("escape", "transfer", "capture")]
        assert total[key] == pytest.approx(sum(legs))
    assert total["final_mass_kg"] == pytest.approx(
        2000 * math.exp(-total["delta_v_km_s"] / 117.6798)
    )
    # By vis-viva, with 29.7847 km/s at 1 AU and 7.66856 km/s in the parking orbit.
    assert hohmann["time_days"] == pytest.approx(365.2569 * 1.25**1.5 / 2)
    assert hohmann["departure_delta_v_km_s"] == pytest.approx(2.8428, abs=1e-4)
    assert hohmann["arrival_delta_v_km_s"] == pytest.approx(2.5674, abs=1e-4)
    assert hohmann["parking_departure_delta_v_km_s"] == pytest.approx(3.5428, abs=1e-4)


def test_the_limiting_acceleration_leaves_just_the_payload(ask, bare_atlas):
    left = 1 - ask("mission", bare_atlas, *AT, *PARKED)["total"]["propellant_fraction"]
    strong = ("--at", "acceleration=10^-2.7 g0", *ANGLE)
    payload = ask("mission", bare_atlas, *strong, *PARKED, "--payload-fraction", left)["payload"]
    assert not payload["met"]
    assert payload["accelerations_m_s2"] == [
        pytest.approx([9.80665 * 10**-2.9, 9.80665 * 10**-2.8])
    ]


def test_a_canonical_inward_study_with_a_free_angle(ask, atlas_command):
    ends = {"departure": {"radius": 1}, "arrival": {"radius": 0.7}}
    study = {"units": "canonical", "minimize": "time", "spacecraft": {"acceleration": 0.5}, **ends}
    build(study, "one.h5").close()
    assert ask("cutoff", "one.h5", "--time", "0.1")["cutoffs"][0]["time"] == pytest.approx(0.1)
    assert ask("mission", "one.h5")["hohmann"]["time"] == pytest.approx(math.pi * 0.85**1.5)
    assert "canonical" in atlas_command("mission", "one.h5", "--to-radius", "1").stderr


def test_a_planet_is_asked_for_where_none_is_near(ask, atlas_command, single_study):
    study = single_study(arrival={"radius": "1.3 AU"}, transfer_angle=None)
    study["spacecraft"]["isp"] = "3000 s"
    build(study, "one.h5").close()
    words = ("mission", "one.h5", "--to-altitude", "500 km")
    assert "with --to" in atlas_command(*words).stderr
    found = ask(*words, "--to", "Mars", "--payload-fraction", "0.1")
    assert found["escape"] is None and found["total"]["isp_s"] == 3000
    assert found["payload"]["met"] and found["payload"]["accelerations_m_s2"] is None


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("cutoff", "--time", "101%"), "outside the flight"),
        (("cutoff", "--time", "-1 d"), "outside the flight"),
        (("cutoff", "--time", "30"), "no unit"),
        (("cutoff", "--time", "half%"), "percentage"),
        (("cutoff", "--json", "-o", "-"), "standard output"),
        (("mission", "--from", "earth"), "an altitude or a radius"),
        (("mission", "--from-radius", "400 km"), "surface"),
        (("mission", "--to-altitude", "1 AU"), "sphere of influence"),
        (("mission", "--to", "marz", "--to-altitude", "1 km"), "Did you mean 'mars'"),
        (("mission", "--to", "venus", "--to-altitude", "1 km"), "0.7233 AU"),
        (("mission", "--payload-fraction", "0.5"), "specific impulse"),
        (("mission", "--isp", "0 s"), "positive"),
        (("mission", "--isp", "9 s", "--payload-fraction", "nan"), "between 0 and 1"),
    ],
)
def test_bad_input_is_explained(atlas_command, bare_atlas, words, message):
    result = atlas_command(words[0], bare_atlas, *AT, *words[1:])
    assert result.exit_code == 2 and message in result.stderr
