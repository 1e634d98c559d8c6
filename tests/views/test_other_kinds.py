"""The reading commands on atlases with mass, coasts and three dimensions: right, or refused."""

import json
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import lowthrust_atlas
from lowthrust_atlas.analysis.geometry import elements_of, track_of
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.status import Status
from lowthrust_atlas.views.plots.flight_map import draw_map
from lowthrust_atlas.views.plots.trajectory import draw_trajectory

COASTING = ["--at", "thrust=0.5 N", "--at", "flight_time=260 d"]


def svg_texts(path):
    return {"".join(text.itertext()) for text in ElementTree.parse(path).iterfind(".//{*}text")}


@pytest.mark.parametrize(
    ("kind", "label"),
    [
        ("map", "infeasible (2)"),
        ("curves", "Propellant (kg)"),
        ("trajectory", "Throttle"),
        ("path", "coast"),
        ("elements", "Longitude of periapsis (deg)"),
        ("costates", "Flight time (days)"),
        ("free-orbits", "Eccentricity"),
    ],
)
def test_a_picture_of_least_propellant(atlas_command, coasting_atlas, kind, label):
    assert atlas_command("plot", kind, coasting_atlas.path, "-o", "a.svg").exit_code == 0
    assert label in svg_texts("a.svg")


@pytest.mark.parametrize(
    ("kind", "label"),
    [
        ("map", "Eccentricity"),
        ("trajectory", "out of it"),
        ("path", "z (AU)"),
        ("elements", "Inclination (deg)"),
        ("costates", "Costate of h"),
    ],
)
def test_a_picture_in_space(atlas_command, tilted_atlas, kind, label):
    assert atlas_command("plot", kind, tilted_atlas.path, "-o", "a.svg").exit_code == 0
    assert label in svg_texts("a.svg")


def test_a_map_shows_the_chosen_measure_and_crosses_out_no_infeasible_cell(coasting_atlas):
    mass = coasting_atlas["final_mass"]
    delta_v = 3000 * 9.80665e-3 * np.log(1000 / mass)
    for variable, values in {None: 1000 - mass, "final-mass": mass, "delta-v": delta_v}.items():
        figure = Figure()
        draw_map(figure, coasting_atlas.queries, {}, False, variable)
        axes = figure.axes[0]
        np.testing.assert_allclose(axes.collections[0].get_array().filled(np.nan), values)
        assert not axes.lines


def test_no_arrow_is_drawn_on_a_coast(coasting_atlas):
    figure, transfer = Figure(), coasting_atlas.transfer(0, 1)
    draw_trajectory(figure, transfer)
    burning = np.count_nonzero(transfer.trajectory(33).throttle)
    assert 0 < len(figure.axes[0].collections[0].U) == burning < 33


def test_the_thrust_in_space_is_the_acceleration_that_gravity_does_not_explain(tilted_atlas):
    history, mu = tilted_atlas.transfer(1).trajectory(4001), 1.32712440018e20
    position, velocity, thrust = track_of(history)
    rest = np.gradient(velocity, history.time, axis=1) + mu * position / history.radius**3
    np.testing.assert_allclose(
        rest[:, 1:-1], (thrust * history.thrust_acceleration)[:, 1:-1], atol=2e-6
    )
    arrival = elements_of(mu, position[:, -1], velocity[:, -1])
    assert arrival.eccentricity == pytest.approx(0.15)
    assert np.degrees(arrival[3:]) == pytest.approx([5, 40, 70])


def test_a_cutoff_at_the_arrival_leaves_the_arrival_orbit(atlas_command, tilted_atlas):
    words = ["--at", "eccentricity=0.12", "--time", "100%", "--json"]
    record = json.loads(atlas_command("cutoff", tilted_atlas.path, *words).stdout)
    (orbit,) = record["cutoffs"]
    assert (orbit["semi_major_axis_au"], orbit["eccentricity"]) == pytest.approx((1.5, 0.12))
    angles = [orbit[f"{name}_rad"] for name in ("inclination", "node", "argument_of_periapsis")]
    assert np.degrees(angles) == pytest.approx([5, 40, 70])
    assert orbit["mass_kg"] == pytest.approx(record["transfer"]["final_mass_kg"])


