"""The small study in four tiles, whole and in shards, and a way to compare files."""

from types import SimpleNamespace

import h5py
import numpy as np
import pytest

import lowthrust_atlas
from lowthrust_atlas.builder import run
from lowthrust_atlas.store.tiling import Tiling


def _cut_into_four(patch):
    patch.setattr(run, "choose_tiling", lambda shape: Tiling(shape, (1, 2)[: len(shape)]))


@pytest.fixture
def four_tiles(monkeypatch):
    _cut_into_four(monkeypatch)


@pytest.fixture(scope="session")
def tiled(tmp_path_factory, small_study):
    """Five shards of four tiles, so the last is empty. Tests change only copies."""
    folder, study = tmp_path_factory.mktemp("tiled"), small_study(output={"trajectory_samples": 5})
    whole, shards = folder / "whole.h5", [folder / f"{number}.h5" for number in range(5)]
    with pytest.MonkeyPatch.context() as patch:
        _cut_into_four(patch)
        lowthrust_atlas.build(study, whole).close()
        for number, path in enumerate(shards):
            lowthrust_atlas.build(study, path, shard=(number, 5)).close()
    return SimpleNamespace(study=study, whole=whole, shards=shards)


@pytest.fixture(scope="session")
def contents():
    """Reads a file's root attributes and the bytes of all its values."""

    def read(path):
        def add(name, node):
            if isinstance(node, h5py.Dataset):
                found[name] = node.shape, np.asarray(node[()]).tobytes()

        with h5py.File(path) as file:
            found = dict(file.attrs)
            file.visititems(add)
        return found

    return read
