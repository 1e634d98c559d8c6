import math

import numpy as np
import pytest

from lowthrust_atlas.analysis.payload import allowed_ranges


@pytest.mark.parametrize(
    ("delta_v", "ranges"),
    [
        (lambda a: a / 3, [(1, 3)]),
        (lambda a: 2 * a, []),
        (lambda a: a / 1.5 if a < 2 else a / 7, [(1, 1.5), (2, 7)]),
        (lambda a: 0.9999 + (a - 4) ** 2, [(3.99, 4.01)]),  # between two scanned values
        (lambda a: math.nan if a < 5 else 0.5, [(5, 10)]),
    ],
)
def test_ranges_end_at_crossings_and_on_the_good_side_of_jumps(delta_v, ranges):
    found = allowed_ranges(delta_v, 1.0, 1.0, 10.0)
    assert np.array(found.ranges) == pytest.approx(np.array(ranges), rel=1e-8)
    assert all(delta_v(end) <= 1 for ends in found.ranges for end in ends)
    assert bool(found.unsolved) == math.isnan(delta_v(1.0))
