import pytest

import lowthrust_atlas
from lowthrust_atlas.builder import estimate, run
from lowthrust_atlas.store.tiling import Tiling


def test_a_dry_run_writes_nothing(atlas_command, study_file, small_study, tmp_path):
    study = study_file(small_study())
    result = atlas_command("build", study, "--dry-run", "-o", "out.h5")
    assert result.exit_code == 0 and result.stdout.split()[:2] == ["cells", "8"]
    assert "estimated time" in result.stdout and "estimated size" in result.stdout
    assert list(tmp_path.iterdir()) == [study]


def test_the_size_is_near_the_real_one(small_study, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "choose_tiling", lambda shape: Tiling(shape, (2, 5)))
    angles = {"from": "0.3 pi", "to": "1 pi", "count": 100}
    study = small_study(sweep={"acceleration": ["5 mm/s^2", "6 mm/s^2"], "transfer_angle": angles})
    found = lowthrust_atlas.estimate(study, workers=2)
    assert (found.cells, found.tiles) == (200, 20) and found.sampled_cells <= 80
    assert 0 < found.survey_seconds < found.seconds < found.survey_seconds + found.core_seconds
    with lowthrust_atlas.build(study, tmp_path / "out.h5") as atlas:
        assert found.size_bytes == pytest.approx(atlas.file.size, rel=0.15)


def test_a_billion_cells_need_only_a_sample(small_study, monkeypatch):
    monkeypatch.setattr(estimate, "_PLACES", [0.5])
    sweep = {
        "acceleration": {"from": "15 mm/s^2", "to": "20 mm/s^2", "count": 1000},
        "arrival.radius": {"from": "1.2 AU", "to": "5 AU", "count": 1000},
        "transfer_angle": {"from": "0.3 pi", "to": "0.5 pi", "count": 1000},
    }
    study = small_study(sweep=sweep, arrival=None, limits=None, output={"trajectory_samples": 0})
    found = lowthrust_atlas.estimate(study, shard=(3, 10))
    assert found.cells == pytest.approx(1e8, rel=0.02) and found.sampled_cells < 20_000
    assert len(found.narrowed) == 1 and 20 < found.size_bytes / found.cells < 1000


def test_an_empty_shard_takes_no_time(small_study):
    found = lowthrust_atlas.estimate(small_study(), shard=(99, 100))
    assert (found.cells, found.tiles, found.seconds) == (0, 0, 0)
