import contextlib
import random
import re

import pytest

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.study import load_study, parse_study

ANGLES = "{from: -1 pi, to: 2 pi, count: 151}"
ARRIVAL = "arrival: {radius: 1.5 AU}"
AXIS = "sweep.transfer_angle"


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("1.5 AU", "1.5", 4, "arrival.radius: .*AU, km, m"),
        ("1.5 AU", "1.5 kg", 4, "arrival.radius: .*is a mass, but a length"),
        ("1.5 AU", ".nan", 4, "arrival.radius: .*not a finite"),
        ("1.5 AU", "0 AU", 4, "arrival.radius: .*not positive"),
        ("1.5 AU", "", 4, "arrival.radius: the value is missing"),
        ("1.5 AU", "[1 AU, 2 AU]", 4, "arrival.radius: .*under 'sweep'"),
        ("1.5 AU", "1,500 km", 4, "arrival.radius: the comma in '1,500 km'"),
        ("1.5 AU", "224,396,806 km", 4, "arrival.radius: the comma in '224,396,806 km'"),
        ("1.5 AU", "4 AU", 4, "arrival.radius: .*outside the limits"),
        ("1.5 AU", "0.2 AU", 4, "arrival.radius: .*outside the limits"),
        ("1.5 AU", "400 km", 4, "arrival.radius: .*inside the central body"),
        ("1.5 AU", "1 AU, radial_velocity: 0 m/s", 4, "arrival.tangential_velocity: it is missing"),
        ("1.5 AU", "!!python/name:os.getcwd ''", 4, "arrival.radius: the YAML tag"),
        ("1.5 AU}", "1.5 AU", 4, "cannot read .*Close each bracket"),
        ("{radius: 1.5 AU}", "1.5 AU", 4, "arrival: .*needs a key"),
        ("radius: 1.5", "radius:1.5", 4, "arrival.*space after the colon"),
        ("radius: 1.5", "raduis: 1.5", 4, "arrival.raduis: unknown key. Did you mean 'radius'"),
        ("radius: 1.5 AU", "body: marz", 4, "arrival.body: .*Did you mean 'mars'"),
        (ARRIVAL, "arrival.radius: 2 AU", 4, "arrival.radius: .*'radius' under 'arrival'"),
        ("sun", "son", 2, "central_body: .*Did you mean 'sun'"),
        ("sun", "{mu: 1 km^3/s^2}", 2, "central_body.radius: it is missing"),
        ("minimize: time", "minimise: time", 5, "minimise: .*Did you mean 'minimize'"),
        ("minimize: time", "minimize: propellant", 5, "minimize: .*needs a flight time"),
        ("continuation: lodc", "ephemeris: de440.bsp", 10, "ephemeris: nothing here"),
        ("minimize: time", "spacecraft: {thrust: 1 N}", 5, "spacecraft.thrust: .*no use"),
        ("minimize: time", "spacecraft: {isp: unbounded}", 5, "spacecraft.isp: .*no variable"),
        ("minimize: time", "spacecraft: {isp: {min: 1 s}}", 5, "spacecraft.isp: .*no variable"),
        ("minimize: time", "Arrival: {radius: 2 AU}", 5, "arrival: .*repeated .first on line 4"),
        ("minimize: time", "transfer_angle: 1 pi", 9, f"{AXIS}: .*also has a fixed value"),
        ("minimize: time", "---\nminimize: time", 6, "a second document"),
        ("0.375 AU", "1000 km", 6, "limits.min_radius: .*below the central body's surface"),
        ("3 AU", "0.3 AU", 6, "limits.max_radius: .*not above"),
        ("0.01 c", "10 km/s", 6, "limits.max_speed: .*29.78"),
        ("  acceleration", "\tacceleration", 8, "this line is indented with a tab"),
        ("  acceleration", "  radius", 8, "sweep.radius: .*ambiguous.*arrival.radius"),
        ("  acceleration", "  accel", 8, "sweep.accel: .*Did you mean 'acceleration'"),
        ("  acceleration", "  departure_date", 8, "sweep.departure_date.from: .*as a date"),
        ("10^-2.5 g0", "10^-2,5 g0", 8, "sweep.acceleration.from: the comma"),
        ("transfer_angle", "spacecraft.acceleration", 9, ".*swept twice"),
        ("151", "0", 9, f"{AXIS}.count: .*empty"),
        ("151", "1", 9, f"{AXIS}: one value cannot"),
        ("151", "1,000", 9, f"{AXIS}.count: the comma"),
        ("151", "2.5", 9, f"{AXIS}.count: .*not a whole number"),
        ("151", "1e9", 9, f"{AXIS}.count: .*above the limit"),
        ("151", "151, step: 1 deg", 9, f"{AXIS}: .*both"),
        ("151", "151, spacing: log", 9, f"{AXIS}: .*cross zero"),
        ("count: 151", "step: -1 deg", 9, f"{AXIS}.step: .*empty"),
        ("count: 151", "step: 0 deg", 9, f"{AXIS}.step: .*zero"),
        ("count: 151", "step: 1e-90 deg", 9, f"{AXIS}.step: .*more than"),
        ("count: 151", "step: 30 rad", 9, f"{AXIS}.step: .*longer than"),
        ("from: -1 pi", "form: -1 pi", 9, f"{AXIS}.form: .*Did you mean 'from'"),
        ("from: -1 pi", "from: 360 deg", 9, f"{AXIS}: its values repeat"),
        (ANGLES, "[]", 9, f"{AXIS}: the sweep is empty"),
        (ANGLES, "[1,500 deg]", 9, f"{AXIS}: the comma in '1,500 deg'"),
        (ANGLES, "\n  - 1 pi\n  - 180 deg", 11, f"{AXIS}: '180 deg' repeats '1 pi'"),
        ("lodc ", "lod ", 10, "continuation: .*Did you mean 'lodc'"),
        ("earth_mars.h5", r'"C:\new\a.h5"', 11, "output.path: .*single quotes"),
        ("earth_mars.h5", r'"C:\Users\a.h5"', 11, "cannot read .*single quotes"),
        ("101", "1", 11, "output.trajectory_samples: one sample"),
    ],
)
def test_a_message_has_file_line_key_and_cause(edited, old, new, line, message):
    with pytest.raises(InputError, match=rf"^mars\.yaml, line {line}: {message}.*\.$"):
        edited(old, new)


