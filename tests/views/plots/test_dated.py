"""Pictures of atlases on real dates, and of round trips."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import lowthrust_atlas
from lowthrust_atlas import Status
from lowthrust_atlas.constants import AU_M, DAY_S
from lowthrust_atlas.ephemeris import date_text, open_kernel
from lowthrust_atlas.views.plots import porkchop
from lowthrust_atlas.views.plots.calendar import calendar_ticks
from lowthrust_atlas.views.plots.measures import Measure
from lowthrust_atlas.views.plots.scales import Scale
from lowthrust_atlas.views.plots.trajectory import draw_trajectory

EARTH, MARS, SUN = 399, 499, 10


def svg_texts(path):
    return {"".join(text.itertext()) for text in ElementTree.parse(path).iterfind(".//{*}text")}


def drawn(draw, *arguments, chart=0):
    figure = Figure()
    draw(figure, *arguments)
    return {line.get_label(): line.get_xydata() for line in figure.axes[chart].lines}


def place(body, date):
    return open_kernel().state(body, SUN, date)[0][:, :2] / AU_M


@pytest.mark.parametrize("start", [-20_000.3, 10_226.5])
@pytest.mark.parametrize("days", [0.02, 0.5, 3, 45, 400, 2920, 50_000])
def test_a_tick_is_labelled_with_its_own_date(start, days):
    ticks, labels = calendar_ticks(start, start + days)
    assert len(ticks) >= 2
    assert len("   ".join(labels)) <= 110
    assert start - 1e-7 <= ticks[0] < ticks[-1] <= start + days + 1e-7
    for tick, label in zip(ticks, labels, strict=True):
        assert np.datetime64(date_text(tick * DAY_S)) == np.datetime64(label)


def test_a_porkchop_has_the_best_cell_and_the_least_time(window_atlas):
    lines = drawn(porkchop.draw_porkchop, window_atlas.file, {}, chart=1)
    best = window_atlas["departure_date"][window_atlas["final_mass"][1].argmax()]
    np.testing.assert_allclose(
        lines["quickest within 5% of a window's best"], [[best / DAY_S, 330]]
    )
    least = window_atlas["minimum_flight_time"][0, ::-1] / DAY_S
    np.testing.assert_allclose(lines["least flight time found"][:, 1], least)


def test_a_porkchop_colours_nothing_outside_its_optimal_cells():
    """The shortest flights are infeasible, and the last date has one optimal cell, far from any."""
    values = np.array([[np.nan] * 4, [3, 3, np.nan, 5], [2, 2, np.nan, np.nan], [1, 1, 1, np.nan]])
    rows = np.zeros(values.shape, [("status", int), ("minimum_flight_time", float)])
    rows["status"][np.isnan(values)], rows["minimum_flight_time"] = Status.INFEASIBLE, 0.2
    axes, plain = Figure().subplots(), Scale("x", "")
    porkchop._draw_cells(axes, [np.arange(4.0)] * 2, rows, Measure(plain, values), plain)
    dots, bands = axes.collections[:2]
    assert dots.get_offsets().tolist() == [[3, 1]]
    assert np.vstack([path.vertices for path in bands.get_paths()])[:, 1].min() == 1


def test_a_porkchop_tells_failed_cells_from_infeasible_ones(window_atlas, monkeypatch, tmp_path):
    read_grid = porkchop.read_grid

    def with_a_failure(*arguments):
        grid = read_grid(*arguments)
        grid.rows["status"][1, 0] = Status.NOT_CONVERGED
        return grid

    monkeypatch.setattr(porkchop, "read_grid", with_a_failure)
    window_atlas.plot("porkchop", tmp_path / "a.svg", variable="final-mass")
    labels = {"infeasible (2)", "not_converged (1)", "Final mass (kg)", "2028-11-01"}
    assert labels <= svg_texts(tmp_path / "a.svg")


def test_each_window_is_found_once():
    """The bottoms are flat and rippled, and the shortest flights that reach them are at 3."""
    days, times = np.arange(0, 2920, 10), np.arange(8)[:, None]
    costs = np.maximum(2.5 - np.cos(2 * np.pi * (days - 300) / 780) - 0.17 * times, 1)
    costs += 0.001 * np.sin(days / 9)
    rows, columns = porkchop.windows_of(np.where(costs > 2.2, np.inf, costs))
    assert rows.tolist() == [3] * 4
    np.testing.assert_allclose(days[columns], [300, 1080, 1860, 2640], atol=20)


def test_the_planets_are_where_the_ephemeris_has_them(window_atlas):
    """The launch leaves the Earth's orbit at once, so the path's own conic would not do."""
    start = window_atlas["departure_date"][0]
    figure, end = Figure(), start + 330 * DAY_S
    draw_trajectory(figure, window_atlas.transfer(1, 0))
    lines = {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}
    for label, body, date in (
        ("Earth", EARTH, start),
        ("Earth at arrival", EARTH, end),
        ("Mars at departure", MARS, start),
        ("Mars", MARS, end),
    ):
        np.testing.assert_allclose(lines[label], place(body, date), atol=1e-9)
    np.testing.assert_allclose(lines["burn"][-1:], lines["Mars"], atol=1e-6)
    orbit = figure.axes[0].lines[0].get_xydata()
    assert np.hypot(*(orbit - lines["Earth at arrival"]).T).min() < 0.01


def test_a_round_trip_has_two_legs_and_a_stay_with_the_target(mars_trips):
    transfer = mars_trips.transfer(0, 0)
    lines, row = drawn(draw_trajectory, transfer), transfer.solution.rows[0]
    dates = row["departure_date"] + np.cumsum([0, row["outbound_time"], row["stay_time"]])
    ends = [*place(EARTH, dates[0]), *place(MARS, dates[1:])]
    ends += [*place(EARTH, dates[0] + row["flight_time"])]
    for n, label in enumerate(("outbound burn", "stay", "return burn")):
        part = lines[label][np.isfinite(lines[label][:, 0])]
        np.testing.assert_allclose(part[[0, -1]], ends[n : n + 2], atol=0.01)


@pytest.mark.parametrize(
    ("atlas", "words", "label"),
    [
        ("window_atlas", ["map"], "2028-10-01"),
        ("window_atlas", ["curves", "--variable", "arrival-date"], "Arrival date"),
        ("window_atlas", ["path", "--at", "departure_date=2028-10-01"], "Mars at departure"),
        ("mars_trips", ["map", "--variable", "departure-date"], "Drop-off (t)"),
        ("mars_trips", ["trajectory", "--at", "drop_off=10 t"], "10 t left at Mars"),
        ("mars_trips", ["costates"], "Drop-off (t)"),
    ],
)
def test_the_other_pictures(atlas_command, request, atlas, words, label):
    path = request.getfixturevalue(atlas).path
    assert atlas_command("plot", words[0], path, *words[1:], "-o", "a.svg").exit_code == 0
    assert label in svg_texts("a.svg")


@pytest.mark.parametrize(
    ("atlas", "words", "cause"),
    [
        ("mars_trips", ["porkchop"], "does not sweep departure_date or flight_time"),
        ("window_atlas", ["porkchop", "--at", "flight_time=330 d"], "leave them out of --at"),
        ("window_atlas", ["porkchop", "--variable", "stay-time"], "no variable stay-time"),
        ("window_atlas", ["radial"], "ends given by radius"),
        ("mars_trips", ["free-orbits"], "ends given by radius"),
    ],
)
def test_what_does_not_apply_is_refused(atlas_command, request, atlas, words, cause):
    path = request.getfixturevalue(atlas).path
    result = atlas_command("plot", words[0], path, *words[1:], "-o", "a.svg")
    assert result.exit_code == 2
    assert cause in result.stderr


def test_classify_gives_a_change_its_date(atlas_command, tmp_path):
    study = {
        "central_body": "sun",
        "departure": {"body": "earth"},
        "arrival": {"body": "mars"},
        "spacecraft": {"mass": "1000 kg", "thrust": "0.6 N", "isp": "4000 s"},
        "minimize": "time",
        "sweep": {"departure_date": ["2029-05-01", "2029-05-11"]},
    }
    with lowthrust_atlas.build(study, tmp_path / "a.h5") as atlas:
        (change,) = json.loads(atlas_command("classify", "a.h5", "--json").stdout)["boundaries"]
        dates = np.datetime64(change["departure_date"]) + np.array([-5, 0, 5], "m8[m]")
        near = atlas.query(departure_date=dates).to_dict()
    assert np.floor(near["revolutions"][::2]).tolist() == [change["before"], change["after"]]
    assert near["departure_date_jd"][1] == pytest.approx(change["departure_date_jd"], abs=1e-6)
    assert change["between"][0] < change["departure_date_jd"] < change["between"][1]
    assert change["departure_date"][:10] in atlas_command("classify", "a.h5", "--no-write").stdout
