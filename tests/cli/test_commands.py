import csv
import json

import h5py
import pytest

from lowthrust_atlas import __version__
from lowthrust_atlas.study import template_names, template_text


def test_version(atlas_command):
    assert __version__ in atlas_command("--version").stdout


def test_init_writes_the_default_lists_the_rest_and_overwrites_nothing(atlas_command, tmp_path):
    result = atlas_command("init")
    assert all(name in result.stdout for name in template_names())
    assert (tmp_path / "earth_mars.yaml").read_text("utf-8") == template_text("earth_mars")
    (tmp_path / "earth_mars.yaml").write_text("edited")
    assert atlas_command("init", "Earth-Mars").exit_code == 2
    assert (tmp_path / "earth_mars.yaml").read_text() == "edited"
    assert atlas_command("init", "--force").exit_code == 0


def test_init_can_print_or_only_list(atlas_command, tmp_path):
    assert atlas_command("init", "q0", "-o", "-").stdout == template_text("q0")
    assert "earth_venus" in atlas_command("init", "--list").stdout
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("options", [[], ["--list"]])
def test_init_lists_the_validation_cases_apart_and_last(atlas_command, options):
    sections = atlas_command("init", *options).output.lstrip().split("\n\n")[-2:]
    assert [section.split()[0] for section in sections] == ["Templates", "Validation"]
    starts, cases = ([line.split()[0] for line in s.splitlines()[1:]] for s in sections)
    assert starts + cases == template_names()
    assert {"earth_mars", "mars_windows", "gto_geo", "mars_round_trip"} <= set(starts)
    assert {"q0", "bryson_ho", "miller_moon", "simha_gto", "thorne_gto"} <= set(cases)


def test_init_writes_a_validation_case_under_its_own_name(atlas_command, tmp_path):
    assert atlas_command("init", "Bryson-Ho").exit_code == 0
    assert (tmp_path / "bryson_ho.yaml").read_text("utf-8") == template_text("bryson_ho")


def test_from_a_study_to_a_table(atlas_command, study_file, small_study):
    built = atlas_command("build", study_file(small_study()), "-j", "2", "--strict")
    assert (built.exit_code, built.stderr) == (0, "")
    assert "Solved 8 of 8 cells" in built.stdout and "study.h5" in built.stdout
    info = json.loads(atlas_command("info", "study.h5", "--json").stdout)
    assert info["status_counts"] == {"optimal": 8}
    assert [axis["count"] for axis in info["axes"]] == [2, 4]
    assert "Marked 0" in atlas_command("filter", "study.h5").stdout
    verified = atlas_command("verify", "study.h5", "--cells", "2")
    assert verified.exit_code == 0 and "2 out of 8" in verified.stdout
    rows = list(csv.DictReader(atlas_command("export", "study.h5", "-o", "-").stdout.splitlines()))
    assert min(float(row["flight_time_days"]) for row in rows) == info["shortest_flight_time_days"]


def test_failed_cells_are_explained_and_fail_only_a_strict_build(
    atlas_command, study_file, small_study
):
    study = study_file(small_study(limits={"min_radius": "0.375 AU", "max_speed": "60 km/s"}))
    result = atlas_command("build", study)
    assert result.exit_code == 0
    assert "speed_limit: " in result.stdout
    assert atlas_command("build", study, "--strict").exit_code == 1
    assert "speed_limit: " in atlas_command("info", "study.h5").stdout
    assert "Marked 0" in atlas_command("filter", "study.h5").stdout
    assert "speed_limit: " in atlas_command("info", "study.h5").stdout


def test_build_spares_other_files_unless_forced(atlas_command, study_file, single_study, tmp_path):
    study, notes = study_file(single_study()), tmp_path / "study.h5"
    notes.write_text("notes")
    refused = atlas_command("build", study)
    assert refused.exit_code == 2 and "--force" in refused.stderr
    assert notes.read_text() == "notes"
    assert atlas_command("build", study, "--force").exit_code == 0
    assert h5py.is_hdf5(notes)


def test_solve_prints_json_and_writes_the_trajectory(
    atlas_command, study_file, single_study, tmp_path
):
    spacecraft = {"acceleration": "10^-2.9 g0", "isp": "5000 s", "mass": "10 t"}
    study = study_file(single_study(spacecraft=spacecraft, transfer_angle=None))
    result = atlas_command("solve", study, "--json", "--trajectory", "path.csv", "--samples", "7")
    record = json.loads(result.stdout)
    assert record["flight_time_days"] == pytest.approx(56.386434, abs=1e-5)
    assert record["final_mass_kg"] + record["propellant_kg"] == pytest.approx(10_000)
    rows = list(csv.DictReader((tmp_path / "path.csv").read_text().splitlines()))
    assert len(rows) == 7
    assert list(rows[0])[:6] == [
        *("time_days", "radius_au", "angle_rad"),
        *("radial_velocity_km_s", "tangential_velocity_km_s", "thrust_angle_rad"),
    ]
    assert float(rows[0]["tangential_velocity_km_s"]) == pytest.approx(29.78469, abs=1e-5)
    assert float(rows[-1]["time_days"]) == pytest.approx(record["flight_time_days"], rel=1e-14)
    assert float(rows[-1]["angle_rad"]) == pytest.approx(record["transfer_angle_rad"], abs=1e-9)
    assert "flight_time_days" in atlas_command("solve", study).stdout


def test_solve_without_a_solution_exits_with_1(atlas_command, study_file, single_study, tmp_path):
    study = study_file(single_study(limits={"max_speed": "31 km/s"}))
    result = atlas_command("solve", study, "--json", "--trajectory", "path.csv")
    record = json.loads(result.stdout)
    assert (result.exit_code, record["status"]) == (1, "speed_limit")
    assert record["flight_time_days"] is None
    assert "max_speed" in result.stderr
    assert not (tmp_path / "path.csv").exists()


def test_verify_names_the_cell_that_fails(atlas_command, bare_atlas):
    with h5py.File(bare_atlas, "r+") as file:
        file["flight_time"][0, 0] *= 1.001
    result = atlas_command("verify", bare_atlas, "--all")
    assert result.exit_code == 1
    assert "transfer_angle_rad=0.785398 rank=0: arrival" in result.stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("init mars", "not a template"),
        ("build absent.yaml", "absent.yaml"),
        ("build study.yaml -o absent/a.h5", "no folder"),
        ("build study.yaml -o .", "a folder"),
        ("build study.yaml -o study.yaml --force", "also the input"),
        ("build study.yaml -o made_up.h5", "different study"),
        ("build study.yaml -j 0", "at least 1"),
        ("solve study.yaml --samples 1", "samples"),
        ("solve study.yaml --trajectory made_up.h5", ".csv"),
        ("solve study.yaml --trajectory - --json", "standard output"),
        ("info study.yaml", "not an atlas"),
        ("info absent.h5", "no such file"),
        ("export made_up.h5 -o made_up.h5", "also the input"),
        ("export made_up.h5 -o absent/a.csv", "no folder"),
        ("filter made_up.h5 -o study.yaml", "--force"),
        ("filter made_up.h5 --control nan", "positive"),
        ("verify made_up.h5 --cells 0", "positive"),
        ("verify made_up.h5 --tolerance -1", "positive"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2_and_changes_nothing(
    atlas_command, study_file, single_study, made_up, tmp_path, words, message
):
    before = {path: path.read_bytes() for path in (study_file(single_study()), made_up().path)}
    result = atlas_command(*words.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr and result.stderr.count("\n") == 1
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
