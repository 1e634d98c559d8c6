"""An atlas with a Cartesian path and one with nodes at its switches, which must stay readable.

Mend the code if this fails: the file is never built again.
"""

import hashlib
from pathlib import Path

import pytest

from lowthrust_atlas import open_atlas

PATH = Path(__file__).parents[1] / "fixtures" / "format_2.h5"
SHA_256 = "9365814e9169460a37719273da19351103a6bc07fe39c0452d98fe844d10dcb9"


def test_it_is_the_original():
    assert hashlib.sha256(PATH.read_bytes()).hexdigest() == SHA_256


def test_its_paths_are_regenerated_and_pass():
    with open_atlas(PATH) as atlas:
        assert atlas.info()["format_version"] == 2
        stored = atlas.file.read_cells([0, 1, 2, 3]).best()
        assert stored.held[1] and stored.cartesian[2]
        assert atlas.verify(None, progress=False).passed
        for index in ((0, 1), (1, 0)):
            path = atlas.transfer(*index).trajectory()
            assert [path.x[-1], path.vz[-1]] == pytest.approx([1.2, 0.5], abs=1e-8)
            assert path.mass[-1] == pytest.approx(atlas["final_mass"][index], abs=1e-9)
