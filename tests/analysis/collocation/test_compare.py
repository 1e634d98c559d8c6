from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("casadi")

import lowthrust_atlas
from lowthrust_atlas.analysis.collocation import refinement
from lowthrust_atlas.analysis.collocation.case import case_of, path_of
from lowthrust_atlas.analysis.collocation.compare import compare, compare_atlas
from lowthrust_atlas.store.writer import creating


@pytest.fixture(scope="module")
def two_families(single_study, tmp_path_factory):
    """An atlas of one cell, and a copy in which the runner-up has taken the place of the best."""
    folder = tmp_path_factory.mktemp("families")
    study = single_study(spacecraft={"acceleration": "10^-3.6 g0"}, transfer_angle="-0.4 pi")
    with lowthrust_atlas.build(study, folder / "sound.h5") as atlas:
        header, solutions = atlas.file.header, atlas.file.read_tile(0)
    slower = solutions.take((solutions.rows["rank"] == 1) & (solutions.rows["turns"] == 0))
    slower.rows["rank"] = 0
    with creating(folder / "slower.h5", header) as writer:
        writer.write_tile(0, slower)
    return folder, solutions.best().rows["flight_time"][0]


def test_a_sound_atlas_passes(atlas_command, bare_atlas):
    result = atlas_command("verify", bare_atlas, "--collocation", "--all", "--starts", "1")
    assert result.exit_code == 0
    assert "agree in 8," in result.stdout and "No faster path" in result.stdout


def test_a_runner_up_in_place_of_the_best_is_caught(atlas_command, two_families):
    folder, best_time = two_families
    assert atlas_command("verify", folder / "slower.h5").exit_code == 0  # it is a true extremal
    assert (
        atlas_command("verify", folder / "sound.h5", "--collocation", "--starts=0").exit_code == 0
    )
    result = atlas_command("verify", folder / "slower.h5", "--collocation")
    assert result.exit_code == 1 and "A faster path was found in 1" in result.stdout
    days = float(result.stdout.split("stored, ")[1].split()[0])
    assert days * 86400 == pytest.approx(best_time, rel=1e-5)


def test_a_path_that_cannot_be_refined_is_no_alarm_and_no_pass(
    atlas_command, two_families, monkeypatch
):
    monkeypatch.setattr(refinement, "_ROUNDS", 0)
    result = atlas_command("verify", two_families[0] / "slower.h5", "--collocation", "--starts=0")
    assert result.exit_code == 1
    assert "could not settle 1" in result.stdout and "No faster path" in result.stdout


def test_a_faster_path_must_keep_to_the_speed_limit(single_study):
    transfer = lowthrust_atlas.solve(single_study())
    case, path = case_of(transfer.study, transfer.solution.points), path_of(transfer.trajectory())
    late = path._replace(time=path.time * 1.0001)
    assert compare(case, late, [], 1e-5).verdict == "faster"
    assert compare(case, late, [], 1e-5, max_speed=1.0).verdict == "unsettled"


@pytest.mark.parametrize(
    "changes",
    [
        {"transfer_angle": None},
        {"arrival": {"radius": "0.7 AU"}, "transfer_angle": "100 deg"},
        {"limits": {"min_radius": "0.6 AU", "max_radius": "1.55 AU"}, "transfer_angle": "-0.5 pi"},
        {"limits": {"min_radius": "0.9 AU"}, "transfer_angle": "2 pi"},
        {
            "central_body": "earth",
            "departure": {"radius": "7000 km"},
            "arrival": {"radius": "12000 km"},
            "spacecraft": {"acceleration": "0.1 m/s^2"},
            "limits": None,
            "transfer_angle": None,
        },
        {
            "units": "canonical",
            "departure": {"radius": 2},
            "arrival": {"radius": 4, "radial_velocity": 0.5, "tangential_velocity": 0.5},
            "spacecraft": {"acceleration": 0.3},
            "limits": None,
            "transfer_angle": None,
        },
    ],
    ids=["free angle", "inward", "tight limits", "along a limit", "spiral", "canonical escape"],
)
def test_other_kinds_of_study_agree(single_study, tmp_path, changes):
    with lowthrust_atlas.build(single_study(**changes), tmp_path / "a.h5") as atlas:
        (found,) = compare_atlas(atlas.file, starts=2).cells.values()
    assert found.verdict == "agrees" and found.cold_matched


def test_the_seed_fixes_the_cells_and_the_answers(bare_atlas):
    with lowthrust_atlas.open_atlas(bare_atlas) as atlas:
        runs = [compare_atlas(atlas.file, 2, seed, starts=0).cells for seed in (1, 1, 2)]
    first, again, other = ({cell: c.difference for cell, c in run.items()} for run in runs)
    assert first == again and first.keys() != other.keys()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--collocation --cells 0", "number of cells"),
        ("--collocation --starts -1", "0 or more"),
        ("--collocation --tolerance nan", "fraction of the flight time"),
        ("--starts 2", "add --collocation"),
    ],
)
def test_bad_options_are_refused(atlas_command, bare_atlas, words, message):
    result = atlas_command("verify", bare_atlas, *words.split())
    assert result.exit_code == 2 and message in result.stderr


def test_without_casadi_the_message_names_the_extra(python_process, bare_atlas):
    code = "import sys; sys.modules['casadi'] = None; from lowthrust_atlas.cli import main; main()"
    process = python_process("-c", code, "verify", bare_atlas, "--collocation")
    _, errors = process.communicate()
    assert process.returncode == 2
    assert 'pip install ".[collocation]"' in errors and "Traceback" not in errors


def test_the_example_saves_iterations(python_process, bare_atlas):
    example = Path(__file__).parents[3] / "examples" / "first_guess.py"
    process = python_process(
        example, bare_atlas, "acceleration=15 mm/s^2", "transfer_angle=200 deg"
    )
    lines = process.communicate()[0].splitlines()
    assert process.returncode == 0
    assert np.isclose(float(lines[1].split()[-1]), 1.0, atol=1e-4)
    assert float(lines[-1].split()[-1]) > 0
