"""Atlases for the pictures and the report. The tests only read them."""

import pytest

import lowthrust_atlas

HOSTILE = r"$\frac$ & $data </script></title><img src=x onerror=alert(1)><!-- \ 火星"


@pytest.fixture(scope="session")
def round_atlas(tmp_path_factory, small_study):
    """Two rows that go all the way round, each with one branching point, under an awkward name."""
    sweep = {
        "acceleration": ["10^-2.7 g0", "10^-2.8 g0"],
        "transfer_angle": {"from": "-1 pi", "to": "2 pi", "count": 37},
    }
    path = tmp_path_factory.mktemp("round") / "round.h5"
    with lowthrust_atlas.build(small_study(name=HOSTILE, sweep=sweep), path) as atlas:
        yield atlas


@pytest.fixture(scope="session")
def deep_atlas(tmp_path_factory, small_study):
    """Three axes, unsorted and with the angle in the middle. The speed limit fails some cells."""
    sweep = {
        "arrival.radius": ["1.5 AU", "1.4 AU"],
        "transfer_angle": {"from": "0.7 pi", "to": "0.2 pi", "count": 6},
        "acceleration": ["10 mm/s^2", "15 mm/s^2", "12 mm/s^2"],
    }
    study = small_study(arrival=None, limits={"max_speed": "60 km/s"}, sweep=sweep)
    with lowthrust_atlas.build(study, tmp_path_factory.mktemp("deep") / "deep.h5") as atlas:
        yield atlas


@pytest.fixture(scope="session")
def lone_atlas(tmp_path_factory, small_study):
    """No sweep, a free angle, an inward transfer and canonical units."""
    study = small_study(
        units="canonical",
        central_body={"mu": 1, "radius": 0.3},
        departure={"radius": 1},
        arrival={"radius": 0.7},
        spacecraft={"acceleration": 0.5},
        limits=None,
        sweep=None,
    )
    with lowthrust_atlas.build(study, tmp_path_factory.mktemp("lone") / "lone.h5") as atlas:
        yield atlas
