"""Each transversality condition holds at the optimum, and fails beside it.

A wrong solution is the optimum of a problem that fixes a variable, presented as if that were free.
"""

import functools
import math
import shutil

import h5py
import numpy as np
import pytest

import lowthrust_atlas
from lowthrust_atlas import open_atlas
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.ephemeris import date_text
from lowthrust_atlas.verification.audit import audit
from lowthrust_atlas.verification.dynamics import EXTREMAL, MASS_COSTATE
from lowthrust_atlas.verification.legs import propagate_legs
from lowthrust_atlas.verification.transversality import element_gradients
from lowthrust_atlas.verification.verify import case_of

pytestmark = pytest.mark.long

ENDS = ("departure", "arrival")
ANGLES = ("inclination", "node", "argument_of_periapsis")
FREE = dict.fromkeys(("eccentricity", *ANGLES, "true_anomaly"), "free")


def orbit(semi_major_axis, eccentricity, *angles, **more):
    shape = {"semi_major_axis": semi_major_axis, "eccentricity": eccentricity}
    return shape | dict(zip(ANGLES, angles, strict=False)) | more


def between(departure, arrival, **more):
    craft = {"units": "canonical", "spacecraft": {"acceleration": 0.1}, "minimize": "time"}
    return craft | {"departure": departure, "arrival": arrival} | more


ROCKET = {"mass": 1, "thrust": 0.1405, "mass_flow": 0.0749}
CIRCLE = {"units": "canonical", "departure": {"radius": 1}}
RAISING = CIRCLE | {"arrival": {"radius": 1.5}}
COASTING = RAISING | {"spacecraft": ROCKET, "transfer_angle": 3, "minimize": "propellant"}
WINDOW = {
    "central_body": "sun",
    "departure": {"body": "earth", "excess_speed": "1 km/s"},
    "arrival": "mars",
    "departure_date": {"earliest": "2028-09-01", "latest": "2029-03-01"},
    "spacecraft": {"mass": "1000 kg", "thrust": "0.6 N", "isp": "4000 s"},
    "minimize": "time",
}
STUDIES = {
    "anomaly": between(
        orbit(1, 0.1, 0.35, true_anomaly="free"), orbit(1.4, 0.2, 0.44, 0.2), transfer_angle=3.5
    ),
    "all but the size": between(orbit(1, 0.1, "170 deg", 1), {"semi_major_axis": 1.4} | FREE),
    "launch": WINDOW | {"minimize": "propellant", "flight_time": {"min": "250 d", "max": "400 d"}},
    "from an orbit": WINDOW | {"departure": {"radius": "1 AU"}},
    "given angle": WINDOW
    | {"departure": "earth", "arrival": orbit("1.4 AU", 0.1, "2 deg")}
    | {
        "transfer_angle": "3 rad",
        "departure_date": {"earliest": "2029-03-01", "latest": "2029-07-01"},
    },
    "best time": COASTING | {"flight_time": {"min": 3.5, "max": 6}},
    "shortest time": COASTING | {"flight_time": {"min": 5, "max": 6}},
    "dry, least time": RAISING | {"spacecraft": ROCKET | {"dry_mass": 0.85}, "minimize": "time"},
    "ample, least time": RAISING | {"spacecraft": ROCKET | {"dry_mass": 0.5}, "minimize": "time"},
}
for label, dry_mass in ("dry", 0.88), ("ample", 0.5):
    STUDIES[f"{label}, radius"] = CIRCLE | {
        "spacecraft": ROCKET | {"dry_mass": dry_mass},
        "maximize": "radius",
        "flight_time": 3.32,
    }


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("free")

    @functools.cache
    def build(name):
        study = STUDIES[name] | {"output": {"trajectory_samples": 11}}
        lowthrust_atlas.build(study, folder / f"{name}.h5", workers=1).close()
        return folder / f"{name}.h5"

    return build


@pytest.fixture
def solved(tmp_path):
    """The statement and the stored solution of a study."""

    def solve(study):
        with lowthrust_atlas.build(study, tmp_path / "held.h5", workers=1) as atlas:
            found = case_of(atlas.file.header, atlas.transfer().solution)
        (tmp_path / "held.h5").unlink()
        return found

    return solve


def case(path):
    with open_atlas(path) as atlas:
        return case_of(atlas.file.header, atlas.transfer().solution)


def failed(statement, stored):
    return {name for name, value in audit(statement, stored)._asdict().items() if value > 1e-7}


