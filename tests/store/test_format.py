"""What is written can be read: by us, and by xarray with none of our code."""

import h5py
import numpy as np
import pytest
import xarray

from lowthrust_atlas.solutions import Trajectories
from lowthrust_atlas.status import Status
from lowthrust_atlas.store import layout, reader
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.writer import creating

NO_SWEEP = {"extent": (), "sweep": None, "spacecraft": {"acceleration": "1 mm/s^2"}}
FOUR_AXES = {
    "extent": (1, 2, 2, 2),
    "limits": None,
    "sweep": {
        "min_radius": ["0.3 AU", "0.4 AU"],
        "max_speed": ["90 km/s", "99 km/s", "95 km/s"],
        "transfer_angle": ["1 rad", "2 rad", "3 rad"],
        "acceleration": ["1 mm/s^2", "2 mm/s^2"],
    },
}


def assert_same(found, expected):
    assert found.rows.tobytes() == expected.rows.tobytes()
    np.testing.assert_array_equal(found.points, expected.points)
    np.testing.assert_array_equal(found.nodes, expected.nodes)


@pytest.mark.parametrize("changes", [{}, NO_SWEEP, FOUR_AXES], ids=["two", "none", "four"])
def test_tiles_come_back_bit_for_bit(made_up, changes):
    made = made_up(**changes)
    with AtlasFile(made.path) as file:
        assert file.header == made.header
        assert file.finished.all()
        for tile, expected in enumerate(made.tiles):
            assert_same(file.read_tile(tile), expected)


def test_tables_longer_than_a_chunk(made_up, monkeypatch):
    monkeypatch.setattr(layout, "_RAGGED_CHUNK", 4)
    made = made_up(extent=(5, 4))
    with AtlasFile(made.path) as file:
        assert_same(file.read_cells(range(35)), made.solutions)


def test_cells_come_with_their_other_solutions(made_up):
    made = made_up()
    with AtlasFile(made.path) as file:
        found = file.read_cells([34, 1, 7, 3])
    assert_same(found, made.solutions.take(np.isin(made.solutions.rows["cell"], [1, 3, 7, 34])))
    assert found.points[:4, 1] == pytest.approx([0.5] * 4)


def test_rows_stream_in_cell_order_across_tiles(made_up, monkeypatch):
    monkeypatch.setattr(reader, "_ROWS_AT_ONCE", 5)
    made = made_up()
    with AtlasFile(made.path) as file:
        parts = list(file.rows_in_cell_order())
    assert len(parts) == 10
    assert np.concatenate(parts).tobytes() == made.solutions.rows.tobytes()


def test_the_order_of_writing_changes_no_dataset(made_up, tmp_path):
    forward, backward = made_up(), made_up(path=tmp_path / "b.h5", tiles=range(8, -1, -1))
    with h5py.File(forward.path) as first, h5py.File(backward.path) as second:
        names = []
        first.visit(names.append)
        for name in (name for name in names if isinstance(first[name], h5py.Dataset)):
            np.testing.assert_array_equal(first[name], second[name])
            assert first[name].fletcher32 and first[name].compression == "gzip"
            assert "units" in first[name].attrs


def test_tiles_that_are_not_written_read_as_pending(made_up):
    made = made_up(tiles=[4])
    with AtlasFile(made.path) as file:
        assert np.flatnonzero(file.finished).tolist() == [4]
        assert_same(file.read_tile(4), made.tiles[4])
        absent = file.read_tile(0)
    assert (absent.rows["status"] == Status.PENDING).all()
    assert np.isnan(absent.rows["flight_time"]).all()
    assert absent.nodes.shape == (0, 12)


def test_a_tile_that_lacks_a_cell_is_refused(made_up, tmp_path):
    made = made_up()
    with pytest.raises(ValueError, match="each of its cells"):  # noqa: SIM117
        with creating(tmp_path / "b.h5", made.header) as writer:
            writer.write_tile(0, made.tiles[0].take(made.tiles[0].rows["cell"] > 0))
    assert not (tmp_path / "b.h5").exists()


def test_histories_come_back_by_block_and_by_cell(made_up, tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "_HISTORY_CHUNK", 12)
    header = made_up(output={"trajectory_samples": 4}).header
    names = header.study.layout.history
    values = np.random.default_rng(0).normal(size=(len(names), 35, 4))
    with creating(tmp_path / "b.h5", header) as writer:
        assert writer.blocks.extent == (1, 3)
        for box, cells in writer.blocks.group(np.arange(35)):
            writer.write_histories(box, Trajectories(zip(names, values[:, cells], strict=True)))
    with AtlasFile(tmp_path / "b.h5") as file:
        np.testing.assert_array_equal(file.read_histories(np.s_[4:, 6:]).angle, values[2, 34:])
    with xarray.open_dataset(tmp_path / "b.h5", engine="h5netcdf", group="trajectories") as data:
        assert data.radius.dims == ("acceleration", "transfer_angle", "fraction")
        np.testing.assert_array_equal(data.radius, values[1].reshape(5, 7, 4))


@pytest.mark.filterwarnings("error")
def test_xarray_shows_results_over_the_named_axes(made_up):
    made = made_up(name="Vénus")
    best = made.solutions.best().rows.reshape(5, 7)
    with xarray.open_dataset(made.path, engine="h5netcdf") as data:
        assert data.flight_time.dims == data.status.dims == ("acceleration", "transfer_angle")
        np.testing.assert_array_equal(data.flight_time, best["flight_time"])
        np.testing.assert_array_equal(data.status, best["status"])
        assert data.acceleration.values == pytest.approx([1e-3, 2e-3, 3e-3, 4e-3, 5e-3])
        assert (data.flight_time.units, data.acceleration.units) == ("s", "m/s^2")
        flags = dict(zip(data.status.flag_values, data.status.flag_meanings.split(), strict=True))
        assert flags[0] == "optimal" and flags[1] == "not_converged"
        assert data.attrs["format_version"] == 2
        assert data.attrs["study"] == made.header.study.text
        assert data.attrs["title"] == "Vénus"
        assert data.attrs["constant_au_m"] == 149597870700


@pytest.mark.filterwarnings("error")
def test_xarray_shows_scalars_for_no_sweep(made_up):
    made = made_up(**NO_SWEEP)
    with xarray.open_dataset(made.path, engine="h5netcdf") as data:
        assert data.flight_time.dims == ()
        assert float(data.flight_time) == made.solutions.rows["flight_time"][0]
        assert int(data.status) == 0


def test_a_study_longer_than_an_object_header_is_kept_whole(made_up):
    angles = [f"{n / 7000} rad" for n in range(7000)]
    sweep = {"acceleration": ["1 mm/s^2"], "transfer_angle": angles}
    made = made_up(extent=(1, 7000), sweep=sweep)
    with AtlasFile(made.path) as file:
        assert len(file.study.text) > 65536
        assert file.study.text == made.header.study.text
