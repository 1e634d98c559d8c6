import math

import numpy as np
import pytest

from lowthrust_atlas.ephemeris import date_text, julian_date
from lowthrust_atlas.ephemeris.dates import as_datetime64, exact_date_text
from lowthrust_atlas.ephemeris.scales import utc_texts
from lowthrust_atlas.study import Dimension, parse_quantity


@pytest.mark.parametrize(
    ("date", "decimals", "text"),
    [
        (0.0, None, "2000-01-01T12:00:00"),
        (43199.6, None, "2000-01-02"),
        (43199.9996, 3, "2000-01-02T00:00:00.000"),
        (-0.25, 2, "2000-01-01T11:59:59.75"),
        (math.nan, None, ""),
        (864e10, None, "JD 102451545.0"),
    ],
)
def test_dates_as_text(date, decimals, text):
    assert date_text(date, decimals) == text


def test_sputnik_was_launched_on_meeus_julian_date():
    assert julian_date(parse_quantity("1957-10-04T19:26:24", Dimension.DATE)) == 2436116.31


def test_an_exact_text_reads_back():
    for date in np.random.default_rng(0).uniform(-3e9, 3e9, 200).tolist():
        assert parse_quantity(exact_date_text(date), Dimension.DATE) == date


def test_no_date_is_not_a_time():
    assert as_datetime64([0.0016, math.nan], "ms").astype(str).tolist() == [
        "2000-01-01T12:00:00.002",
        "NaT",
    ]


def test_utc_runs_through_a_leap_second():
    leap = round(parse_quantity("2016-12-31T23:59:60.5Z", Dimension.DATE) * 1e6)
    assert [text[:21] for text in utc_texts(leap + 1000 + np.array([-1, 0, 1]) * 10**6)] == [
        "2016-12-31T23:59:59.5",
        "2016-12-31T23:59:60.5",
        "2017-01-01T00:00:00.5",
    ]
