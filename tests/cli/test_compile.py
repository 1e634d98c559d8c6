from lowthrust_atlas import solve
from lowthrust_atlas.kernels import native


def test_a_solve_after_compile_loads_no_further_code(atlas_command, study_file, dated_study):
    assert atlas_command("compile", study_file(dated_study())).exit_code == 0
    loaded = set(native._loaded)
    solve(dated_study())
    assert set(native._loaded) == loaded


def test_a_study_that_cannot_be_read_is_named(atlas_command):
    result = atlas_command("compile", "missing.yaml")
    assert result.exit_code == 2 and "missing.yaml" in result.output
