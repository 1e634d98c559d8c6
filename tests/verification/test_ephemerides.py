"""A body's acceleration, against Newton's law for the bodies that pull on it."""

import numpy as np
import pytest

from lowthrust_atlas.bodies import BODIES
from lowthrust_atlas.constants import AU_M
from lowthrust_atlas.ephemeris import open_kernel
from lowthrust_atlas.verification.ephemerides import Body

SUN, EARTH = 10, 399
PULLING = {"moon": 301, "mercury": 1, "venus": 2, "mars": 4, "jupiter": 5, "saturn": 6}
TIME = (AU_M**3 / BODIES["sun"].mu_m3_s2) ** 0.5
FIRST, LAST = open_kernel().coverage(EARTH, SUN)


def body(code, date):
    return Body(open_kernel(), code, SUN, date, AU_M, TIME, np.ones(3))


def pull(name, towards):
    return BODIES[name].mu_m3_s2 / BODIES["sun"].mu_m3_s2 * towards / np.linalg.norm(towards) ** 3


@pytest.mark.parametrize("date", [FIRST, 5.8e8, LAST])
def test_the_earth_accelerates_as_it_is_pulled(date):
    earth = body(EARTH, date)
    here = earth.state(0.0)[:3]
    expected = pull("sun", -here) + pull("earth", -here)
    for name, code in PULLING.items():
        there = body(code, date).state(0.0)[:3]
        expected += pull(name, there - here) - pull(name, there)
    # What is left is relativity, the outer planets and the shape of the Earth.
    assert earth.acceleration(0.0) == pytest.approx(expected, abs=1e-7)
    assert np.linalg.norm(expected - pull("sun", -here)) > 4e-3


def test_there_is_no_state_outside_the_kernel():
    earth = body(EARTH, LAST)
    assert np.isnan(earth.state([-1e-3, 0.0, 1e-3, np.nan])[0]).tolist() == [0, 0, 1, 1]
    assert np.isnan(earth.acceleration(1e-3)).all()
