"""Targets by their elements, by kernels of their own and from a table."""

import csv
import io
import math

import numpy as np
import pytest
import spiceypy
import yaml

from lowthrust_atlas import InputError, Status, build, open_atlas, solve
from lowthrust_atlas.constants import AU_M, DAY_S, MU_SUN_M3_S2
from lowthrust_atlas.ephemeris import open_kernel
from lowthrust_atlas.ephemeris.kepler import true_anomaly_after
from lowthrust_atlas.kernels.program import TrueAnomaly
from lowthrust_atlas.solver.records import BATCH, Work
from lowthrust_atlas.solver.solver import _Memory
from lowthrust_atlas.study import load_study, template_text

ROCK, EPOCH = 2_999_001, 9e8
ELEMENTS = {"a": "1.2 AU", "e": 0.15, "i": "4 deg", "raan": "70 deg", "argp": "40 deg"}
BY_ELEMENTS = ELEMENTS | {"M": "-40 deg", "epoch": f"JD {2451545 + EPOCH / DAY_S!r}"}
CONIC = [1.2 * 0.85 * AU_M / 1e3, 0.15, *np.radians([4, 70, 40, -40]), EPOCH, MU_SUN_M3_S2 / 1e9]
STUDY = {
    "central_body": "sun",
    "departure": "earth",
    "departure_date": "2028-11-01",
    "flight_time": "450 d",
    "spacecraft": {"mass": "1000 kg", "thrust": "0.5 N", "isp": "3000 s"},
    "minimize": "propellant",
}
FORMULA = '=HYPERLINK("x"), <b>$1$'
TABLE = (
    "full_name,epoch,e,a,i,om,w,ma\n"
    f'"  7 Rock (2001 AB)",{2451545 + EPOCH / DAY_S!r},.15,1.2,4,70,40,-40\n'
    '"=HYPERLINK(""x""), <b>$1$",2462000.5,0.1,1.1,2,10,20,30\n'
)


def write_kernel(path, kind=13, conic=CONIC):
    """Two segments that hold only the small body, about the Sun."""
    handle = spiceypy.spkopn(str(path), "rock", 0)
    for first in (8.9e8, 9.3e8):
        dates = np.linspace(first, first + 4e7, 400)
        states = [spiceypy.conics(conic, date) for date in dates]
        write = spiceypy.spkw13 if kind == 13 else spiceypy.spkw09
        write(handle, ROCK, 10, "ECLIPJ2000", dates[0], dates[-1], "rock", 9, 400, states, dates)
    spiceypy.spkcls(handle)
    return str(path)


@pytest.fixture(scope="module")
def by_elements(tmp_path_factory):
    with build(STUDY | {"arrival": BY_ELEMENTS}, tmp_path_factory.mktemp("rock") / "a.h5") as atlas:
        yield atlas


@pytest.mark.parametrize("e", [0, 0.3, 0.967, 0.99999, 1, 1.00001, 1.2, 6.1])
def test_keplers_equation_agrees_with_spice_on_every_conic(e):
    for time in (-300.0, -2.0, 0.0, 1e-3, 0.7, 40.0):
        x, y, *_ = spiceypy.conics([1 / (1 + e), e, 0, 0, 0, 0, 0, 1], time)
        miss = math.remainder(true_anomaly_after(time, e) - math.atan2(y, x), math.tau)
        assert abs(miss) < 1e-10


@pytest.mark.parametrize("e", [0.2, 0.9, 2.0])
def test_its_derivatives_are_those_of_finite_differences(e):
    formula = TrueAnomaly(9.0, e)
    for place, (dt, de) in enumerate([(1e-6, 0), (0, 1e-6)], 1):
        slope = (true_anomaly_after(9 + dt, e + de) - true_anomaly_after(9 - dt, e - de)) / 2e-6
        exact = formula.fdiff(place).subs(formula, true_anomaly_after(9.0, e))
        assert float(exact) == pytest.approx(slope, rel=1e-5)


