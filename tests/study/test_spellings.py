"""Units, dates and keys as people type them."""

import pytest

from lowthrust_atlas import InputError
from lowthrust_atlas.study import Dimension, load_study, parse_quantity


@pytest.mark.parametrize(
    ("dimension", "typed", "plain"),
    [
        ("TIME", "2 weeks", "14 d"),
        ("TIME", "36 HRS", "1.5 d"),
        ("FORCE", "250 millinewtons", "0.25 N"),
        ("FORCE", "2 kilo-newtons", "2000 N"),
        ("FORCE", "1 lbf", "4.4482216152605 N"),
        ("FORCE", "1 pound-force", "4.4482216152605 N"),
        ("MASS", "2 lbs", "0.90718474 kg"),
        ("MASS", "3 metric tons", "3000 kg"),
        ("SPEED", "10 ft/s", "3.048 m/s"),
        ("SPEED", "3 kilometres per second", "3 km/s"),
        ("ACCELERATION", "1 foot per second squared", "0.3048 m/s^2"),
        ("LENGTH", "1.5 million km", "1.5e9 m"),
        ("LENGTH", "100 nautical miles", "185.2 km"),
        ("POWER", "2 megawatts", "2 MW"),
        ("SPECIFIC_MASS", "25 kilograms per kilowatt", "0.025 kg/W"),
        ("DATE", "MJD2000 9040", "2024-10-01"),
        ("DATE", "-0.5 MJD2000", "1999-12-31T12:00"),
        ("DATE", "2031-Jan-25.5", "2031-01-25T12:00"),
        ("DATE", "2031 Jan. 25.25", "2031-01-25T06:00"),
    ],
)
def test_it_reads_as_the_plain_form(dimension, typed, plain):
    assert parse_quantity(typed, Dimension[dimension]) == parse_quantity(
        plain, Dimension[dimension]
    )


@pytest.mark.parametrize(
    ("dimension", "typed", "cause"),
    [
        ("TIME", "6 months", "28 to 31 days"),
        ("MASS", "2 tons", "metric, short or long"),
        ("LENGTH", "200 nm", "nautical mile"),
        ("DATE", "01/02/2030", "the day or the month may come first"),
    ],
)
def test_what_is_ambiguous_is_refused_with_the_cause(dimension, typed, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(typed, Dimension[dimension])


@pytest.mark.parametrize(
    "names",
    [
        ("perigee", "apogee", "inc", "RAAN", "argument of perigee"),
        ("perihelion", "aphelion", "i", "Node", "argp"),
        ("q", "Q", "incl", "Ω", "ω"),
    ],
)
def test_the_usual_names_of_elements_work_fixed_and_swept(small_study, names):
    def study(low, high, tilt, node, argument):
        arrival = {low: "1.2 AU", high: "1.5 AU", tilt: "3 deg", argument: "5 deg"}
        sweep = {f"arrival.{node}": ["1 deg", "2 deg"], "acceleration": ["1 mm/s^2"]}
        return load_study(small_study(arrival=arrival, sweep=sweep))

    plain = study("periapsis", "apoapsis", "inclination", "node", "argument_of_periapsis")
    assert study(*names).fingerprint == plain.fingerprint
    assert plain.axis("arrival_raan").path == "arrival.node"
