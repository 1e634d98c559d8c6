"""Counting burns where a leg ends on a zero of the switching function."""

import numpy as np
import pytest

from lowthrust_atlas.verification.dynamics import Dynamics, Engine
from lowthrust_atlas.verification.legs import Leg
from lowthrust_atlas.verification.propagation import propagate
from lowthrust_atlas.verification.stored_values import burn_range


def counted(excess, growth):
    """A leg whose primer starts `excess` above the switch, and grows or shrinks from there."""
    engine, state = Engine(1e-3, slowest=1.0, fastest=1.0), [1, 0, 0, 0, 1, 0]
    start = np.array([*state, 1 + excess, 0, 0, growth, 0, 0, 1, -1, 0, 0, *state, 1, 0, 0])
    segment = propagate(Dynamics(1.0, engine), start, (0, 0.1), False)
    return burn_range(engine, Leg(None, None, start[:6], [None], [segment], Dynamics(1.0, engine)))


@pytest.mark.parametrize("rounding", [-1e-11, 1e-11])
def test_rounding_at_the_switch_changes_no_count(rounding):
    assert counted(rounding, growth=1.0) == (1, 1)
    assert counted(rounding, growth=-1.0) == (0, 1)


def test_away_from_the_switch_the_count_is_exact():
    assert counted(1e-4, growth=-1.0) == (1, 1)
    assert counted(-1e-4, growth=-1.0) == (0, 0)