def test_the_path_ends_where_spice_puts_the_target(by_elements):
    path = by_elements.transfer().trajectory(2)
    state = spiceypy.conics(CONIC, by_elements["arrival_date"])
    assert [path[axis][-1] / 1e3 for axis in "xyz"] == pytest.approx(state[:3], abs=0.1)
    assert by_elements.verify().failures == []
    assert "Target" in [line.get_label() for line in by_elements.plot("trajectory").axes[0].lines]


@pytest.mark.parametrize("kind", [9, 13])
def test_a_kernel_of_the_same_orbit_gives_the_same_transfer(by_elements, tmp_path, kind):
    kernel = write_kernel(tmp_path / "rock.bsp", kind)
    found = solve(STUDY | {"arrival": {"body": ROCK}, "ephemeris": kernel})
    assert found.final_mass == pytest.approx(by_elements["final_mass"], abs=1e-4)


def test_a_later_kernel_counts_over_an_earlier_and_both_are_recorded(by_elements, tmp_path):
    other = write_kernel(tmp_path / "other.bsp", conic=[1.1 * CONIC[0], *CONIC[1:]])
    kernels = [other, write_kernel(tmp_path / "rock.bsp")]
    build(STUDY | {"arrival": {"body": ROCK}, "ephemeris": kernels}, tmp_path / "a.h5").close()
    moved = tmp_path.rename(tmp_path.with_name("moved"))
    with open_atlas(moved / "a.h5") as atlas:
        assert atlas["final_mass"] == pytest.approx(by_elements["final_mass"], abs=1e-4)
        assert atlas.verify().failures == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"departure_date": "2035-01-01"}, f"covers {ROCK} from 2028-03"),
        ({"arrival": {"body": 2000001}}, f"rock.bsp holds: {ROCK}"),
        ({"arrival": {"body": "didymos"}}, f"rock.bsp holds: {ROCK}"),
    ],
)
def test_what_a_kernel_lacks_is_answered_with_what_it_holds(tmp_path, changes, message):
    kernel = write_kernel(tmp_path / "rock.bsp")
    with pytest.raises(InputError, match=message):
        solve(STUDY | {"arrival": {"body": ROCK}, "ephemeris": kernel} | changes)


def test_a_cut_off_kernel_says_what_it_was_to_hold(tmp_path):
    write_kernel(path := tmp_path / "rock.bsp")
    path.write_bytes(path.read_bytes()[:20000])
    with pytest.raises(InputError, match=f"cut short.*was to hold {ROCK} from 2028"):
        open_kernel(str(path))


def test_the_earth_can_be_met_again_after_one_revolution_less():
    study = STUDY | {"arrival": "earth", "flight_time": "1100 d"}
    lapped = solve(study | {"revolutions": 2})
    assert 2 <= lapped["revolutions"] < 3 and 100 < lapped.propellant < 600


@pytest.fixture(scope="module")
def ranking(tmp_path_factory):
    folder = tmp_path_factory.mktemp("targets")
    (folder / "rocks.csv").write_text(TABLE)
    with build(STUDY | {"sweep": {"target": folder / "rocks.csv"}}, folder / "a.h5"):
        (folder / "rocks.csv").unlink()
    with open_atlas(folder / "a.h5") as atlas:
        yield atlas


def test_each_target_gets_its_lone_solve_and_the_atlas_needs_no_table(ranking, by_elements):
    assert (ranking["status"] == Status.OPTIMAL).all()
    assert ranking["final_mass"][0] == pytest.approx(by_elements["final_mass"], abs=1e-6)
    assert ranking.query(target="2001 ab").final_mass == pytest.approx(ranking["final_mass"][0])
    assert ranking.verify().failures == []


def test_a_targets_name_stays_text(ranking, atlas_command):
    ranking.export(stream := io.StringIO())
    names = [row["target"] for row in csv.DictReader(io.StringIO(stream.getvalue()))]
    assert names == ["7 Rock (2001 AB)", f"'{FORMULA}"]
    assert list(ranking.to_xarray().target.data) == list(ranking["target"]) == [names[0], FORMULA]
    ranking.report(page := io.StringIO())
    assert "<b>" not in page.getvalue() and "HYPERLINK" in page.getvalue()
    labels = ranking.plot("curves").axes[0].get_xticklabels()
    assert not any(label.get_parse_math() for label in labels)
    assert ranking.plot("trajectory", at={"target": FORMULA})
    ranked = atlas_command("best", ranking.path, "--rank").stdout.splitlines()
    assert ranked[1].startswith([names[0], FORMULA][ranking["propellant"].argmin()])


