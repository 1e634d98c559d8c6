import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import lowthrust_atlas
from lowthrust_atlas import InputError, is_finished_shard
from lowthrust_atlas.builder import run
from lowthrust_atlas.builder.costs import tile_costs
from lowthrust_atlas.builder.shards import tiles_of
from lowthrust_atlas.store.schema import Header, Shard
from lowthrust_atlas.store.tiling import Tiling
from lowthrust_atlas.study import load_study, parse_study, template_text

pytestmark = pytest.mark.usefixtures("four_tiles")
THESIS = parse_study(template_text("earth_mars"))
TILING = Tiling(THESIS.shape, (2, 16))


def dealt(total):
    headers = (Header(THESIS, "0", TILING, 1, 1, (), Shard(n, total)) for n in range(total))
    return [tiles_of(header) for header in headers]


@pytest.mark.parametrize("total", [1, 3, 8, 70, 100])
def test_each_tile_goes_to_one_shard(total):
    assert sorted(tile for tiles in dealt(total) for tile in tiles) == list(range(70))


def test_shards_are_balanced_by_cost():
    costs = tile_costs(THESIS, TILING)
    grid = costs.reshape(TILING.counts)
    assert grid[5, 0] > 1.5 * grid[0, 0] > 2.5 * grid[0, 8]
    loads = [costs[tiles].sum() for tiles in dealt(8)]
    assert max(loads) < 1.05 * np.mean(loads)


def test_the_last_bits_of_a_study_do_not_change_the_costs():
    axes = tuple(replace(axis, values=np.nextafter(axis.values, 9)) for axis in THESIS.axes)
    assert (tile_costs(replace(THESIS, axes=axes), TILING) == tile_costs(THESIS, TILING)).all()


def test_a_finished_shard_is_known_and_not_built_again(tiled, small_study, tmp_path, monkeypatch):
    path = shutil.copy(tiled.shards[1], tmp_path)
    assert is_finished_shard(path, tiled.study, (1, 5))
    assert not is_finished_shard(path, tiled.study, (2, 5))
    assert not is_finished_shard(path, tiled.study, (1, 5), start=tiled.whole)
    assert not is_finished_shard(path, small_study(), (1, 5))
    assert not is_finished_shard(tmp_path / "absent.h5", tiled.study, (1, 5))
    monkeypatch.setattr(run, "surveys", None)
    before = (tmp_path / "1.h5").stat()
    lowthrust_atlas.build(tiled.study, path, shard=(1, 5)).close()
    assert [(p.stat().st_ino, p.stat().st_mtime_ns) for p in tmp_path.iterdir()] == [
        (before.st_ino, before.st_mtime_ns)
    ]


def test_a_shard_replaces_neither_another_nor_the_whole(tiled, tmp_path):
    for source, message in ((tiled.shards[0], "shard 0/5, not"), (tiled.whole, "the whole atlas")):
        with pytest.raises(InputError, match=message):
            lowthrust_atlas.build(tiled.study, shutil.copy(source, tmp_path), shard=(1, 5))


@pytest.mark.parametrize("shard", ["0/4", (0.5, 2), (1,), 3, (-1, 2), (2, 2)])
def test_what_is_no_shard(tiled, shard):
    with pytest.raises(InputError, match="shard"):
        lowthrust_atlas.build(load_study(tiled.study), shard=shard)


def test_the_commands(atlas_command, study_file, tiled, contents, monkeypatch, tmp_path):
    monkeypatch.setenv("PBS_ARRAY_INDEX", "1")
    result = atlas_command("build", study_file(tiled.study), "--shard", "auto/1-5", "--strict")
    assert result.exit_code == 0
    assert "Solved 2 of 2 cells; 0 failed.\nOther shards have 6 cells" in result.stdout
    name = "study.shard-0-of-5.h5"
    assert "0/5, with 1 of 4 tiles" in atlas_command("info", name).stdout
    record = json.loads(atlas_command("info", name, "--json").stdout)["shard"]
    assert (record["index"], record["count"], len(record["tiles"])) == (0, 5, 1)
    result = atlas_command("merge", name, *tiled.shards[1:], "-o", "all.h5")
    assert "Solved 8 of 8 cells" in result.stdout
    assert contents(tmp_path / "all.h5")["tiles/nodes"] == contents(tiled.whole)["tiles/nodes"]
    assert atlas_command("merge", name, "-o", "few.h5").exit_code == 2
