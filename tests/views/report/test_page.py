"""The report's size, and what it refuses."""

import math

import pytest

from lowthrust_atlas.views.report.layers import cell_bytes
from lowthrust_atlas.views.report.page import BUDGET, shares


@pytest.mark.parametrize("sizes", [[1000, 1000], [32] * 4, [2, 500_000], [100_000, 5, 2]])
def test_a_million_cells_are_thinned_to_fill_the_budget(sizes):
    counts = shares(sizes, 1000)
    assert 800 < math.prod(counts) <= 1000
    assert all(2 <= count <= size for count, size in zip(counts, sizes, strict=True))


def test_cells_take_no_more_room_than_is_budgeted(atlas_command, round_atlas, lone_atlas, tmp_path):
    sizes = []
    for atlas in (lone_atlas, round_atlas):
        assert atlas_command("report", atlas.path, "-o", "a.html").exit_code == 0
        sizes.append((tmp_path / "a.html").stat().st_size)
    assert sizes[1] - sizes[0] < 2 * (37 + 24) * cell_bytes(round_atlas.study, 73)
    assert BUDGET + 10 * sizes[0] < 10_000_000


def test_the_name_must_be_that_of_a_page(atlas_command, lone_atlas, tmp_path):
    result = atlas_command("report", lone_atlas.path, "-o", "a.h5")
    assert result.exit_code == 2
    assert "in .html" in result.stderr
    assert not list(tmp_path.iterdir())
