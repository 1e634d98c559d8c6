import math

import numpy as np
import pytest

import lowthrust_atlas
from lowthrust_atlas import InputError, NoSolutionError, Status
from lowthrust_atlas.constants import AU_M


def test_arrays_axes_and_transfers_of_an_atlas(sampled_atlas):
    with lowthrust_atlas.open_atlas(sampled_atlas) as atlas:
        assert atlas.shape == atlas["flight_time"].shape == (2, 4)
        assert atlas["transfer_angle"][0] == atlas.axes["transfer_angle"][0] == math.pi / 4
        assert atlas["lowest_radius"][1, 2] == pytest.approx(0.375 * AU_M, rel=1e-8)
        transfer = atlas.transfer(-1, 2)
        assert transfer.flight_time == atlas["flight_time"][1, 2]
        stored = atlas.file.read_histories(np.s_[1:2, 2:3])
        np.testing.assert_allclose(transfer.trajectory().radius, stored.radius[0], rtol=1e-10)
        assert "acceleration: 2" in repr(atlas) and "optimal" in repr(transfer)
        with pytest.raises(KeyError, match="flight_time"):
            atlas["time"]


@pytest.mark.parametrize("index", [(), (0,), (5, 0), (0, -8), (0, 0, 0)])
def test_an_index_outside_the_atlas(made_up, index):
    with lowthrust_atlas.open_atlas(made_up().path) as atlas:  # noqa: SIM117
        with pytest.raises(InputError, match=r"shape \(5, 7\)"):
            atlas.transfer(*index)


def test_solve_agrees_with_the_atlas_and_its_path_joins_the_orbits(single_study, bare_atlas):
    transfer = lowthrust_atlas.solve(single_study())
    with lowthrust_atlas.open_atlas(bare_atlas) as atlas:
        assert transfer.flight_time == pytest.approx(atlas["flight_time"][1, 2], rel=1e-8)
    path = transfer.trajectory(5)
    assert path.time == pytest.approx(np.linspace(0, transfer.flight_time, 5))
    assert path.radius[[0, -1]] / AU_M == pytest.approx([1, 1.5], abs=1e-8)
    assert path.angle[-1] == pytest.approx(1.3 * math.pi, abs=1e-8)


def test_solve_without_a_solution(single_study):
    study = single_study(limits={"max_speed": "31 km/s"})
    with pytest.raises(NoSolutionError, match="speed_limit"):
        lowthrust_atlas.solve(study)
    transfer = lowthrust_atlas.solve(study, strict=False)
    assert transfer.status is Status.SPEED_LIMIT and math.isnan(transfer.flight_time)


def test_solve_refuses_a_sweep(small_study):
    with pytest.raises(InputError, match="sweeps acceleration, transfer_angle"):
        lowthrust_atlas.solve(small_study())


def test_where_a_build_goes(single_study, study_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    named = single_study(output={"path": "named.h5"})
    for arguments, name in [
        ((single_study(),), "atlas.h5"),
        ((study_file(single_study(), "é t.yaml"),), "é t.h5"),
        ((named,), "named.h5"),
        ((named, "given.h5"), "given.h5"),
    ]:
        with lowthrust_atlas.build(*arguments) as atlas:
            assert atlas.path == tmp_path / name
            assert atlas.transfer().flight_time == atlas["flight_time"]
