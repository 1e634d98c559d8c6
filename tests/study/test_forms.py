"""Ends, engines and objectives beyond circles and constant acceleration."""

import math

import pytest

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.study import parse_study, template_names, template_text
from lowthrust_atlas.study.description import description

AU = 149597870700.0
LINES = {
    "central_body": "sun",
    "departure": "{radius: 1 AU}",
    "arrival": "{radius: 1.5 AU}",
    "spacecraft": "{mass: 1 t, thrust: 500 mN, isp: 2000 s}",
    "minimize": "time",
}
STATE = "{position: [1 AU, 0 m, 1 km], velocity: [0 m/s, 30 km/s, 0 m/s]}"
REST = "{radius: 1 AU, radial_velocity: 0 m/s, tangential_velocity: 0 m/s}"
PLACED = "{radius: 2 AU, true_anomaly: 1 rad}"
TIMED = {"minimize": "propellant", "flight_time": "300 d"}
MILLER = {"arrival": None, "minimize": None, "maximize": "radius", "flight_time": "9 d"}
UNBOUNDED = "{mass: 1 t, power: 5 kW, isp: unbounded}"


def text(**changes):
    return "".join(f"{key}: {value}\n" for key, value in (LINES | changes).items() if value)


def read(**changes):
    return parse_study(text(**changes))


def craft(keys):
    return {"spacecraft": f"{{mass: 1 t, {keys}}}"}


def test_values_are_in_si_under_their_paths():
    study = read(
        departure=STATE,
        arrival="{equinoctial: {p: 2 AU, g: -0.1, L: 3 pi}}",
        **craft("power: 5 MW, efficiency: 60 %, isp: {min: 3000 s, max: 9000 s}"),
        **TIMED,
    )
    assert {path: value for path, value in study.values.items() if "body" not in path} == {
        **{f"departure.position.{a}": v for a, v in zip("xyz", (AU, 0, 1e3), strict=True)},
        **{f"departure.velocity.{a}": v for a, v in zip("xyz", (0, 3e4, 0), strict=True)},
        **{f"arrival.equinoctial.{key}": 0 for key in "fhk"},
        "arrival.equinoctial.p": 2 * AU,
        "arrival.equinoctial.g": -0.1,
        "arrival.equinoctial.l": 3 * math.pi,
        "spacecraft.mass": 1e3,
        "spacecraft.power": 5e6,
        "spacecraft.efficiency": 0.6,
        "spacecraft.isp.min": 3000,
        "spacecraft.isp.max": 9000,
        "flight_time": 300 * 86400,
    }


def test_only_the_departure_has_a_default_longitude():
    values = read(departure="{equinoctial: {p: 1 AU}}", arrival="{equinoctial: {p: 2 AU}}").values
    assert values["departure.equinoctial.l"] == 0
    assert "arrival.equinoctial.l" not in values


def test_a_mass_flow_becomes_an_exhaust_velocity():
    flow, speed = (
        read(**craft(f"thrust: 2 N, {key}"))
        for key in ("mass_flow: 1 g/s", "exhaust_velocity: 2 km/s")
    )
    assert flow == speed


@pytest.mark.parametrize(
    ("changes", "kind", "columns"),
    [
        (
            MILLER | craft("isp: 1 s") | {"sweep": "{thrust: [1 N]}"},
            "polar thrust constant radius",
            "thrust_n",
        ),
        (
            {"arrival": "{semi_major_axis: 2 AU}", "sweep": "{eccentricity: [0, 0.5]}"},
            "equinoctial thrust constant time",
            "eccentricity",
        ),
        (
            {"arrival": None, "sweep": "{periapsis: [1 AU], apoapsis: [2 AU]}"},
            "equinoctial thrust constant time",
            "periapsis_au apoapsis_au",
        ),
        (
            {"sweep": "{arrival.inclination: [180 deg]}"},
            "equinoctial thrust constant time",
            "arrival_inclination_rad",
        ),
        (
            {"arrival": STATE, "sweep": "{revolutions: {from: 0, to: 6, count: 4}}"},
            "equinoctial thrust constant time",
            "revolutions",
        ),
        (
            craft("isp: {min: 1 s}") | {"sweep": "{isp.max: [2 s], power: [1 W]}"},
            "polar variable constant time",
            "isp_max_s power_kw",
        ),
        (
            {"spacecraft": UNBOUNDED, "minimize": "propellant", "sweep": "{flight_time: [1 yr]}"},
            "polar unbounded constant propellant",
            "flight_time_days",
        ),
        (
            craft("power: 1 kW, isp: 1 s, power_model: solar_array"),
            "polar thrust solar_array time",
            "",
        ),
    ],
)
def test_kinds_columns_and_points(changes, kind, columns):
    study = read(**changes)
    assert list(description(study).values()) == kind.split()
    assert [axis.column for axis in study.axes] == columns.split()
    point = study.at({axis.name: axis.values[-1] for axis in study.axes})
    assert point.model == study.model
    assert point.values == {**study.values, **{axis.path: axis.values[-1] for axis in study.axes}}


@pytest.mark.parametrize("name", template_names())
def test_a_point_of_each_template_keeps_its_values(name):
    study = parse_study(template_text(name))
    point = {axis.path: axis.values[0] for axis in study.axes}
    assert study.at(point).values == {**study.values, **point}


def test_the_fingerprint_covers_the_power_model():
    models = ("null", "constant", "inverse_square", "solar_array")
    prints = [read(**craft(f"thrust: 1 N, isp: 1 s, power_model: {m}")).fingerprint for m in models]
    assert prints[0] == prints[1]
    assert len(set(prints)) == 3


