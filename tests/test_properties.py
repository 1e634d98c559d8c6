"""What must hold for any study, tried on seeded random ones through the public calls."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lowthrust_atlas import build, solve
from lowthrust_atlas.builder import run
from lowthrust_atlas.constants import AU_M, MU_SUN_M3_S2
from lowthrust_atlas.store.tiling import Tiling

SAME = 1e-8  # relative, between two solutions of one problem


@dataclass(frozen=True)
class Case:
    """A sweep in canonical units. Without angles, the angle is free."""

    departure: float
    arrival: float
    inner: float
    outer: float
    accelerations: tuple[float, ...]
    angles: tuple[float, ...]

    def study(self, **extra):
        sweep = {"acceleration": list(self.accelerations)}
        if self.angles:
            sweep["transfer_angle"] = list(self.angles)
        return {
            "units": "canonical",
            "departure": {"radius": self.departure},
            "arrival": {"radius": self.arrival},
            "minimize": "time",
            "limits": {"min_radius": self.inner, "max_radius": self.outer},
            "sweep": sweep,
            **extra,
        }


@pytest.fixture(params=range(3), ids="seed {}".format)
def case(request):
    """Outward for even seeds and inward for odd, with both axes rising in uneven steps."""
    random = np.random.default_rng(request.param)
    low = random.uniform(0.7, 1.3)
    high = low * random.uniform(1.2, 2.0)
    return Case(
        *((high, low) if request.param % 2 else (low, high)),
        inner=low * random.uniform(0.3, 0.6),
        outer=high * random.uniform(1.5, 2.5),
        accelerations=tuple(np.sort(10 ** random.uniform(-0.3, 0.7, 3) / low**2).tolist()),
        angles=tuple(np.sort(random.uniform(-math.pi, 2 * math.pi, 6)).tolist()),
    )


@pytest.fixture
def flight_times(tmp_path):
    """Builds a study, all of which must be solved."""
    paths = (tmp_path / f"{number}.h5" for number in itertools.count())

    def times(study):
        with build(study, next(paths)) as atlas:
            assert atlas.summary().failures == {}
            return atlas["flight_time"]

    return times


@pytest.mark.parametrize(("length", "mu"), [(AU_M, MU_SUN_M3_S2), (7e6, 3.986e14)])
def test_flight_times_scale_with_the_units(case, flight_times, length, mu):
    study = {
        "central_body": {"mu": f"{mu} m^3/s^2", "radius": f"{length / 100} m"},
        "departure": {"radius": f"{case.departure * length} m"},
        "arrival": {"radius": f"{case.arrival * length} m"},
        "minimize": "time",
        "limits": {
            "min_radius": f"{case.inner * length} m",
            "max_radius": f"{case.outer * length} m",
        },
        "sweep": {
            "acceleration": [f"{value * mu / length**2} m/s^2" for value in case.accelerations],
            "transfer_angle": [f"{math.degrees(value)} deg" for value in case.angles],
        },
    }
    scaled = flight_times(study) / math.sqrt(length**3 / mu)
    assert_allclose(scaled, flight_times(case.study()), rtol=SAME)


def test_the_way_back_takes_as_long(case, flight_times):
    """Reversed in time and mirrored, a transfer joins the same circles over the same angle."""
    back = replace(case, departure=case.arrival, arrival=case.departure)
    assert_allclose(flight_times(back.study()), flight_times(case.study()), rtol=SAME)


def test_more_acceleration_is_never_slower(case, flight_times):
    """At a fixed angle too: by dithering, a strong engine can imitate a weak one."""
    fixed, free = flight_times(case.study()), flight_times(replace(case, angles=()).study())
    assert (np.diff(fixed, axis=0) < 0).all()
    assert (np.diff(free) < 0).all()
    assert (free <= fixed.min(axis=1) * (1 + SAME)).all()


def test_a_fine_grid_a_coarse_grid_and_one_cell_agree(case, flight_times):
    def refined(values, parts):
        marks = np.arange((len(values) - 1) * parts + 1) / parts
        return tuple(np.interp(marks, range(len(values)), values).tolist())

    fine = replace(
        case, accelerations=refined(case.accelerations, 2), angles=refined(case.angles, 8)
    )
    coarse = flight_times(case.study())
    assert_allclose(flight_times(fine.study())[::2, ::8], coarse, rtol=SAME)
    for i, j in [(0, 0), (2, 5)]:
        spacecraft = {"acceleration": case.accelerations[i]}
        single = case.study(spacecraft=spacecraft, transfer_angle=case.angles[j])
        del single["sweep"]
        assert solve(single).flight_time == pytest.approx(coarse[i, j], rel=SAME)


def test_the_three_predictors_find_the_same_transfers(case, flight_times):
    lodc = flight_times(case.study(continuation="lodc"))
    for name in ("lgc", "dc"):
        assert_allclose(flight_times(case.study(continuation=name)), lodc, rtol=SAME, err_msg=name)


def test_the_number_of_workers_changes_no_bit(case, tmp_path, monkeypatch):
    # A sweep this small is one tile, which would leave nothing to share out.
    monkeypatch.setattr(run, "choose_tiling", lambda shape: Tiling(shape, (2, 2)))
    with (
        build(case.study(), tmp_path / "one.h5", workers=1) as one,
        build(case.study(), tmp_path / "three.h5", workers=3) as three,
    ):
        assert one.summary().failures == {}
        for name in one.variables:
            assert_array_equal(three[name], one[name], err_msg=name)


def test_tighter_limits_are_never_faster(case, flight_times):
    tight = replace(case, inner=1.25 * case.inner, outer=0.8 * case.outer)
    ratio = flight_times(tight.study()) / flight_times(case.study())
    assert ratio.min() > 1 - SAME
    assert ratio.max() > 1 + SAME  # or the limits were never reached


def test_an_independent_flight_confirms_every_cell(case, tmp_path):
    with build(case.study(output={"trajectory_samples": 11}), tmp_path / "a.h5") as atlas:
        report = atlas.verify(None)
        assert report.cells == math.prod(atlas.shape)
        assert report.failures == []
        assert atlas.filter().marked == 0


def test_a_single_cell_at_low_thrust_finds_the_family_that_begins_at_high_thrust(
    single_study, small_study, tmp_path
):
    cell = single_study(spacecraft={"acceleration": "1 mm/s^2"}, transfer_angle="0.3 pi")
    sweep = {"acceleration": ["20 mm/s^2", "1 mm/s^2"], "transfer_angle": ["-0.5 pi", "0.3 pi"]}
    with build(small_study(sweep=sweep), tmp_path / "wide.h5") as wide:
        assert not wide.summary().failures
        expected = wide["flight_time"][1, 1]
    assert solve(cell).flight_time == pytest.approx(expected, rel=1e-9)
