"""The Slurm of scripts/start_slurm.sh. No test ever talks to another."""

import os
import subprocess
from pathlib import Path

import pytest

import lowthrust_atlas

SCRIPT = Path(__file__).parents[2] / "scripts" / "start_slurm.sh"


@pytest.fixture
def slurm(monkeypatch, tmp_path):
    """Runs a command of Slurm and returns its output. Jobs that a test leaves are cancelled."""
    status = subprocess.run(["bash", SCRIPT, "status"], capture_output=True, text=True)
    if status.returncode:
        give_up = pytest.fail if os.environ.get("ATLAS_REQUIRE_SLURM") else pytest.skip
        give_up("the test Slurm is not running; start it with scripts/start_slurm.sh")
    for name in os.environ:
        if name.startswith(("SLURM_", "SBATCH_", "SQUEUE_", "SCANCEL_")):
            monkeypatch.delenv(name)
    monkeypatch.setenv("SLURM_CONF", status.stdout.strip())
    monkeypatch.setenv("PYTHONPATH", str(Path(lowthrust_atlas.__file__).parents[1]))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))

    def run(*words):
        return subprocess.run(words, capture_output=True, text=True, check=True).stdout

    yield run
    if left := _jobs_from(run, tmp_path):
        run("scancel", "--quiet", *left)


@pytest.fixture
def queued(slurm, tmp_path):
    """Lists this test's jobs in the queue."""
    return lambda: _jobs_from(slurm, tmp_path)


def _jobs_from(run, folder):
    lines = run("squeue", "--noheader", "--array", "--format=%i %Z").splitlines()
    return {line.split()[0] for line in lines if line.endswith(f" {folder}")}
