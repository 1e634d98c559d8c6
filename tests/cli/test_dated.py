"""The commands on dated atlases and round trips."""

import csv
import io
import json
from datetime import date, datetime

import numpy as np
import pytest

from lowthrust_atlas import open_atlas

AT = ("--at", "departure_date=2028-11-05", "--at", "thrust=0.5 N")


def rows(result):
    assert result.exit_code == 0, result.output
    return list(csv.DictReader(io.StringIO(result.stdout)))


def test_a_date_is_queried_in_any_form(atlas_command, dated_atlas):
    first, *others = (
        json.loads(
            atlas_command("query", dated_atlas, f"departure_date={day}", *AT[2:], "--json").stdout
        )
        for day in ("2028-11-05", "JD 2462080.5", "MJD 62080")
    )
    assert others == [first, first]
    assert first["departure_date_jd"] == 2462080.5
    days = first["arrival_date_jd"] - first["departure_date_jd"]
    assert days == pytest.approx(first["flight_time_days"], abs=1e-8)
    assert "2028-11-05T00:00:00.000 TDB" in atlas_command("query", dated_atlas, *AT).stdout


def test_python_queries_take_dates_and_seconds(dated_atlas, offline_astropy):
    with open_atlas(dated_atlas) as atlas:
        moment = offline_astropy("2028-11-05", scale="utc")
        leaving = atlas.query(departure_date=moment, thrust=0.5).departure_date
        assert (leaving - datetime(2028, 11, 5)).total_seconds() == pytest.approx(69.18, abs=0.01)
        days = np.array(["2028-11-02", "2028-11-03"], "M8[D]")
        found = atlas.query(departure_date=days, within=date(2029, 7, 28))
        assert np.abs(found.arrival_date - np.datetime64("2029-07-28")).max().item().seconds == 0
        timed = atlas.query(departure_date=days[0], within=23_000_000)
        assert timed.flight_time == pytest.approx(23e6)


def test_a_cutoff_takes_a_date(atlas_command, dated_atlas):
    times = ("--time", "2029-01-01", "--time", "57 d")
    by_date, by_time = rows(atlas_command("cutoff", dated_atlas, *AT, *times, "-o", "-"))
    assert by_date == by_time
    assert by_date["date"] == "2029-01-01T00:00:00.000"


def test_a_round_trip_adds_up(atlas_command, trip_atlas):
    row = rows(atlas_command("export", trip_atlas, "-o", "-"))[1]
    events = ("departure", "target_arrival", "target_departure", "arrival")
    legs = [float(row[f"{leg}_time_days"]) for leg in ("outbound", "stay", "return")]
    assert np.diff([float(row[f"{event}_date_jd"]) for event in events]) == pytest.approx(legs)
    assert float(row["initial_mass_kg"]) == pytest.approx(float(row["propellant_kg"]) + 40e3)
    path = rows(atlas_command("query", trip_atlas, "min_stay=60 d", "--trajectory", "-"))
    assert (path[0]["leg"], path[-1]["leg"]) == ("outbound", "return")
    staying = [sample for sample in path if sample["leg"] == "stay"]
    assert len(staying) in (16, 17)  # 60 days, at 3.65 days a sample
    for sample in staying:
        assert float(sample["throttle"]) == 0
        assert float(sample["mass_kg"]) == pytest.approx(float(row["target_mass_kg"]) - 10e3)


def test_info_gives_the_terms_of_a_round_trip(atlas_command, trip_atlas):
    record = json.loads(atlas_command("info", trip_atlas, "--json").stdout)
    terms = ("departure_date_latest", "max_total_time_days", "drop_off_kg", "ephemeris")
    assert [record[name] for name in terms] == ["2018-07-01", 365, 10e3, "de421.bsp"]
    assert "given the final mass" in atlas_command("info", trip_atlas).stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("query", "departure_date=03/04/2031", *AT[2:]), "2031-03-04 or 2031-04-03"),
        (("query", "departure_date=2070-01-01", *AT[2:]), "from 2028-11-01 TDB to 2028-11-11"),
        (("query", *AT[:2], "--within", "2028-01-01"), "before the departure on 2028-11-05"),
        (("query", *AT, "--phase", "40 deg"), "departure_date sets the phase"),
        (("query", *AT, "--envelope"), "leave out --envelope"),
        (("query", *AT, "--gmat"), "ends in .oem"),
        (("export", "-o", "all.csv", "--envelope"), "leave out --envelope"),
        (("export", "-o", "all.oem"), "--trajectory of `atlas query`"),
        (("mission", *AT, "--to", "venus", "--to-altitude", "1 km"), "arrival is mars"),
    ],
)
def test_what_does_not_apply_is_refused(atlas_command, dated_atlas, tmp_path, words, message):
    result = atlas_command(words[0], dated_atlas, *words[1:])
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert message in result.stderr
