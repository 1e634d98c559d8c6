"""`atlas submit` on a real Slurm. Held jobs stand for a busy queue."""

import json
import shutil
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import lowthrust_atlas
from lowthrust_atlas.builder.tiles import choose_tiling
from lowthrust_atlas.cluster.plan import folder_of, ledger_path
from lowthrust_atlas.store.locks import holding
from lowthrust_atlas.study import load_study

AWKWARD = "é \"a\" 'b' %j %A \\ $(touch ran) `touch ran`\ntouch ran #"


@pytest.fixture
def wide(small_study):
    """A quick study of at least two tiles."""
    for count in range(10, 1000, 10):
        sweep = {
            "acceleration": {"from": "10^-2.75 g0", "to": "10^-2.7 g0", "count": count},
            "transfer_angle": {"from": "0.4 pi", "to": "0.5 pi", "count": count},
        }
        study = small_study(sweep=sweep, output={"trajectory_samples": 0})
        if len(choose_tiling(load_study(study).shape)) > 1:
            return study


@pytest.fixture
def hold(atlas_command, study_file, wide, slurm):
    """Submits the study as two shards that do not start."""
    study_file(wide)
    return lambda *more: atlas_command(
        "submit", "study.yaml", "--shards", 2, *more, *["--"] * ("--" not in more), "--hold"
    )


def recorded(atlas="study.h5"):
    ledger = json.loads(ledger_path(Path(atlas)).read_text())
    return ledger["jobs"]["0"], ledger["jobs"]["1"], ledger["merge"]


def contents(path):
    found = {}
    with h5py.File(path) as file:
        file.visit(lambda name: found.update({name: file[name]}))
        return {name: item[()] for name, item in found.items() if isinstance(item, h5py.Dataset)}


def test_a_troubled_run_with_awkward_names_ends_as_a_single_build(
    atlas_command, study_file, wide, slurm, queued, tmp_path, python_process
):
    (tmp_path / AWKWARD).mkdir()
    atlas = tmp_path / AWKWARD / f"{AWKWARD}.h5"
    study = study_file({**wide, "name": "$(touch ran) %j"}, f"{AWKWARD}.yaml")
    text = study.read_text()
    command = ["submit", study, "-o", atlas, "--shards", 2, "--wait"]

    waiter = python_process("-u", "-m", "lowthrust_atlas", *command, "--", "--hold")
    assert "2 submitted" in waiter.stdout.readline()
    kept, cancelled, merge = recorded(atlas)
    study.write_text("no longer a study")
    slurm("scancel", cancelled)
    slurm("scontrol", "release", f"{kept},{merge}")
    errors = waiter.communicate(timeout=300)[1]
    logs = folder_of(atlas) / "logs"
    assert waiter.returncode == 1
    for report in (errors, (logs / f"{merge}_0_log.out").read_text()):
        assert "shard 1/2" in report
        assert str(logs / f"{cancelled}_0_log.out") in report
        assert "shard 0/2" not in report

    study.write_text(text)
    result = atlas_command(*command)
    assert result.exit_code == 0, result.output
    assert "1 submitted, 0 already in the queue, 1 built" in result.output
    assert recorded(atlas)[0] == kept
    lowthrust_atlas.build(wide, "single.h5").close()
    np.testing.assert_equal(contents(atlas), contents("single.h5"))
    assert "nothing to do" in atlas_command(*command).output
    assert not queued()
    assert not list(tmp_path.rglob("ran"))

    atlas.unlink()
    _, other, _ = recorded(atlas)
    (folder_of(atlas) / "atlas.shard-0-of-2.h5").unlink()
    result = atlas_command("submit", study, "-o", atlas, "--", "--hold")
    assert "1 submitted, 0 already in the queue, 1 built" in result.output
    assert str(logs / f"{kept}_0_log.out") in result.output
    redone, same, merge = recorded(atlas)
    assert (same, queued()) == (other, {redone, merge})


def test_only_what_has_left_the_queue_is_sent_again(hold, slurm, queued, monkeypatch):
    hold()
    kept, cancelled, merge = recorded()
    with monkeypatch.context() as patch:
        patch.setenv("SQUEUE_STATES", "RUNNING")
        assert "0 submitted, 2 already in the queue" in hold().output
    assert queued() == {kept, cancelled, merge}

    slurm("scancel", cancelled)
    hold()
    _, redone, merge = recorded()
    assert queued() == {kept, redone, merge}
    after = slurm("squeue", "--noheader", "--format=%E", f"--jobs={merge}")
    assert f"afterany:{kept.split('_')[0]}_" in after
    assert f"afterany:{redone}" in after

    slurm("scancel", merge)
    hold()
    assert queued() == {kept, redone, recorded()[2]} != {kept, redone, merge}


def test_jobs_that_were_never_recorded_are_replaced(hold, queued):
    hold()
    ledger_path(Path("study.h5")).unlink()
    hold()
    assert queued() == set(recorded())


def test_a_different_submission_needs_force(hold, study_file, wide, queued):
    hold()
    first = queued()
    assert "different number of shards (2)" in hold("--shards", 1).output
    study_file({**wide, "arrival": {"radius": "1.6 AU"}})
    result = hold()
    assert (result.exit_code, queued()) == (2, first)
    assert "different study" in result.output
    old = Path("study.h5.shards/atlas.shard-0-of-2.h5")
    old.touch()
    hold("--force")
    assert queued() == set(recorded())
    assert not (queued() & first or old.exists())


def test_options_reach_slurm_as_they_were_typed(hold, slurm, monkeypatch):
    comment = AWKWARD.replace("\n", " --nice=5 ")
    monkeypatch.setenv("SBATCH_TIMELIMIT", "5")
    monkeypatch.setenv("SBATCH_JOB_NAME", "other")
    asked = ["--partition", "test", "--time", "1:30:00", "--cpus", 2, "--memory", "1G"]
    hold(*asked, "--account", "ours", "--", f"--comment={comment}")
    monkeypatch.delenv("SBATCH_JOB_NAME")
    assert "0 submitted" in hold().output
    shard, _, merge = recorded()
    for job, cpus in ((shard, 2), (merge, 1)):
        shown = slurm("squeue", "--noheader", "--format=%P %l %C %m %a %k", f"--jobs={job}")
        assert shown == f"test 1:30:00 {cpus} 1G ours {comment}\n"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--partition", "none"], "invalid partition"),
        (["--", "--no-such-option"], "no-such-option"),
        (["--shards", 0], "number of shards"),
        (["-o", "absent/atlas.h5"], "cannot write"),
        (["-o", "study.yaml", "--force"], "also the input"),
    ],
)
def test_a_refusal_is_explained_and_queues_nothing(hold, queued, words, message):
    result = hold(*words)
    assert (result.exit_code, queued()) == (2, set())
    assert result.output.count(message) == 1


def test_two_commands_do_not_submit_at_once(hold, queued):
    with holding(folder_of(Path("study.h5")) / "lock"):
        assert "another command is submitting" in hold().output
    assert not queued()


@pytest.mark.parametrize(("found", "message"), [(None, "sbatch is not"), ("there", "[slurm]")])
def test_what_is_not_installed_is_named(
    atlas_command, study_file, small_study, monkeypatch, found, message
):
    monkeypatch.setattr(shutil, "which", lambda _: found)
    monkeypatch.setitem(sys.modules, "submitit", None)
    result = atlas_command("submit", study_file(small_study()))
    assert result.exit_code == 2
    assert message in result.output
