import numpy as np

import lowthrust_atlas
from lowthrust_atlas.builder import run
from lowthrust_atlas.store.tiling import Tiling


def test_many_tiles_give_the_same_bits_for_any_workers(
    small_study, sampled_atlas, tmp_path, monkeypatch
):
    monkeypatch.setattr(run, "choose_tiling", lambda shape: Tiling(shape, (1, 3)))
    study, found = small_study(output={"trajectory_samples": 21}), []
    for workers in (1, 3):
        with lowthrust_atlas.build(study, tmp_path / f"{workers}.h5", workers=workers) as atlas:
            solutions, histories = atlas.file.read_cells(range(8)), atlas.file.read_histories(())
            found.append([a.tobytes() for a in (solutions.rows, solutions.nodes, histories.angle)])
    assert found[0] == found[1]
    with lowthrust_atlas.open_atlas(sampled_atlas) as one_tile:
        expected = one_tile.file.read_histories(())
    np.testing.assert_allclose(histories.radius, expected.radius, rtol=1e-8)
    np.testing.assert_allclose(histories.time, expected.time, rtol=1e-8)
