"""The report as its reader meets it."""

import json
import re
import shlex

import numpy as np
import pytest

from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.views.report import page as report
from lowthrust_atlas.views.report.layers import cell_bytes


def shown_days(page):
    return float(page.inner_text("#figures dd").removesuffix(" days"))


def point_at(page, tile):
    box = page.locator("#tiles rect").nth(tile).bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def line_of(page, selector):
    return np.array(re.findall(r"[ML](\S+) ([-\d.]+)", page.get_attribute(selector, "d")), float).T


def test_pointing_at_a_cell_shows_its_figures_path_and_thrust(open_report, round_atlas):
    page = open_report(round_atlas)
    point_at(page, 37 + 31)
    transfer = round_atlas.transfer(0, 31)
    assert shown_days(page) == pytest.approx(transfer.flight_time / DAY_S, rel=1e-5)
    x, y = line_of(page, "#flown")
    history = transfer.trajectory(len(x))
    drawn, flown = x - 1j * y, history.radius * np.exp(1j * history.angle)
    drawn, flown = ((z - z[0]) / abs(z[-1] - z[0]) for z in (drawn, flown))
    np.testing.assert_allclose(drawn, flown, atol=2e-3)
    height = -line_of(page, "#thrust .line")[1]
    assert np.corrcoef(height, history.thrust_angle)[0, 1] > 0.9999
    wraps = np.count_nonzero(np.abs(np.diff(history.thrust_angle)) > np.pi)
    assert page.get_attribute("#thrust .line", "d").count("M") == 1 + wraps > 1


def test_keys_move_and_a_held_cell_stays(open_report, round_atlas):
    page, days = open_report(round_atlas), round_atlas["flight_time"] / DAY_S
    page.focus("#map")
    for key in ("End", "ArrowRight", "ArrowLeft", "ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    point_at(page, 3)
    assert shown_days(page) == pytest.approx(days[1, 35], rel=1e-5)
    page.keyboard.press("Enter")
    point_at(page, 4)
    assert shown_days(page) == pytest.approx(days[1, 4], rel=1e-5)
    assert "15.542" in page.inner_text("#radial-row")


def test_the_envelope_shows_a_command_that_gives_its_cell(open_report, round_atlas, atlas_command):
    page = open_report(round_atlas)
    page.select_option("select", index=1)
    point_at(page, 23)
    words = shlex.split(page.inner_text("#command"))
    answer = json.loads(atlas_command("query", round_atlas.path, *words[3:], "--json").stdout)
    assert answer["transfer_angle_rad"] == pytest.approx(-np.pi / 12)
    assert shown_days(page) == pytest.approx(answer["flight_time_days"], rel=1e-5)


def test_a_narrow_page_has_everything_and_keeps_the_name_as_text(open_report, round_atlas):
    page = open_report(round_atlas, width=360)
    assert page.title() == page.text_content("h1") == round_atlas.study.name
    assert page.text_content("#study") == round_atlas.study.text
    counts = {"img": 0, "script": 2, "#discs canvas": 6, "#branching td": 8, ".branch": 4}
    assert {name: page.locator(name).count() for name in counts} == counts
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.is_hidden("#thinning")


def test_a_menu_picks_the_third_axis_and_a_failed_cell_says_why(open_report, deep_atlas):
    page, days = open_report(deep_atlas), deep_atlas["flight_time"][1, ::-1, 1] / DAY_S
    page.get_by_label("Arrival radius").select_option("1.4")
    point_at(page, 12 + int(np.nanargmax(days)))
    assert shown_days(page) == pytest.approx(np.nanmax(days), rel=1e-5)
    point_at(page, 12 + int(np.isnan(days).argmax()))
    assert page.inner_text("#failure").startswith("speed_limit: ")
    assert page.is_hidden("#solution")


def test_a_thinned_page_says_so_and_shows_stored_cells(open_report, round_atlas, monkeypatch):
    monkeypatch.setattr(report, "BUDGET", 2 * 20 * cell_bytes(round_atlas.study, 73))
    page = open_report(round_atlas)
    assert "10 of 37 values of the transfer angle" in page.inner_text("#thinning")
    point_at(page, 3)
    assert shown_days(page) == pytest.approx(round_atlas["flight_time"][1, 12] / DAY_S, rel=1e-5)


def test_one_canonical_transfer_makes_a_page(open_report, lone_atlas):
    page = open_report(lone_atlas)
    assert page.inner_text("#figures dd") == f"{lone_atlas.transfer().flight_time:.6g} canonical"
    assert page.is_hidden("#radial")


def test_a_page_of_least_propellant_shows_coasts_and_infeasible_cells(open_report, coasting_atlas):
    page = open_report(coasting_atlas)
    assert page.inner_text("#objective") == "Least propellant found"
    assert page.inner_text("#map-key") == "infeasible"
    assert page.get_attribute("#flown", "d").count("M") == coasting_atlas["burns"][1, 1]
    assert page.is_visible("#throttle")
    assert not page.is_visible("#branching")


def test_the_command_of_a_pure_number_runs(open_report, tilted_atlas, atlas_command):
    command = open_report(tilted_atlas).inner_text("#command")
    assert command.endswith('--at "eccentricity=0.15"')
    assert atlas_command("query", tilted_atlas.path, "--at", "eccentricity=0.15").exit_code == 0


def test_dates_are_on_the_calendar(open_report, window_atlas, atlas_command):
    page = open_report(window_atlas)
    assert "2028-10-01" in page.text_content("#map")
    point_at(page, 2)
    assert "date 2028-10-01, flight time 330 days" in page.inner_text("#cell")
    words = shlex.split(page.inner_text("#command"))
    answer = json.loads(atlas_command("query", window_atlas.path, *words[3:], "--json").stdout)
    assert answer["arrival_date"][:10] in page.inner_text("#figures")
    assert page.locator("#path .orbit").count() == 2


def test_a_round_trip_shows_its_stay_and_its_way_home(open_report, mars_trips):
    page = open_report(mars_trips)
    point_at(page, 1)
    assert "10 t, final mass 30 t" in page.inner_text("#cell")
    assert {"Earth", "Mars", "stay", "return"} <= set(page.inner_text("#path-key").split())
    (x, y), band = line_of(page, "#mass .line"), page.locator("#mass .stay")
    start, width = (float(band.get_attribute(name)) for name in ("x", "width"))
    assert width / np.ptp(x) == pytest.approx(60 / 365, abs=1e-3)
    drop = np.diff(y).argmax()
    assert x[drop] - 0.1 <= start <= x[drop + 1] + 0.1
    np.testing.assert_allclose(
        line_of(page, "#homeward")[:, -1], line_of(page, "#flown")[:, 0], 0.01
    )
