import pytest

from lowthrust_atlas.study import parse_study

STUDY = """\
name: Earth to Mars, minimum time
central_body: sun
departure: {radius: 1 AU}
arrival: {radius: 1.5 AU}
minimize: time
limits: {min_radius: 0.375 AU, max_radius: 3 AU, max_speed: 0.01 c}
sweep:
  acceleration: {from: 10^-2.5 g0, to: 10^-3.7 g0, count: 13, spacing: log}
  transfer_angle: {from: -1 pi, to: 2 pi, count: 151}
continuation: lodc          # or lgc, dc
output: {path: earth_mars.h5, trajectory_samples: 101}
"""


@pytest.fixture
def text():
    """The study of Campbell (2014), with no comment lines so that line numbers are plain."""
    return STUDY


@pytest.fixture
def thesis():
    return parse_study(STUDY)


@pytest.fixture
def edited():
    """Reads the thesis study with one piece of its text replaced."""

    def read(old, new):
        assert old in STUDY
        return parse_study(STUDY.replace(old, new, 1), "mars.yaml")

    return read


@pytest.fixture
def mapping():
    return {
        "central_body": "sun",
        "departure": {"radius": "1 AU"},
        "arrival": {"radius": "1.5 AU"},
        "spacecraft": {"acceleration": "3 mm/s^2"},
        "minimize": "time",
    }


@pytest.fixture
def canonical():
    return {
        "units": "canonical",
        "departure": {"radius": 1},
        "arrival": {"radius": 1.5},
        "spacecraft": {"acceleration": 0.1},
        "minimize": "time",
    }