def test_a_query_is_a_fresh_solve(coasting_atlas, tilted_atlas):
    for atlas, point in (
        (coasting_atlas, {"thrust": 0.55, "flight_time": 243 * DAY_S}),
        (tilted_atlas, {"eccentricity": 0.12}),
    ):
        fresh = lowthrust_atlas.solve(atlas.study.at(point)).to_dict()
        assert atlas.query(point).to_dict()["final_mass_kg"] == pytest.approx(
            fresh["final_mass_kg"]
        )


def test_a_query_below_the_least_time_gives_it(atlas_command, coasting_atlas, coasting_study):
    quickest = {**coasting_study, "minimize": "time", "sweep": {"thrust": ["0.55 N"]}}
    with lowthrust_atlas.build(quickest, "least.h5") as atlas:
        days = atlas["flight_time"].item() / DAY_S
    for factor, code in ((0.995, 1), (1.005, 0)):
        words = ["thrust=0.55 N", f"flight_time={factor * days} d", "--json"]
        result = atlas_command("query", coasting_atlas.path, *words)
        assert result.exit_code == code
        if code:
            record = json.loads(result.stdout)
            assert record["status"] == "infeasible"
            assert record["minimum_flight_time_days"] == pytest.approx(days)


def test_the_least_thrust_arrives_just_in_time(coasting_study, tmp_path):
    study = {**coasting_study, "minimize": "time", "sweep": {"thrust": ["0.5 N", "0.6 N"]}}
    with lowthrust_atlas.build(study, tmp_path / "least.h5") as atlas:
        time = atlas.query(thrust=0.53).flight_time
        assert atlas.query(within=time).to_dict()["thrust_n"] == pytest.approx(0.53)


def test_counts_change_where_classify_says(atlas_command, coasting_study):
    study = {
        **coasting_study,
        "minimize": "time",
        "sweep": {"thrust": ["0.2 N", "0.16 N", "0.1 N"]},
    }
    lowthrust_atlas.build(study, "a.h5").close()
    record = json.loads(atlas_command("classify", "a.h5", "--json").stdout)
    assert record["branching_points"] == []
    assert record["class_counts"]["revolutions"] == {"0": 2, "1": 1}
    (step,) = record["boundaries"]
    assert (step["scheme"], step["before"], step["after"]) == ("revolutions", 1, 0)
    assert np.diff(step["between"]) == pytest.approx(0.06 / 4096)
    with lowthrust_atlas.open_atlas("a.h5") as atlas:
        angles = atlas.query(thrust=step["between"]).to_dict()["transfer_angle_rad"]
        assert angles[0] > 2 * np.pi > angles[1]
        assert atlas.classify(write=False).boundaries[0].low == step["between"][0]


def test_infeasible_cells_are_not_counted_and_the_result_is_stored(atlas_command, coasting_atlas):
    shutil.copy(coasting_atlas.path, "a.h5")
    assert "burns        4 with 2" in atlas_command("classify", "a.h5").stdout
    with lowthrust_atlas.open_atlas("a.h5") as atlas:
        stored = atlas.file.read_classification(np.dtype([("cell", "i8")]), ["burns"])
        assert sum(stored[1]["burns"]) == np.count_nonzero(atlas["status"] == Status.OPTIMAL)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["mission", *COASTING, "--mass", "2 t"], "leave out --mass"),
        (["subarc", *COASTING, "--from", "50%", "--to", "10%", "-o", "a.yaml"], "a sub-arc"),
        (["query", "--at", "flight_time=260 d", "--within", "300 d"], "least times"),
        (["query", *COASTING, "--phase", "40 deg"], "a phase angle"),
        (["classify", "--no-write", "--fit", "1 g0", "2 g0"], "leave out --fit"),
        (["plot", "spirals", "--to", "neptune", "-o", "a.png"], "name another planet"),
        (["plot", "radial", "-o", "a.png"], "radial plot"),
        (["plot", "map", "--variable", "final-radius", "-o", "a.png"], "choose from"),
    ],
)
def test_what_does_not_apply_is_refused(atlas_command, coasting_atlas, tmp_path, words, cause):
    result = atlas_command(*words, coasting_atlas.path)
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert cause in result.stderr
