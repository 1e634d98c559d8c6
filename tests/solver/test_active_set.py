"""Paths that ride a radius limit: solved where the arc is ordinary, named where it chatters."""

import numpy as np
import pytest

from lowthrust_atlas import build, solve
from lowthrust_atlas.status import Conjugate, Status


@pytest.mark.parametrize(
    ("acceleration", "half_turns", "limit", "radius"),
    [(2.0, 0.5, "inner", 1.0), (2.0, 1.0, "inner", 1.0), (0.5, 0.3, "outer", 1.5)],
)
def test_a_boundary_arc_is_solved_and_verified(
    canonical_study, tmp_path, acceleration, half_turns, limit, radius
):
    study = canonical_study(acceleration, half_turns * np.pi, **{limit: radius})
    with build(study, tmp_path / "arc.h5") as atlas:
        assert atlas["status"] == Status.OPTIMAL
        assert atlas["boundary_arcs"] >= 1
        assert atlas["conjugate"] == Conjugate.NOT_TESTED_BOUNDARY_ARC
        assert atlas.verify(None).failures == []
        transfer = atlas.transfer()
        clearance = (transfer.trajectory(1001).radius - radius) * (1 if limit == "inner" else -1)
    assert clearance.min() > -1e-8
    assert (clearance < 1e-9).sum() > 10
    assert (
        transfer.flight_time > solve(canonical_study(acceleration, half_turns * np.pi)).flight_time
    )


def test_a_chattering_path_gets_its_own_status(canonical_study):
    transfer = solve(canonical_study(2.0, 2.5 * np.pi, inner=1.0), strict=False)
    assert transfer.status is Status.BOUNDARY_ARC
    assert np.isnan(transfer.flight_time)
