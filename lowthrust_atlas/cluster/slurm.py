"""Talking to Slurm: submitit sends the jobs, and squeue tells which are still there.

submitit's own view of a job's state needs sacct, and so an accounting database, which not every
cluster has.
"""

from __future__ import annotations

import hashlib
import importlib.util
import io
import os
import re
import shutil
import subprocess
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

from lowthrust_atlas.cluster.resources import Options
from lowthrust_atlas.errors import AtlasError, InputError

_CLEANUP_S = 60  # twice Slurm's default KillWait, after which a cancelled job is killed
_PLAIN_PATH = re.compile(r"[\w ./+=,:@-]+")
#: The variables of sbatch that are not named after their option.
_VARIABLES = {"array": "ARRAY_INX", "mem": "MEM_PER_NODE", "time": "TIMELIMIT"}


def require_slurm() -> None:
    for command in ("sbatch", "srun", "squeue", "scancel"):
        if shutil.which(command) is None:
            raise InputError(
                f"Slurm's {command} is not on PATH; submit from a login node of the cluster, "
                "or with another scheduler run `atlas build --shard` in a job array"
            )
    if importlib.util.find_spec("submitit") is None:
        raise InputError('submit needs submitit; in the source folder, run pip install ".[slurm]"')


class Queue:
    """The jobs of one atlas. They share a name, so an id that Slurm reuses is never mistaken."""

    def __init__(self, label: str, logs: Path) -> None:
        self._logs = logs
        digest = hashlib.sha256(os.fsencode(logs)).hexdigest()[:10]
        self.name = f"atlas-{re.sub(r'[^A-Za-z0-9_.-]+', '_', label)[:30]}-{digest}"

    def states(self) -> dict[str, str]:
        """The state of each job or array task that has not ended, by its id."""
        mine = [f"--user={os.getuid()}", f"--name={self.name}"]
        listing = _run("squeue", "--noheader", "--all", "--array", "--format=%i %T", *mine)
        return dict(re.findall(r"^(\d+(?:_\d+)?) (\w+)$", listing, re.MULTILINE))

    def settled_states(self) -> dict[str, str]:
        """The same, once cancelled jobs have let go of their files, or have had time enough."""
        deadline = time.monotonic() + _CLEANUP_S
        while "COMPLETING" in (states := self.states()).values() and time.monotonic() < deadline:
            time.sleep(1)
        return {job: state for job, state in states.items() if state != "COMPLETING"}

    def cancel(self, jobs: Collection[str]) -> None:
        _run("scancel", "--quiet", *jobs)

    def log(self, job: str) -> Path:
        return self._logs / f"{job}_0_log.out"

    def send(self, tasks: Sequence[Callable[[], None]], options: Options) -> list[str]:
        """Submit the tasks, as an array if they are several, and return their ids."""
        from submitit import SlurmExecutor
        from submitit.core.utils import FailedJobError

        self._logs.mkdir(exist_ok=True)
        executor = SlurmExecutor(self._plain_folder())
        executor.update_parameters(
            job_name=self.name,
            time=None,
            wckey=None,
            use_srun=False,
            stderr_to_stdout=True,
            array_parallelism=len(tasks),
            # sbatch reads a backslash as an escape, even within the quotes that submitit adds.
            additional_parameters={
                name: value.replace("\\", "\\\\") if isinstance(value, str) else value
                for name, value in options.items()
            },
        )
        fixed = ("array", "clusters", "error", "job-name", "output", "wait")
        try:
            # submitit prints a refusal as well as raising it.
            with _overriding([*options, *fixed]), redirect_stderr(io.StringIO()):
                return [job.job_id for job in executor.submit_array(list(tasks))]
        except FailedJobError as error:
            reason = str(error).strip() or "it gave no reason"
            raise InputError(f"Slurm refused the job; check the options.\n{reason}") from None

    def _plain_folder(self) -> Path:
        """The logs' folder, through a link if Slurm or submitit would misread its name."""
        if _PLAIN_PATH.fullmatch(str(self._logs)):
            return self._logs
        state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
        link = Path(state, "lowthrust-atlas", self.name).absolute()
        if not _PLAIN_PATH.fullmatch(str(link)):
            raise InputError(
                f"Slurm can write logs neither in {self._logs} nor in {link}; "
                "choose an output whose path has no punctuation"
            )
        link.parent.mkdir(parents=True, exist_ok=True)
        if not link.is_symlink():
            link.symlink_to(self._logs)
        return link


@contextmanager
def _overriding(options: Collection[str]) -> Iterator[None]:
    """Hide these options' variables, which sbatch would prefer to the lines of a job script."""
    names = {f"SBATCH_{_VARIABLES.get(name, name.upper().replace('-', '_'))}" for name in options}
    hidden = {name: os.environ.pop(name) for name in names if name in os.environ}
    try:
        yield
    finally:
        os.environ.update(hidden)


def _run(*command: str) -> str:
    """Run it without the user's default filters, which could hide a job."""
    filters = ("SQUEUE_", "SCANCEL_")
    environment = {name: text for name, text in os.environ.items() if not name.startswith(filters)}
    done = subprocess.run(command, env=environment, capture_output=True, errors="replace")
    if done.returncode:
        raise AtlasError(
            f"{command[0]} failed; run the same command again when Slurm answers.\n"
            + done.stderr.strip()
        )
    return done.stdout