def freed(statement, end, *keys):
    elements = getattr(statement, f"{end}_elements")
    return statement._replace(**{f"{end}_elements": elements._replace(free=frozenset(keys))})


@pytest.mark.parametrize("name", STUDIES)
def test_the_optimum_passes_verify_and_filter(built, tmp_path, name):
    with open_atlas(built(name)) as atlas:
        assert atlas.verify(tolerance=1e-8).failures == []
        assert atlas.filter(tmp_path / "marked.h5", workers=1).marked == 0


@pytest.mark.parametrize(("tilt", "more"), [(0.35, {}), (2.7, {"transfer_angle": 3.5})])
def test_the_gradients_by_the_elements_are_those_of_the_flight_time(solved, tilt, more):
    """Along one direction in which all nine change, against a central difference."""
    ends = orbit(1, 0.1, tilt, 0.3, 1, true_anomaly=0.5), orbit(1.4, 0.15, tilt + 0.1, 0.2, 2)
    random = np.random.default_rng(0)
    steps = [{key: 1e-4 * random.normal() for key in end if key in FREE} for end in ends]

    def moved(sign):
        pairs = zip(ends, steps, strict=True)
        shifted = ({k: v + sign * step.get(k, 0) for k, v in end.items()} for end, step in pairs)
        return solved(between(*shifted, **more))

    (_, before), (statement, stored), (_, after) = map(moved, (-1, 0, 1))
    (leg,), change = propagate_legs(statement, stored), 0.0
    for end, step in zip(ENDS, steps, strict=True):
        for key, size in step.items():
            ((gradient, _),) = element_gradients(freed(statement, end, key), leg, leg)
            change += gradient * size / stored.cost_multiplier
            assert abs(gradient) > 1e-4
    assert change == pytest.approx((after.flight_time - before.flight_time) / 2, rel=1e-5)


@pytest.mark.parametrize(("offset", "checks"), [(0.0, set()), (1e-3, {"costates"})])
def test_an_anomaly_beside_the_best_one_fails(built, solved, offset, checks):
    study = STUDIES["anomaly"]
    best = case(built("anomaly"))[0].departure_elements.true_anomaly
    departure = study["departure"] | {"true_anomaly": best + offset}
    statement, stored = solved(study | {"departure": departure})
    assert failed(freed(statement, "departure", "true_anomaly"), stored) == checks


@pytest.mark.parametrize(
    ("key", "angle", "outward", "inward"),
    [("inclination", "node", 3.0, 0.0), ("eccentricity", "argument_of_periapsis", 5.0, 2.0)],
)
def test_zero_passes_only_if_no_allowed_direction_is_better(solved, key, angle, outward, inward):
    """On an equatorial circle the angle changes nothing, but it says which way the element acts."""

    def checks(direction, *keys):
        arrival = orbit(1.4, 0.0, 0.0) | {angle: direction}
        statement, stored = solved(between(orbit(1, 0.0, 0.1), arrival))
        return [failed(freed(statement, "arrival", *each), stored) for each in keys]

    assert checks(outward, [key], [angle], [key, angle]) == [set(), set(), {"costates"}]
    assert checks(inward, [key]) == [{"costates"}]


def test_an_element_beyond_its_bound_fails(solved):
    """A negative inclination is the same plane as a positive one at the opposite node."""
    statement, stored = solved(between(orbit(1, 0.0, 0.1), orbit(1.4, 0.0, 0.05)))
    mirrored = statement.arrival_elements._replace(inclination=-0.05, node=math.pi)
    assert failed(statement._replace(arrival_elements=mirrored), stored) == {"limits"}


@pytest.mark.parametrize(
    ("name", "variable", "change", "check"),
    [
        ("anomaly", "departure_true_anomaly", 1e-5, "nodes"),
        ("anomaly", "departure_true_anomaly", math.nan, "arrival"),
        *(("all but the size", f"arrival_{key}", 1e-5, "arrival") for key in list(FREE)[:4]),
        ("all but the size", "arrival_true_anomaly", 1e-5, "stored"),
        ("launch", "launch_date", 60.0, "stored"),
        ("from an orbit", "launch_date", 60.0, "arrival"),
        ("dry, radius", "cost_multiplier", 1e-5, "costates"),
        ("ample, radius", "cost_multiplier", 1e-5, "costates"),
        ("dry, least time", "cost_multiplier", 1e-5, "hamiltonian"),
    ],
)
def test_a_wrong_stored_value_fails(built, tmp_path, name, variable, change, check):
    path = shutil.copy(built(name), tmp_path / "copy.h5")
    with h5py.File(path, "r+") as file:
        file[variable][()] += change
    assert check in failed(*case(path))