def test_only_the_point_that_is_flown_must_be_within_the_limits():
    limits, ellipse = "{min_radius: 0.5 AU, max_radius: 2 AU}", "periapsis: 1 km, apoapsis: 9 AU"
    read(limits=limits, arrival=f"{{{ellipse}}}")
    read(limits=limits, departure="{periapsis: 1 AU, apoapsis: 9 AU}")
    with pytest.raises(InputError, match="the arrival at 9 AU is outside the limits"):
        read(limits=limits, arrival="{periapsis: 1 AU, apoapsis: 9 AU, true_anomaly: 1 pi}")
    with pytest.raises(InputError, match="1 km is inside the central body"):
        read(departure=f"{{{ellipse}}}")


@pytest.mark.parametrize(
    ("changes", "key", "cause"),
    [
        ({"arrival": "{radius: 1 AU, periapsis: 1 AU}"}, "arrival.periapsis", "Keep one way"),
        ({"arrival": "{periapsis: 1 AU}"}, "arrival.apoapsis", "missing"),
        ({"arrival": "{periapsis: 2 AU, apoapsis: 1 AU}"}, "arrival.periapsis", "above the apo"),
        ({"arrival": "{semi_major_axis: 1 AU, eccentricity: 1}"}, "arrival.eccentricity", "less"),
        ({"arrival": "{radius: 1 AU, inclination: 181 deg}"}, "arrival.inclination", "0 to 180"),
        ({"arrival": "{equinoctial: {p: 1 AU}, node: 1 rad}"}, "arrival.node", "Remove"),
        (
            {"arrival": "{equinoctial: {p: 1 AU, f: 2, L: 3 rad}}"},
            "arrival.equinoctial",
            "asymptotes",
        ),
        ({"arrival": "{equinoctial: {p: 1 AU, q: 2}}"}, "arrival.equinoctial.q", "unknown"),
        ({"arrival": "{position: [1 AU, 0 m]}"}, "arrival.position", "three components"),
        ({"arrival": STATE.replace("30 km", "0 km")}, "arrival.velocity", "angular momentum"),
        ({"departure": REST, "arrival": STATE}, "arrival.position", "given by radius"),
        ({"arrival": STATE, "limits": "{max_speed: 29.9 km/s}"}, "limits.max_speed", "30 km/s"),
        ({"arrival": PLACED, "transfer_angle": "1 pi"}, "transfer_angle", "true_anomaly fixes"),
        ({"revolutions": "1"}, "revolutions", "there is none"),
        ({"arrival": PLACED, "revolutions": "1.5"}, "revolutions", "not a whole"),
        (
            {"arrival": PLACED, "sweep": "{revolutions: {from: 0, to: 1, count: 3}}"},
            "sweep.revolutions",
            "not all whole",
        ),
        ({"sweep": "{inclination: [1 deg]}"}, "sweep.inclination", "arrival.inclination"),
        ({"sweep": "{arrival.position.x: [1 AU]}"}, "sweep.arrival.position.x", "cannot be swept"),
        (craft("thrust: 1 N"), "spacecraft.isp", "missing"),
        (craft("thrust: 1 N, power: 1 W"), "spacecraft.power", "Keep one"),
        (craft("power: 1 mw"), "spacecraft.power", "MW, mW"),
        (craft("power: 1 W, efficiency: 60"), "spacecraft.efficiency", "above 1"),
        (
            craft("thrust: 1 N, isp: 1 s, exhaust_velocity: 1 m/s"),
            "spacecraft.exhaust_velocity",
            "Keep one",
        ),
        (craft("thrust: 1 N, isp: unbounded"), "spacecraft.thrust", "Give 'power'"),
        (craft("power: 1 W, isp: {min: 2 s, max: 1 s}"), "spacecraft.isp.max", "not above"),
        (craft("power: 1 W, isp: {min: 2 s, max: 3}"), "spacecraft.isp.max", "no unit"),
        (craft("power: 1 W, isp: {min: 2 s, mx: 3 s}"), "spacecraft.isp.mx", "Did you mean 'max'"),
        (
            craft("mass_flow: 1 g/s") | {"sweep": "{thrust: [1 N]}"},
            "spacecraft.mass_flow",
            "both fixed",
        ),
        (
            craft("thrust: 1 N, isp: 1 s, power_model: solar_array") | {"central_body": "earth"},
            "spacecraft.power_model",
            "Sun",
        ),
        ({"spacecraft": UNBOUNDED, "sweep": "{isp: [1 s]}"}, "sweep.isp", "another form"),
        ({"spacecraft": UNBOUNDED}, "spacecraft.isp", "no answer"),
        ({"flight_time": "1 d"}, "flight_time", "both given and minimized"),
        (TIMED | craft("acceleration: 1 g0"), "minimize", "no propellant"),
        (MILLER | {"minimize": "time"}, "maximize", "one objective"),
        (MILLER | {"arrival": "{radius: 2 AU}"}, "arrival", "Remove the arrival"),
        (MILLER | {"transfer_angle": "1 pi"}, "transfer_angle", "free"),
        (MILLER | {"departure": STATE}, "departure.position", "planar"),
        ({"continuation": "dc"}, "continuation", "Use 'lodc'"),
    ],
)
def test_a_refusal_has_line_key_and_cause(changes, key, cause):
    keys = [line.partition(":")[0] for line in text(**changes).splitlines()]
    line = keys.index(key.split(".")[0]) + 1
    with pytest.raises(InputError, match=f"^study, line {line}: {key}: .*{cause}"):
        read(**changes)
