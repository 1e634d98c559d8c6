"""Atlases for the pictures and the report. The tests only read them."""

import pytest

import lowthrust_atlas

HOSTILE = r"$\frac$ & $data </script></title><img src=x onerror=alert(1)><!-- \ 火星"
TO_MARS = {
    "central_body": "sun",
    "departure": {"body": "earth"},
    "arrival": {"body": "mars"},
    "minimize": "propellant",
}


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


@pytest.fixture(scope="session")
def coasting_study(small_study):
    """Least propellant. The first flight time is too short for either thrust."""
    return small_study(
        spacecraft={"mass": "1000 kg", "isp": "3000 s"},
        minimize="propellant",
        limits=None,
        sweep={"thrust": ["0.5 N", "0.6 N"], "flight_time": ["200 d", "260 d", "280 d"]},
    )


@pytest.fixture(scope="session")
def coasting_atlas(tmp_path_factory, coasting_study):
    with lowthrust_atlas.build(coasting_study, tmp_path_factory.mktemp("coast") / "a.h5") as atlas:
        yield atlas


@pytest.fixture(scope="session")
def tilted_atlas(tmp_path_factory, small_study):
    """The least time to an inclined ellipse, over an axis that has no unit."""
    angles = {"inclination": "5 deg", "node": "40 deg", "argument_of_periapsis": "70 deg"}
    study = small_study(
        arrival={"semi_major_axis": "1.5 AU", **angles},
        spacecraft={"mass": "1000 kg", "thrust": "1 N", "isp": "3000 s"},
        limits=None,
        sweep={"eccentricity": [0.1, 0.15]},
    )
    with lowthrust_atlas.build(study, tmp_path_factory.mktemp("tilted") / "a.h5") as atlas:
        yield atlas


@pytest.fixture(scope="session")
def window_atlas(tmp_path_factory):
    """Two dates, latest first, with a launcher. The shorter flight time is infeasible on both."""
    study = TO_MARS | {
        "name": HOSTILE,
        "departure": {"body": "earth", "excess_speed": "1 km/s"},
        "spacecraft": {"mass": "1000 kg", "thrust": "0.6 N", "isp": "4000 s"},
        "sweep": {
            "flight_time": ["160 d", "330 d"],
            "departure_date": ["2028-11-01", "2028-10-01"],
        },
    }
    with lowthrust_atlas.build(study, tmp_path_factory.mktemp("window") / "a.h5") as atlas:
        yield atlas


@pytest.fixture(scope="session")
def ceiling_study():
    """The Mars mission of Ranieri and Ocampo (2005). The ceilings lie beyond, inside and below."""
    return TO_MARS | {
        "departure_date": {"earliest": "2018-03-01", "latest": "2018-07-01"},
        "round_trip": {"min_stay": "60 d", "max_total_time": "365 d"},
        "spacecraft": {"power": "5 MW", "isp": {"min": "3000 s", "max": "30000 s"}},
        "sweep": {"drop_off": ["10 t", "0 t"], "final_mass": ["30 t", "50 t", "70 t"]},
    }


@pytest.fixture(scope="session")
def mars_trips(tmp_path_factory, ceiling_study):
    with lowthrust_atlas.build(ceiling_study, tmp_path_factory.mktemp("trip") / "a.h5") as atlas:
        yield atlas
