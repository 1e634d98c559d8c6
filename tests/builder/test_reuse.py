import numpy as np
import pytest

from lowthrust_atlas import InputError, build
from lowthrust_atlas.builder import run


@pytest.fixture
def solved_cells(monkeypatch):
    cells, original = [], run.fill_tile

    def fill(*arguments):
        found = original(*arguments)
        cells.extend(found.best().rows["cell"].tolist())
        return found

    monkeypatch.setattr(run, "fill_tile", fill)
    return cells


def assert_alike(reused, fresh):
    for name in ("status", "flight_time", "swept_angle", "cost_multiplier"):
        assert reused[name] == pytest.approx(fresh[name], rel=1e-7, nan_ok=True)
    assert reused.verify(None).failures == []


def test_a_refined_sweep_solves_only_its_new_cells(bare_atlas, small_study, tmp_path, solved_cells):
    sweep = {
        "transfer_angle": ["45 deg", "0.5 pi", "0.75 pi", "1.3 pi", "1.5 pi"],
        "acceleration": ["10^-2.9 g0", "10^-2.8 g0", "10^-2.7 g0"],
    }
    with build(small_study(sweep=sweep), tmp_path / "a.h5", reuse=bare_atlas) as reused:
        assert sorted(solved_cells) == [1, 3, 4, 5, 7, 10, 13]
        with build(small_study(sweep=sweep), tmp_path / "b.h5") as fresh:
            assert_alike(reused, fresh)
            same = [a["family"].ravel() == np.c_[a["family"].ravel()] for a in (reused, fresh)]
            assert (same[0] == same[1]).all()


def test_other_scales_and_an_earlier_year_keep_the_paths(dated_atlas, dated_study, tmp_path):
    """The unit of mass changes, and the Earth's longitude counts from another turn."""
    sweep = {"departure_date": ["2027-10-01", "2028-11-11"], "mass": ["900 kg", "1 t"]}
    study = dated_study(
        departure_date=None, spacecraft={"thrust": "0.55 N", "isp": "3000 s"}, sweep=sweep
    )
    with (
        build(study, tmp_path / "a.h5", reuse=dated_atlas) as reused,
        build(study, tmp_path / "b.h5") as fresh,
    ):
        assert_alike(reused, fresh)
        paths = [atlas.transfer(1, 1).trajectory(5) for atlas in (reused, fresh)]
        for name in ("true_longitude", "costate_f", "mass"):
            assert paths[0][name] == pytest.approx(paths[1][name], rel=1e-6)


def test_an_atlas_may_be_widened_in_place_but_loses_no_cell(bare_atlas, small_study, solved_cells):
    build(small_study(), bare_atlas, reuse=bare_atlas).close()
    assert not solved_cells
    fewer = small_study()["sweep"] | {"acceleration": ["10^-2.7 g0"]}
    with pytest.raises(InputError, match="has cells that this study lacks"):
        build(small_study(sweep=fewer), bare_atlas, reuse=bare_atlas)


@pytest.mark.parametrize(
    ("changes", "key"),
    [({"arrival": {"radius": "1.6 AU"}}, "arrival.radius"), ({"limits": None}, "limits.m")],
)
def test_another_problem_is_refused_by_its_key(bare_atlas, small_study, tmp_path, changes, key):
    with pytest.raises(InputError, match=f"differs in {key}"):
        build(small_study(**changes), tmp_path / "a.h5", reuse=bare_atlas)
