"""A file that cannot be trusted gets a message, never wrong numbers."""

import errno

import h5py
import numpy as np
import pytest

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.store.reader import AtlasFile


def read_all(path):
    with AtlasFile(path) as file:
        file.require_intact()
        solutions = file.read_cells(range(file.tiling.cell_count))
        return file.header, solutions.rows.tobytes(), solutions.nodes.tobytes()


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        AtlasFile(tmp_path / "absent.h5")
    with pytest.raises(InputError, match="not a file"):
        AtlasFile(tmp_path)


@pytest.mark.parametrize("content", [b"", b"name: a study\n"])
def test_another_kind_of_file(tmp_path, content):
    (tmp_path / "a.h5").write_bytes(content)
    with pytest.raises(InputError, match="is not an atlas"):
        AtlasFile(tmp_path / "a.h5")


def test_foreign_hdf5(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["flight_time"] = [1.0]
    with pytest.raises(InputError, match="an HDF5 file, but not an atlas"):
        AtlasFile(tmp_path / "a.h5")


def test_newer_format(made_up):
    path = made_up().path
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(InputError, match=r"format version 3.*upgrade"):
        AtlasFile(path)


@pytest.mark.parametrize("kept", [0.1, 0.5, 0.999])
def test_cut_off(made_up, kept):
    path = made_up().path
    content = path.read_bytes()
    path.write_bytes(content[: int(kept * len(content))])
    with pytest.raises(InputError, match="cut off"):
        AtlasFile(path)


def test_missing_variable(made_up):
    path = made_up().path
    with h5py.File(path, "r+") as file:
        del file["flight_time"]
    with pytest.raises(InputError, match="damaged"):
        read_all(path)


def test_a_flipped_byte_is_either_reported_or_harmless(made_up):
    path = made_up(extent=(5, 4)).path
    content, expected = path.read_bytes(), read_all(path)
    reported = 0
    for place in np.random.default_rng(0).integers(len(content), size=40):
        damaged = bytearray(content)
        damaged[place] ^= 0x5A
        path.write_bytes(damaged)
        try:
            assert read_all(path) == expected
        except InputError:
            reported += 1
    assert reported >= 20


def test_a_closed_file_says_so(made_up):
    with AtlasFile(made_up().path) as file:
        file.read_cells([0])
    with pytest.raises(InputError, match="closed"):
        file.read_cells([0])


@pytest.mark.parametrize("code", [errno.ENOLCK, 524])
def test_an_atlas_opens_where_the_file_system_has_no_locks(made_up, monkeypatch, code):
    made, opened = made_up(), h5py.File.__init__

    def refusing(file, *arguments, **options):
        if isinstance(arguments[0], str) and options.get("locking") is not False:
            raise OSError(code, "Unable to synchronously open file (unable to lock file)")
        opened(file, *arguments, **options)

    monkeypatch.setattr(h5py.File, "__init__", refusing)
    with AtlasFile(made.path) as file:
        assert len(file.read_tile(0)) == len(made.tiles[0])
