"""Each kind of picture shows what the atlas holds, or says why it cannot be drawn."""

from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import lowthrust_atlas
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.writer import creating
from lowthrust_atlas.views.plots.choices import KINDS, VARIABLES
from lowthrust_atlas.views.plots.flight_map import draw_map
from lowthrust_atlas.views.plots.kinds import chosen_transfer
from lowthrust_atlas.views.plots.radial import draw_radial
from lowthrust_atlas.views.plots.trajectory import draw_trajectory
from lowthrust_atlas.views.plots.variables import variables_of

LABELS = {
    "map": {"Flight time (days)", "Acceleration (mm/s²)", "branching point: crossing"},
    "time": {"Flight time (days)", "Transfer angle (π rad)", "branching point: crossing"},
    "curves": {"Flight time (days)"},
    "path": {"z (AU)"},
    "elements": {"Semi-major axis (AU)", "Eccentricity"},
    "costates": {"Costate of radial velocity", "Transfer angle (π rad)"},
    "radial": {"Thrust angle (deg)", "backtracking", "constrained", "branching point"},
    "trajectory": {"x (AU)", "Radius (AU)", "Velocity (km/s)"},
    "residuals": {"Largest |H|", "optimal (74)"},
    "free-orbits": {"Eccentricity", "Time of cut-off (days)"},
    "pareto": {"Pareto front", "Flight time (days)"},
    "spirals": {"Earth escape, altitude 400 km", "Mars capture, altitude 400 km"},
}


def svg_texts(path):
    return {"".join(text.itertext()) for text in ElementTree.parse(path).iterfind(".//{*}text")}


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in ("porkchop", "ceiling")])
def test_a_kind_needs_no_options_and_keeps_the_name_as_text(atlas_command, round_atlas, kind):
    assert atlas_command("plot", kind, round_atlas.path, "-o", "a.svg").exit_code == 0
    assert LABELS[kind] | {round_atlas.study.name[:50]} <= {t[:50] for t in svg_texts("a.svg")}


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_format_follows_the_ending(atlas_command, deep_atlas, tmp_path, name, start):
    assert atlas_command("plot", "time", deep_atlas.path, "--envelope", "-o", name).exit_code == 0
    assert [path.read_bytes()[:4] for path in tmp_path.iterdir()] == [start]


def test_the_map_has_each_cell_and_marks_the_failed_ones(deep_atlas):
    figure = Figure()
    draw_map(figure, deep_atlas.queries, {"acceleration": "15 mm/s^2"}, False)
    times = deep_atlas["flight_time"][::-1, ::-1, 1] / DAY_S
    axes, failed = figure.axes[0], np.isnan(times)
    assert 0 < failed.sum() < failed.size
    np.testing.assert_allclose(axes.collections[0].get_array().filled(np.nan), times)
    (marks,) = axes.lines
    assert marks.get_label() == f"speed_limit ({failed.sum()})"
    np.testing.assert_allclose(marks.get_xdata(), 0.2 + 0.1 * failed.nonzero()[1])


def test_a_ray_is_as_long_as_the_fastest_flight_to_its_position(round_atlas):
    figure, at = Figure(), {"acceleration": "10^-2.8 g0"}
    draw_radial(figure, round_atlas.queries, at, "radius")
    mesh = figure.axes[0].collections[0]
    angles, lengths = mesh.get_coordinates()[1::3, -1].T
    fastest = round_atlas.query(at, transfer_angle=angles.data, envelope=True).flight_time
    np.testing.assert_allclose(lengths, fastest / DAY_S)
    np.testing.assert_allclose(mesh.get_array()[::3, [0, -1]], [[1, 1.5]] * 24)


def test_the_rate_of_the_tangential_velocity_obeys_the_equation_of_motion(round_atlas):
    h = round_atlas.transfer(0, 20).trajectory(2001)
    variables = variables_of(round_atlas.study, h)
    thrust = round_atlas["acceleration"][0] * np.sin(h.thrust_angle)
    rate = (thrust - h.radial_velocity * h.tangential_velocity / h.radius) * DAY_S / 1e3
    assert tuple(variables) == VARIABLES
    assert variables["tangential-velocity-rate"].scale.unit == "km/s per day"
    np.testing.assert_allclose(variables["tangential-velocity-rate"].values, rate, atol=0.01)


