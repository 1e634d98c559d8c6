"""Each damage is written through HDF5, so that only the physics can give it away."""

import h5py
import numpy as np
import pytest

from lowthrust_atlas import InputError, NoSolutionError, Status, open_atlas

CELL = (1, 2)  # touches the inner limit, so it has two nodes or more


def marked(path, **options):
    with open_atlas(path) as atlas:
        report = atlas.filter(**options)
        cells = [tuple(index) for index in np.argwhere(atlas["status"] == Status.FILTERED)]
    assert report.marked_cells == len(cells)
    return cells


def damage_sample(path, name, change):
    with h5py.File(path, "r+") as file:
        file[f"trajectories/{name}"][(*CELL, 7)] += change


def test_sound_atlases_pass(bare_atlas, sampled_atlas):
    for path in (bare_atlas, sampled_atlas):
        with open_atlas(path) as atlas:
            report = atlas.filter()
            assert atlas.info()["filter_thresholds"]["control"] == 1e-8
        assert report.checked >= 8 and report.marked == 0
        assert 0 < report.worst["hamiltonian"] < 1e-8


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("thrust_angle", 1e-5, "control"),
        ("thrust_angle", np.pi, "hamiltonian"),
        ("costate_radius", 1e-5, "hamiltonian"),
        ("radius", 1e6, "boundary"),
        ("angle", 1e-6, "boundary"),
        ("time", 10.0, "boundary"),
        ("radial_velocity", np.nan, "hamiltonian"),
    ],
)
def test_a_damaged_sample_is_rejected(sampled_atlas, name, change, cause):
    damage_sample(sampled_atlas, name, change)
    with open_atlas(sampled_atlas) as atlas:
        assert atlas.filter().exceeded[cause] == 1
        assert np.argwhere(atlas["status"] != Status.OPTIMAL).tolist() == [list(CELL)]


@pytest.mark.parametrize("change", [1e-5, np.nan])
@pytest.mark.parametrize(
    ("node", "column"), [(0, 4), (0, 9), (0, 10), (1, 0), (1, 5), (1, 8), (1, 11)]
)
def test_a_damaged_node_is_rejected(bare_atlas, damage_node, node, column, change):
    damage_node(bare_atlas, CELL, node, column, change)
    assert marked(bare_atlas) == [CELL]


def test_damaged_nodes_are_rejected_even_beside_sound_samples(sampled_atlas, damage_node):
    damage_node(sampled_atlas, CELL, 0, 10, 1e-5)
    assert marked(sampled_atlas) == [CELL]


def test_a_mark_hides_results_but_deletes_nothing_and_can_be_lifted(sampled_atlas):
    damage_sample(sampled_atlas, "thrust_angle", 1e-3)
    with open_atlas(sampled_atlas) as atlas:
        before = atlas["flight_time"]
        atlas.filter()
        assert np.isnan(atlas["flight_time"][CELL])
        assert atlas.transfer(*CELL).to_dict()["flight_time_days"] is None
        with pytest.raises(NoSolutionError, match="filtered"):
            atlas.transfer(*CELL).trajectory()
        report = atlas.filter(thesis=True)
        assert report.thresholds == (10**-0.8, 10**-1.2, 1e-8)
        assert (report.marked, report.lifted) == (0, 1)
        np.testing.assert_array_equal(atlas["flight_time"], before)
    assert marked(sampled_atlas, thesis=True, control=1e-7) == [CELL]


def test_a_copy_leaves_the_original_alone(bare_atlas, tmp_path):
    content = bare_atlas.read_bytes()
    with open_atlas(bare_atlas) as atlas:
        atlas.filter(tmp_path / "copy.h5", hamiltonian=1e-30)
    assert bare_atlas.read_bytes() == content
    with open_atlas(tmp_path / "copy.h5") as copy:
        assert copy.summary().statuses == {Status.FILTERED: 8}


def test_an_interrupted_run_leaves_the_atlas_whole(bare_atlas, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("lowthrust_atlas.store.writer.AtlasWriter.annotate", interrupt)
    content = bare_atlas.read_bytes()
    with open_atlas(bare_atlas) as atlas:
        with pytest.raises(KeyboardInterrupt):
            atlas.filter(hamiltonian=1e-30)
        assert atlas.summary().solved == 8
    assert bare_atlas.read_bytes() == content
    assert list(bare_atlas.parent.iterdir()) == [bare_atlas]


def test_nodes_in_other_units_are_refused(bare_atlas):
    with h5py.File(bare_atlas, "r+") as file:
        file.attrs["time_scale"] *= 2
    with pytest.raises(InputError, match="other units"):
        marked(bare_atlas)