@pytest.mark.parametrize("key", ["central_body", "departure", "arrival", "spacecraft", "minimize"])
def test_missing_keys(mapping, key):
    del mapping[key]
    with pytest.raises(InputError, match=f"^study: {key}.*missing"):
        load_study(mapping)


@pytest.mark.parametrize(
    ("sweep", "cause"),
    [
        ({}, "the sweep is empty"),
        ({"min_radius": ["0.5 AU", "1.1 AU"]}, "departure.radius: .*outside the limits"),
        ({key: ["1 m"] for key in "abcde"}, "at most 4"),
        (
            {
                key: {"from": f"1 {unit}", "to": f"2 {unit}", "count": 20_000}
                for key, unit in {"isp": "s", "mass": "t", "transfer_angle": "rad"}.items()
            },
            "cells, above the limit",
        ),
    ],
)
def test_sweeps_are_checked_as_a_whole(mapping, sweep, cause):
    with pytest.raises(InputError, match=cause):
        load_study(mapping | {"sweep": sweep})


def alias_bomb():
    levels = (f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]" for i in range(9))
    return "\n".join(["a0: &a0 [x]", *levels]).encode()


FILES = {
    "it is empty": b"# nothing\n",
    "not made of 'key: value'": b"time,radius\n0,1\n",
    "HDF5": b"\x89HDF\r\n\x1a\n" + bytes(100),
    "not a text file": bytes(range(256)),
    "is not text": b"name: \x1b[31m",
    "larger than 2 MB": b"#" * 2_000_001,
    "nested more than": b"[" * 100_000,
    "more than 25000 items": alias_bomb(),
    "more than 100 aliases": b"a: &a x\nb: [" + b"*a, " * 101 + b"]",
    "no finished anchor": b"a: &a [*a]",
}


@pytest.mark.parametrize("cause", FILES)
def test_files_that_are_no_study(tmp_path, cause):
    path = tmp_path / "study.yaml"
    path.write_bytes(FILES[cause])
    with pytest.raises(InputError, match=f"^{re.escape(str(path))}.*{cause}"):
        load_study(path)


def test_sources_that_are_no_file(tmp_path, mapping):
    mapping["limits"] = mapping
    for source, cause in [
        (tmp_path / "absent.yaml", "no such file"),
        (tmp_path, "directory"),
        (None, "path or a mapping"),
        (mapping, "nested more than"),
    ]:
        with pytest.raises(InputError, match=cause):
            load_study(source)


def test_random_typos_raise_nothing_but_input_errors(text):
    rng = random.Random(1)
    accepted = 0
    for _ in range(400):
        typed = list(text)
        for _ in range(rng.randint(1, 3)):
            typed[rng.randrange(len(typed))] = rng.choice(["", *"{}[],:-&*!?|'\"\n\t #0.eπ\\%"])
        with contextlib.suppress(InputError):
            accepted += bool(parse_study("".join(typed)).fingerprint)
    assert 0 < accepted < 200


@pytest.mark.parametrize(
    ("end", "key"),
    [
        ("arrival", "eccentric_anomaly"),
        ("arrival", "argument_of_apoapsis"),
        ("arrival", "periapsis_speed"),
        ("limits", "min_speed"),
        ("spacecraft", "wet_mass"),
    ],
)
def test_another_quantity_is_never_suggested(mapping, end, key):
    with pytest.raises(InputError, match=f"{key}: unknown key. The keys here are"):
        load_study(mapping | {end: {key: "1"}})


def test_the_greatest_final_mass_is_the_least_propellant(mapping):
    del mapping["minimize"]
    mapping |= {"spacecraft": {"mass": "1 t", "thrust": "1 N", "isp": "3000 s"}}
    study = load_study(mapping | {"flight_time": "300 d", "maximize": "final_mass"})
    assert (study.minimize, parse_study(study.text).minimize) == ("propellant",) * 2


@pytest.mark.parametrize("apoapsis", ["8000 km", "35786 km"])
def test_altitudes_given_as_apsides_are_refused_at_once(mapping, apoapsis):
    ends = {"central_body": "earth", "departure": {"radius": "6578 km"}}
    arrival = {"periapsis": "200 km", "apoapsis": apoapsis}
    with pytest.raises(InputError, match="periapsis, 200 km, is inside the central body"):
        load_study(mapping | ends | {"arrival": arrival})
    load_study(mapping | ends | {"arrival": arrival | {"periapsis": "6300 km"}})
