"""The benchmark's peers find our flight times, also where touches come and go."""

import importlib
from pathlib import Path

import numpy as np
import pytest

from lowthrust_atlas import build

#: At 10^-2.5 g0 a first touch appears in the first span of angles, and splits in the second.
SPANS = {"appears": (0.98, 1.07), "splits": (1.66, 1.75)}
CELLS = 10


@pytest.fixture(scope="module")
def race():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(__file__).parents[2] / "scripts")
        return importlib.import_module("benchmarks.peers.race")


@pytest.fixture(scope="module")
def peers(race):
    return race.installed_peers()


@pytest.fixture(scope="module")
def walks(race, small_study, tmp_path_factory):
    """Each span walked up, and the first walked down, with our flight times."""
    cells = importlib.import_module("benchmarks.peers.cells")
    angles = np.pi * np.concatenate([np.linspace(*span, CELLS) for span in SPANS.values()])
    sweep = {"acceleration": ["10^-2.5 g0"], "transfer_angle": [f"{a} rad" for a in angles]}
    first = np.arange(CELLS)
    columns = np.array([first, first + CELLS, first[::-1]])
    with build(small_study(sweep=sweep), tmp_path_factory.mktemp("peers") / "a.h5") as atlas:
        assert atlas["touches"][0, columns[:, [0, -1]]].tolist() == [[0, 1], [1, 2], [1, 0]]
        made = [cells.walk_from(atlas, 0, run[0], angles[run]) for run in columns]
        return made, atlas["flight_time"][0, columns[:, cells.LEAD_IN :]]


@pytest.mark.parametrize(
    ("name", "library", "tolerance"),
    [
        ("heyoka + bare Newton", "heyoka", 1e-8),
        ("heyoka + SciPy root", "heyoka", 1e-8),
        ("SciPy", "scipy", 1e-8),
        ("CasADi + IPOPT", "casadi", 1e-3),  # its mesh has no edge at a new touch
    ],
)
def test_a_peer_finds_our_flight_times(name, library, tolerance, race, peers, walks):
    pytest.importorskip(library)
    made, ours = walks
    assert race.follow(peers[name], made)[0] == pytest.approx(ours, rel=tolerance)