def with_earlier_window(statement, stored, change):
    nodes = [node._replace(delay=node.delay + change) for node in stored.nodes]
    opened = stored._replace(delay=stored.delay + change, nodes=nodes)
    return statement._replace(window=statement.window + change), opened


@pytest.mark.parametrize("name", ["launch", "given angle"])
def test_a_date_before_the_best_one_passes_only_as_the_last_of_its_window(built, solved, name):
    with open_atlas(built(name)) as atlas:
        best = float(atlas["launch_date"])
    statement, stored = case(built(name))
    assert 0.01 < stored.delay < statement.window - 0.01
    window = {"earliest": date_text(best - 3 * DAY_S), "latest": date_text(best - DAY_S)}
    statement, stored = solved(STUDIES[name] | {"departure_date": window})
    assert failed(statement, stored) == set()
    assert failed(statement._replace(window=statement.window + 1e-3), stored) == {"costates"}
    assert "limits" in failed(statement._replace(window=statement.window - 1e-5), stored)


def test_the_first_date_passes_only_because_no_earlier_one_is_allowed(built):
    statement, stored = case(built("from an orbit"))
    assert stored.delay == pytest.approx(0, abs=1e-10)
    assert failed(*with_earlier_window(statement, stored, 1e-3)) == {"costates"}
    assert "limits" in failed(*with_earlier_window(statement, stored, -1e-5))


@pytest.mark.parametrize(("name", "outward"), [("shortest time", (-1, 0)), ("launch", (0, 1))])
def test_a_flight_time_on_its_bound_fails_once_that_moves(built, name, outward):
    statement, stored = case(built(name))

    def checks(change):
        bounds = np.add(statement.flight_time_bounds, np.multiply(change, outward))
        return failed(statement._replace(flight_time_bounds=tuple(bounds)), stored)

    assert checks(1e-3) == {"costates"}
    assert "limits" in checks(-1e-5)


@pytest.mark.parametrize(("offset", "checks"), [(0.0, set()), (1e-3, {"costates"})])
def test_a_flight_time_beside_the_best_one_fails(built, solved, offset, checks):
    free, best = case(built("best time"))
    statement, stored = solved(COASTING | {"flight_time": best.flight_time + offset})
    assert statement.flight_time < free.flight_time_bounds[1]
    assert failed(free, stored) == checks


@pytest.mark.parametrize("objective", ["least time", "radius"])
def test_a_dry_mass_has_a_multiplier_only_where_it_is_reached(built, objective):
    statement, stored = case(built(f"dry, {objective}"))
    assert failed(statement._replace(dry_mass=statement.dry_mass - 1e-3), stored) == {"costates"}
    assert "limits" in failed(statement._replace(dry_mass=statement.dry_mass + 1e-5), stored)
    statement, stored = case(built(f"ample, {objective}"))
    assert "limits" in failed(statement._replace(dry_mass=stored.final_mass + 1e-5), stored)


@pytest.mark.parametrize("objective", ["least time", "radius"])
def test_a_negative_multiplier_of_the_dry_mass_fails(built, objective):
    """At full thrust, raising the mass costate leaves the path as it is."""
    statement, stored = case(built(f"ample, {objective}"))
    raised = 1e-3 * np.eye(EXTREMAL.stop)[MASS_COSTATE]
    nodes = [node._replace(extremal=node.extremal + raised) for node in stored.nodes]
    residuals = audit(statement._replace(dry_mass=stored.final_mass), stored._replace(nodes=nodes))
    assert residuals.signs == pytest.approx(1e-3)
    assert residuals.arrival < 1e-8


def test_minimum_fuel_must_leave_the_dry_mass(built):
    statement, stored = case(built("best time"))
    assert failed(statement._replace(dry_mass=stored.final_mass - 1e-5), stored) == set()
    assert failed(statement._replace(dry_mass=stored.final_mass + 1e-5), stored) == {"limits"}


@pytest.mark.parametrize(
    ("name", "column"), [("anomaly", "departure_longitude"), ("from an orbit", "delay")]
)
def test_the_filter_marks_a_damaged_free_variable(built, damage_node, tmp_path, name, column):
    path = shutil.copy(built(name), tmp_path / "copy.h5")
    with open_atlas(path) as atlas:
        place = atlas.file.header.node_columns.index(column)
    damage_node(path, (), 0, place, 1e-5)
    with open_atlas(path) as atlas:
        assert atlas.filter(workers=1).exceeded["boundary"] == 1