def test_the_arrows_point_along_the_acceleration_that_gravity_does_not_explain(round_atlas):
    figure, transfer = Figure(), round_atlas.transfer(0, 20)
    draw_trajectory(figure, transfer)
    h = transfer.trajectory(3201)
    place = h.radius * np.exp(1j * h.angle)
    thrust = np.gradient(np.gradient(place, h.time), h.time)
    thrust += round_atlas.study.values["central_body.mu"] * place / h.radius**3
    arrows = figure.axes[0].collections[0]
    assert np.abs(np.angle((arrows.U + 1j * arrows.V) / thrust[::100]))[1:-1].max() < 0.01


def test_a_transfer_is_exact_where_asked_and_optimal_where_not(round_atlas, deep_atlas):
    transfer = chosen_transfer(round_atlas.queries, {"transfer_angle": "1.9 pi"}, envelope=True)
    assert transfer.to_dict()["transfer_angle_rad"] == pytest.approx(-0.1 * np.pi)
    assert chosen_transfer(deep_atlas.queries, {}, envelope=False).status is Status.OPTIMAL


def test_an_axis_with_one_value_need_not_be_named(small_study, tmp_path):
    study = small_study(
        sweep={"acceleration": ["10 mm/s^2"], "transfer_angle": ["1 rad", "1.2 rad"]}
    )
    with lowthrust_atlas.build(study, tmp_path / "row.h5") as atlas:
        transfer = chosen_transfer(atlas.queries, {"transfer_angle": 1.1}, envelope=False)
    assert transfer.solution.points.tolist() == [[0.01, 1.1]]


def test_a_map_of_cells_that_are_not_built_says_so(atlas_command, round_atlas):
    with creating("empty.h5", round_atlas.file.header):
        pass
    assert atlas_command("plot", "map", "empty.h5", "-o", "a.svg").exit_code == 0
    assert "pending (74)" in svg_texts("a.svg")
    assert atlas_command("plot", "trajectory", "empty.h5", "-o", "b.svg").exit_code == 1
    assert atlas_command("report", "empty.h5", "-o", "a.html").exit_code == 0


def test_stated_parking_orbits_reach_the_spirals(atlas_command, round_atlas):
    words = ["--from-altitude", "36000 km", "--to-altitude", "3400 km", "--capture", "periapsis"]
    assert atlas_command("plot", "spirals", round_atlas.path, "-o", "a.svg", *words).exit_code == 0
    titles = {"Earth escape, altitude 36,000 km", "Mars capture, altitude 3,400 km"}
    assert titles <= svg_texts("a.svg")


def test_one_canonical_transfer_is_drawn_or_refused(atlas_command, lone_atlas):
    codes = {
        k: atlas_command("plot", k, lone_atlas.path, "-o", f"{k}.svg").exit_code for k in KINDS
    }
    drawn = ("trajectory", "path", "elements", "costates", "residuals", "free-orbits")
    assert codes == {kind: 0 if kind in drawn else 2 for kind in KINDS}
    assert "Radius (canonical)" in svg_texts("trajectory.svg")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["map", "-o", "old.jpg"], ".png, .svg or .pdf"),
        (["map", "-o", "no/a.png"], "no folder"),
        (["map", "--at", "acceleration=1 g0"], "outside the sweep"),
        (["time", "--at", "speed=1 km/s"], "not an axis"),
        (["time", "--at", "acceleration=18 mm/s^2", "--at", "transfer_angle=1 rad"], "fewer --at"),
        (["radial", "--at", "transfer_angle=1 rad"], "leave out the transfer angle"),
        (["map", "--variable", "radius"], "no variable radius"),
        (["path", "--variable", "radius"], "a radial plot has a variable"),
        (["map", "--to", "mars"], "only the spirals"),
        (["residuals", "--envelope"], "no envelope"),
        (["spirals", "--to", "neptune"], "name another planet"),
    ],
)
def test_bad_input_is_named_and_loses_nothing(atlas_command, round_atlas, tmp_path, words, cause):
    (tmp_path / "old.png").write_text("old")
    result = atlas_command("plot", words[0], round_atlas.path, "-o", "old.png", *words[1:])
    assert result.exit_code == 2
    assert cause in result.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