def targets_of(tmp_path, text, encoding="utf-8"):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    return load_study(STUDY | {"sweep": {"target": tmp_path / "t.csv"}}).targets


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (
            "Asteroids, 2026\n\nNAME;A;E;I;OM;W;MA;EPOCH\r\n;;\r\nX;1,2;0,15;4;70;40;-40;60800\r\n",
            "utf-16",
        ),
        (
            "Designation\tEpoch\tM\tPeri.\tNode\tIncl.\te\ta\tQ\nX\tK2555\t-40\t40\t70\t4\t.15\t1.2\t9",
            "utf-8-sig",
        ),
        (
            "name,a (km),e,i (deg),node,peri,M,epoch_cal,\nX,"
            "179517444.84,.15,4,70,40,-40,2025-05-05.0,",
            "ascii",
        ),
        ("name,a,e,i,om,w,ma,epoch\nX,1.2E+00,1.5E-01,4,70,40,-40,2.4608005E+06", "ascii"),
    ],
)
def test_a_table_is_read_as_spreadsheets_and_both_services_save_it(tmp_path, text, encoding):
    clean = targets_of(tmp_path, "name,a,e,i,om,w,ma,epoch\nX,1.2,0.15,4,70,40,-40,2460800.5")
    saved = targets_of(tmp_path, text, encoding)
    assert saved.names == ("X",) and saved.elements == pytest.approx(clean.elements, rel=1e-12)


def test_a_hyperbola_by_its_axis_is_the_one_by_its_perihelion(tmp_path):
    text = "name,a,q,e,i,om,w,ma,epoch,tp\nA,-1.25,,1.2,122,24,241,0,2458006,"
    text += "\nB,,.25,1.2,122,24,241,,,2458006"
    first, second = targets_of(tmp_path, text).elements
    assert first == pytest.approx(second)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Y,1.2,,4,70,40,1,60800", "line 4: its eccentricity is missing"),
        ("Y,1.2,x,4,70,40,1,60800", "line 4: in its eccentricity, cannot read 'x'"),
        ("Y,1.2,1.5,4,70,40,1,60800", "line 4: its perihelion is not outside the Sun"),
        ("X,1.2,0.1,4,70,40,1,60800", "line 4: 'X' is on line 2 too"),
        ("Y, Z,1.2,0.1,4,70,40,1,60800", "line 4: it has more than the 8 columns"),
    ],
)
def test_a_bad_row_is_named_by_its_line(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        targets_of(tmp_path, f"name,a,e,i,om,w,ma,epoch\nX,1.2,0.15,4,70,40,-40,60800\n\n{row}")


@pytest.mark.parametrize(
    ("arrival", "message"),
    [
        (ELEMENTS | {"M": "1 deg"}, "arrival.epoch: it is missing"),
        (BY_ELEMENTS | {"i": "free"}, "cannot be free"),
        (BY_ELEMENTS | {"node": "1 deg"}, "it is 'raan' again"),
        (BY_ELEMENTS | {"a": "-1 AU"}, "unless the orbit is a hyperbola"),
    ],
)
def test_elements_that_place_no_target_are_refused(arrival, message):
    with pytest.raises(InputError, match=message):
        load_study(STUDY | {"arrival": arrival})


def test_what_an_earlier_problem_left_in_memory_changes_nothing(ranking, tmp_path):
    for memory in _Memory._idle:
        for shot in range(BATCH):
            memory.records[Work].shots[shot].path.parameters[:] = np.nan
    (tmp_path / "rocks.csv").write_text(TABLE)
    with build(STUDY | {"sweep": {"target": tmp_path / "rocks.csv"}}, tmp_path / "a.h5") as again:
        assert again["final_mass"].tolist() == ranking["final_mass"].tolist()


def test_the_shipped_asteroid_is_reached():
    assert solve(yaml.safe_load(template_text("asteroid"))).final_mass > 700
