"""The survey's parts: on any number of workers, after a stop, and between shards."""

import numpy as np
import pytest

from lowthrust_atlas import build, merge
from lowthrust_atlas.builder import run
from lowthrust_atlas.search import multistart, tasks


@pytest.fixture
def study(dated_study):
    sweep = {"departure_date": {"from": "2028-08-01", "to": "2028-12-01", "count": 13}}
    return dated_study(departure_date=None, sweep=sweep)


@pytest.fixture
def starts(monkeypatch):
    """Lists the searches for first solutions. Every part is saved, however quick."""
    calls, original = [], multistart.first_solutions
    monkeypatch.setattr(tasks, "_WORTH_SAVING_S", -1.0)
    monkeypatch.setattr(multistart, "first_solutions", lambda *a: calls.append(1) or original(*a))
    return calls


def nodes_of(atlas):
    with atlas:
        return atlas.file.read_cells(np.arange(13)).nodes


def test_a_stopped_survey_resumes_to_the_same_bits(study, starts, tmp_path, monkeypatch):
    expected, whole = nodes_of(build(study, tmp_path / "a.h5", workers=2)), len(starts)
    counted = multistart.first_solutions

    def stopping(*arguments):
        if len(starts) == whole + 1:
            raise KeyboardInterrupt
        return counted(*arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(multistart, "first_solutions", stopping)
        build(study, tmp_path / "b.h5", workers=1)
    assert np.array_equal(nodes_of(build(study, tmp_path / "b.h5", workers=1)), expected)
    assert len(starts) == 2 * whole > 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.h5", "b.h5"]


def test_shards_survey_once_and_the_last_clears_up(study, starts, tmp_path, monkeypatch):
    expected, whole = nodes_of(build(study, tmp_path / "a.h5", workers=1)), len(starts)
    monkeypatch.setattr("lowthrust_atlas.kernels.cache.directory", lambda: tmp_path / "cache")
    paths = [tmp_path / f"{n}.h5" for n in range(2)]
    for number, path in enumerate(paths):
        assert len(run.choose_tiling((13,))) == 2
        build(study, path, shard=(number, 2)).close()
    assert len(starts) == 2 * whole and not list((tmp_path / "cache").iterdir())
    assert np.array_equal(nodes_of(merge(paths, tmp_path / "b.h5")), expected)
