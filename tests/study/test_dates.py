"""How dates are written, and what a study with bodies needs."""

import shutil
from datetime import UTC, date, datetime

import numpy as np
import pytest

from lowthrust_atlas import InputError
from lowthrust_atlas.study import Dimension, kernel_of, load_study, parse_quantity

DAY = 86400
APRIL_3 = (2462959.5 - 2451545) * DAY  # of 2031
UTC_LAG = 37 + 32.184


def read(text):
    return parse_quantity(text, Dimension.DATE)


@pytest.mark.parametrize(
    "text",
    [
        *("2031-04-03", "2031-4-3", "2031/04/03", "20310403", "2031-093", "2031-W14-4"),
        *("2031-04-03T00:00", "2031-04-03 00:00:00.000 TDB", "2031-04-02T24:00", "20310403T000000"),
        *("3 April 2031", "3rd April 2031", "Apr 3, 2031", "03-Apr-2031"),
        *("A.D. 2031-Apr-03 00:00:00.0000 TDB", "2031\N{EN DASH}04\N{EN DASH}03"),
        *("JD 2462959.5", "jd2462959.5", "2462959.5 JD", "MJD 62959", "MJD 6.2959e4 (TDB)"),
    ],
)
def test_spellings_of_one_date(text):
    assert read(text) == APRIL_3


@pytest.mark.parametrize(
    ("text", "later"),
    [
        ("2031-04-03 TT", 0),
        ("2031-04-03T00:00Z", UTC_LAG),
        ("MJD 62959 UTC", UTC_LAG),
        ("2031-04-03T02:00+02:00", UTC_LAG),
        ("2031-04-02T18:30-05:30", UTC_LAG),
    ],
)
def test_other_time_scales(text, later):
    # In early April TDB is ahead of TT by the whole of its yearly 1.66 ms.
    assert read(text) - APRIL_3 == pytest.approx(later + 1.66e-3, abs=5e-5)


def test_a_leap_second_is_counted():
    assert read("2017-01-01T00:00Z") - read("2016-12-31T23:59:59Z") == pytest.approx(2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("03/04/2031", "ambiguous.*2031-03-04 or 2031-04-03"),
        ("03.04.2031", "ambiguous.*2031-03-04 or 2031-04-03"),
        ("13/04/2031", "ambiguous.*as in 2031-04-13$"),
        ("31-04-03", "ambiguous"),
        ("03-Apr-31", "year has two digits"),
        ("03042031", "no month 20"),
        ("2462959.5", "bare number.*JD"),
        ("JD 2462959,5", "comma"),
        ("JD 62959", "JD and MJD are not exchanged"),
        ("2031-04", "has no day"),
        ("2031-02-29", "has 28 days"),
        ("2031-366", "has 365 days"),
        ("2031-04-03T25:00", "no such time of day"),
        ("2031-04-03T23:59:60Z", "not a leap second"),
        ("2031-04-03 12:00 TAI", "TAI, which is not a time scale here"),
        ("2031-04-03T12:00+02:00 TT", "Keep one"),
        ("1950-01-01 UTC", "before UTC began"),
        ("2031-04-03 3:00 pm", "cannot read"),
    ],
)
def test_a_date_that_could_be_misread_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_dates_from_python_keep_their_scale(dated_study, offline_astropy):
    for value, later in [
        (date(2031, 4, 3), 0),
        (np.datetime64("2031-04-03", "ns"), 0),
        (datetime(2031, 4, 3, tzinfo=UTC), UTC_LAG),
        (offline_astropy("2031-04-03", scale="utc"), UTC_LAG),
    ]:
        study = load_study(dated_study(departure_date=value))
        assert study.values["departure_date"] - APRIL_3 == pytest.approx(later, abs=3e-3)


@pytest.mark.parametrize(
    "axis",
    [
        {"from": "2031-04-03", "to": "2031-04-25", "step": "10 d"},
        {"from": "MJD 62959", "to": "JD 2462979.5", "count": 3},
        ["2031-04-03", "13 April 2031", "MJD 62979"],
    ],
)
def test_an_axis_of_dates(dated_study, axis):
    study = load_study(dated_study(departure_date=None, sweep={"departure_date": axis}))
    assert study.axes[0].values.tolist() == [APRIL_3 + days * DAY for days in (0, 10, 20)]
    point = study.at({"departure_date": APRIL_3 + 0.1})
    assert (point.values["departure_date"], point.bodies) == (APRIL_3 + 0.1, study.bodies)


WINDOW = {"earliest": "2018-03-01", "latest": "2018-07-01"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"departure_date": None}, "departure_date: it is missing"),
        ({"departure_date": {"from": "2028-01-01"}}, "range of dates under 'sweep'"),
        ({"arrival_date": "2029-08-01"}, "'flight_time' for the least propellant"),
        ({"departure": {"body": "earth", "c3": "4 km^2/s^2"}}, "square root.*excess_speed"),
        ({"departure": {"radius": "1 AU", "excess_speed": "1 km/s"}}, "relative to a body"),
        ({"arrival": "moon"}, "moon orbits earth, not sun"),
        ({"central_body": "earth"}, "earth is at the centre"),
        ({"central_body": {"mu": "1e20 m^3/s^2", "radius": "1 km"}}, "centre that has a name"),
        ({"departure_date": "2070-04-01"}, "2070-04-01, is not within.*1899-07-29 to 2053-10-09"),
        (
            {"departure_date": "2053-01-01", "minimize": "propellant", "flight_time": "365 d"},
            "The flight, 2053-01-01 to 2054-01-01, is not within",
        ),
    ],
)
def test_a_dated_study_is_refused_with_the_cause(dated_study, changes, message):
    with pytest.raises(InputError, match=message):
        kernel_of(load_study(dated_study(**changes)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"round_trip": {"min_stay": "60 d"}}, "max_total_time: it is missing"),
        ({"round_trip": {"min_stay": "1 yr", "max_total_time": "365 d"}}, "no time to fly"),
        ({"departure_date": WINDOW | {"latest": "2018-02-01"}}, "not after the earliest"),
        ({"departure_date": WINDOW | {"latest": "2053-01-01"}}, "to 2054-01-01, is not within"),
        ({"arrival": {"radius": "1.5 AU"}}, "from a body to a body"),
        ({"flight_time": "300 d"}, "chooses its own times"),
        ({"sweep": {"mass": ["50 t", "60 t"]}}, "one of the two masses is the answer"),
    ],
)
def test_a_round_trip_is_refused_with_the_cause(trip_study, changes, message):
    with pytest.raises(InputError, match=message):
        kernel_of(load_study(trip_study(**changes)))


def test_a_kernel_is_found_beside_the_study_and_counts_by_its_contents(
    dated_study, study_file, short_kernel, tmp_path
):
    shutil.copy(short_kernel, tmp_path / "mine.bsp")
    mine = load_study(study_file(dated_study(ephemeris="mine.bsp")))
    assert kernel_of(mine).path == tmp_path / "mine.bsp"
    assert mine.fingerprint == load_study(dated_study(ephemeris=short_kernel)).fingerprint
    assert mine.fingerprint != load_study(dated_study()).fingerprint
