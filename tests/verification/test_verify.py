import math
from dataclasses import replace

import h5py
import numpy as np
import pytest

import lowthrust_atlas
from lowthrust_atlas import InputError, NoSolutionError, open_atlas
from lowthrust_atlas.verification import verify
from lowthrust_atlas.verification.audit import Residuals, audit

CELL = (1, 2)


@pytest.fixture
def touching(bare_atlas):
    with open_atlas(bare_atlas) as atlas:
        header, solution = atlas.file.header, atlas.transfer(*CELL).solution
    assert solution.rows["touches"] == 1
    return verify.case_of(header, solution)


def failures(path):
    with open_atlas(path) as atlas:
        return {failure.cell: set(failure.misses) for failure in atlas.verify().failures}


def test_a_sound_atlas_passes(sampled_atlas):
    with open_atlas(sampled_atlas) as atlas:
        report = atlas.verify()
    assert report.passed
    assert report.cells == report.solved_cells == 8
    assert 0 < report.worst["arrival"] < 1e-8


@pytest.mark.parametrize(
    "changes",
    [
        {"transfer_angle": None},
        {"arrival": {"radius": "0.7 AU"}, "transfer_angle": "100 deg"},
        {"limits": {"min_radius": "0.6 AU", "max_radius": "1.55 AU"}, "transfer_angle": "-0.5 pi"},
        {
            "units": "canonical",
            "departure": {"radius": 2},
            "arrival": {"radius": 4, "radial_velocity": 0.5, "tangential_velocity": 0.5},
            "spacecraft": {"acceleration": 0.3},
            "limits": None,
            "transfer_angle": None,
        },
    ],
    ids=["free angle", "inward", "tight limits", "canonical escape"],
)
def test_other_kinds_of_study_pass(single_study, tmp_path, changes):
    with lowthrust_atlas.build(single_study(**changes), tmp_path / "a.h5") as atlas:
        assert atlas.verify().failures == []
        assert atlas.filter().marked == 0


def test_a_retrograde_transfer_passes_only_with_its_force_the_right_way_up(tmp_path):
    study = {
        "units": "canonical",
        "central_body": {"radius": 0.8},
        "departure": {"semi_major_axis": 1, "eccentricity": 0.1, "inclination": "150 deg"},
        "arrival": {"radius": 1.4, "inclination": "160 deg", "node": 0.3},
        "spacecraft": {"acceleration": 0.1},
        "forces": {"zonal": {"j2": 0.02, "j3": 0.02, "j4": 0.01}},
        "minimize": "time",
    }
    with lowthrust_atlas.build(study, tmp_path / "a.h5", workers=1) as atlas:
        statement, stored = verify.case_of(atlas.file.header, atlas.transfer().solution)
        assert atlas.filter().marked == 0
    assert max(audit(statement, stored)) < 1e-8
    for change in ({"axes": np.ones(3)}, {"forces": ()}):
        wrong = audit(statement._replace(dynamics=statement.dynamics._replace(**change)), stored)
        assert min(wrong.arrival, wrong.costates, wrong.hamiltonian) > 1e-5


def test_a_wrong_flight_time_fails(bare_atlas):
    with h5py.File(bare_atlas, "r+") as file:
        file["flight_time"][CELL] *= 1 + 1e-6
    found = failures(bare_atlas)
    assert list(found) == [CELL] and "arrival" in found[CELL]


def test_a_wrong_sample_fails(sampled_atlas):
    with h5py.File(sampled_atlas, "r+") as file:
        file["trajectories/angle"][(*CELL, 9)] += 1e-5
    assert failures(sampled_atlas) == {CELL: {"stored"}}


@pytest.mark.parametrize(
    ("node", "column", "change", "check"),
    [
        (0, 10, 1e-4, "arrival"),
        (1, 3, 1e-4, "costates"),
        (1, 5, 1e-4, "nodes"),
        (1, 11, 1e-4, "hamiltonian"),
        (1, 0, 99.0, "arrival"),
        (0, 4, math.nan, "arrival"),
    ],
)
def test_a_damaged_node_fails(bare_atlas, damage_node, node, column, change, check):
    damage_node(bare_atlas, CELL, node, column, change)
    found = failures(bare_atlas)
    assert list(found) == [CELL] and check in found[CELL]


def test_a_changed_statement_or_stored_value_fails(touching):
    statement, stored = touching
    inner, outer = statement.radius_limits
    pulled = [node._replace(jump=-node.jump) for node in stored.nodes]
    assert max(audit(statement, stored)) < 1e-8
    for changed, check in [
        (statement._replace(radius_limits=(inner + 1e-5, outer)), "limits"),
        (statement._replace(radius_limits=(inner - 1e-5, outer)), "limits"),
        (statement._replace(radius_limits=(inner, stored.radius_range[1] - 1e-5)), "limits"),
        (statement._replace(max_speed=1.5), "limits"),
        (statement._replace(transfer_angle=statement.transfer_angle - 2 * math.pi), "arrival"),
        (statement._replace(transfer_angle=math.nan), "costates"),
    ]:
        assert getattr(audit(changed, stored), check) > 1e-6
    assert audit(statement, stored._replace(nodes=pulled)).signs > 1e-6
    assert audit(statement, stored._replace(swept_angle=0.0)).stored > 1


def test_the_draw_is_seeded_and_takes_only_solved_cells(made_up, monkeypatch):
    monkeypatch.setattr(verify, "case_of", lambda *_: ())
    monkeypatch.setattr(verify, "audit", lambda *_: Residuals(*[1.0] * 7))
    with open_atlas(made_up().path) as atlas:

        def drawn(count, seed=0):
            return {failure.cell for failure in atlas.verify(count, seed=seed).failures}

        assert drawn(9) == drawn(9) != drawn(9, seed=1)
        assert len(drawn(9)) == 9
        assert drawn(27) < drawn(None) == drawn(1000)
        assert drawn(None) == {divmod(cell, 7) for cell in range(35) if cell % 5 != 4}


def test_nodes_are_read_by_the_names_of_their_columns(bare_atlas):
    with open_atlas(bare_atlas) as atlas:
        header, solution = atlas.file.header, atlas.transfer(*CELL).solution
    backwards = replace(header, node_columns=header.node_columns[::-1])
    case = verify.case_of(backwards, replace(solution, nodes=solution.nodes[:, ::-1]))
    assert max(audit(*case)) < 1e-8


def test_nodes_that_lack_a_column_are_refused(made_up):
    with open_atlas(made_up().path) as atlas, pytest.raises(InputError, match="no column 'radius'"):
        atlas.verify()


def test_nothing_to_verify_is_not_a_pass(made_up):
    with open_atlas(made_up(tiles=[]).path) as atlas, pytest.raises(NoSolutionError):
        atlas.verify()
