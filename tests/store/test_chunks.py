import h5py
import numpy as np
import pytest

from lowthrust_atlas.store.chunks import FILTERS, encode, fletcher32

RANDOM = np.random.default_rng(0)


@pytest.mark.parametrize("dtype", ["i1", "i2", "f4", "f8"])
def test_hdf5_reads_our_chunks(tmp_path, dtype):
    values = RANDOM.normal(scale=30, size=(37, 501)).astype(dtype)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        dataset = file.create_dataset("a", values.shape, dtype, chunks=values.shape, **FILTERS)
        dataset.id.write_direct_chunk((0, 0), encode(values))
    with h5py.File(tmp_path / "a.h5") as file:
        np.testing.assert_array_equal(file["a"], values)


@pytest.mark.parametrize(
    "data",
    [b"\0" * 6, b"\xff" * 6, b"\x01", b"\xff\xfe\x00\x01", RANDOM.bytes(1_000_001)],
    ids=["zeros", "ones", "odd", "sum of 65535", "long"],
)
def test_checksum_is_that_of_hdf5(tmp_path, data):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        values = np.frombuffer(data, np.uint8)
        dataset = file.create_dataset("a", data=values, chunks=values.shape, fletcher32=True)
        file.flush()
        _, stored = dataset.id.read_direct_chunk((0,))
    assert stored == data + fletcher32(data).to_bytes(4, "little")
