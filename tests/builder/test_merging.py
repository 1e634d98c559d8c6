import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import pytest

import lowthrust_atlas
from lowthrust_atlas import InputError, is_finished_shard, merge
from lowthrust_atlas.store.schema import Shard
from lowthrust_atlas.store.writer import creating


@pytest.fixture
def shards(tiled, tmp_path):
    return [Path(shutil.copy(path, tmp_path)) for path in tiled.shards]


@pytest.fixture
def made_up_shards(made_up, tmp_path):
    """Writes the nine tiles of a made-up atlas as shards; keywords change the last one's header."""
    made = made_up()

    def write(*shares, **changes):
        paths = [tmp_path / f"s{number}.h5" for number in range(len(shares))]
        for number, (path, tiles) in enumerate(zip(paths, shares, strict=True)):
            header = replace(made.header, shard=Shard(number, len(shares)))
            with creating(path, replace(header, **changes) if path == paths[-1] else header) as out:
                for tile in tiles:
                    out.write_tile(tile, made.tiles[tile])
        return paths

    return write


def refused(paths, message, folder):
    before = set(folder.iterdir())
    with pytest.raises(InputError, match=message):
        merge(paths, folder / "out.h5")
    assert set(folder.iterdir()) == before


def test_a_merge_equals_a_single_build(tiled, contents, tmp_path):
    merge(reversed(tiled.shards), tmp_path / "out.h5").close()
    assert contents(tmp_path / "out.h5") == contents(tiled.whole)


def test_other_solutions_and_another_cpu(made_up_shards, contents, tmp_path):
    paths = made_up_shards(range(4), range(4, 9), time_scale=5e6 * (1 + 2e-16))
    merge(paths, tmp_path / "out.h5").close()
    assert contents(tmp_path / "out.h5") == contents(tmp_path / "made_up.h5")


def test_a_study_with_no_sweep(single_study, contents, tmp_path):
    for name, shard in (("whole", None), ("0", (0, 2)), ("1", (1, 2))):
        lowthrust_atlas.build(single_study(), tmp_path / name, shard=shard).close()
    merge([tmp_path / "0", tmp_path / "1"], tmp_path / "out").close()
    assert contents(tmp_path / "out") == contents(tmp_path / "whole")


def test_missing_repeated_and_foreign_shards_are_named(shards, tiled, made_up_shards, tmp_path):
    refused([], "nothing to merge", tmp_path)
    refused(shards[:4], "shard 4/5 is missing", tmp_path)
    refused(shards[1:4], "shards 0/5, 4/5 are missing", tmp_path)
    twin = shutil.copy(shards[2], tmp_path / "twin.h5")
    refused([*shards, twin], r"2/5 is repeated, in .*2\.h5 and .*twin\.h5", tmp_path)
    refused([*made_up_shards(range(9)), *shards], r"s0\.h5 has a different study", tmp_path)
    refused([*shards, tiled.whole], r"whole\.h5 is a whole atlas", tmp_path)
    shards[1].write_bytes(shards[1].read_bytes()[:-100])
    refused([*shards[:4], tmp_path / "no.h5"], r"(?s)1\.h5 is cut off.*no\.h5.*4/5 are", tmp_path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"package_version": "9.9"}, "release"),
        ({"start_digest": "abc"}, "--start atlas"),
        ({"shard": Shard(1, 3)}, "number of shards"),
    ],
)
def test_shards_of_another_build(made_up_shards, tmp_path, changes, message):
    paths = made_up_shards(range(4), range(4, 9), **changes)
    refused(paths, rf"s1\.h5 has a different {message}", tmp_path)


def test_the_shards_must_hold_each_tile_once(made_up_shards, tmp_path):
    refused(made_up_shards(range(4), range(5, 9)), "tile 4 is in no shard", tmp_path)
    refused(made_up_shards(range(5), range(4, 9)), r"tile 4 is in .*s0\.h5 and .*s1", tmp_path)


@pytest.mark.parametrize("name", ["flight_time", "tiles/nodes", "trajectories/radius"])
def test_a_flipped_bit_is_found(shards, tiled, four_tiles, tmp_path, name):
    with h5py.File(shards[2]) as file:
        chunk = file[name].id.get_chunk_info(0)
    data = bytearray(shards[2].read_bytes())
    data[chunk.byte_offset + chunk.size // 2] ^= 1
    shards[2].write_bytes(data)
    refused(shards, r"2\.h5 is damaged", tmp_path)
    assert not is_finished_shard(shards[2], tiled.study, (2, 5))


def test_the_marks_of_a_filter_are_kept_if_all_shards_had_it(made_up_shards, tmp_path):
    paths = made_up_shards(range(4), range(4, 9))
    for path in paths:
        with h5py.File(path, "r+") as file:
            file.attrs["filter_control"] = 0.5
        if path == paths[0]:
            refused(paths, "different filter", tmp_path)
    with merge(paths, tmp_path / "out.h5") as atlas:
        assert atlas.file.attributes["filter_control"] == 0.5


def test_the_output_destroys_nothing(shards, tmp_path):
    with pytest.raises(InputError, match="also the input"):
        merge(shards, shards[0], force=True)
    (tmp_path / "out.h5").write_text("notes")
    refused(shards, "--force", tmp_path)
    merge(shards, tmp_path / "out.h5", force=True).close()
