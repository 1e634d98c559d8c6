"""Reading `--shard`, which may ask for this task's place in a scheduler's job array."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from lowthrust_atlas.builder.shards import checked_shard
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.store.schema import Shard

_NUMBER = "([0-9]{1,18})"
_NAME_THE_RANGE = "give the array's whole range, as in --shard auto/1-16 or --shard auto/0-30:2"


class _Scheduler(NamedTuple):
    """The names of the variables that describe a task; empty where there is none."""

    task: str
    first: str = ""
    last: str = ""
    step: str = ""
    size: str = ""
    lowest: int = 0  # a smaller index marks a job that is not in an array


_SCHEDULERS = (
    _Scheduler(*(f"SLURM_ARRAY_TASK_{name}" for name in ("ID", "MIN", "MAX", "STEP", "COUNT"))),
    _Scheduler("SGE_TASK_ID", "SGE_TASK_FIRST", "SGE_TASK_LAST", "SGE_TASK_STEPSIZE", lowest=1),
    _Scheduler("LSB_JOBINDEX", last="LSB_JOBINDEX_END", step="LSB_JOBINDEX_STEP", lowest=1),
    _Scheduler("PBS_ARRAY_INDEX"),  # PBS Professional and OpenPBS
    _Scheduler("PBS_ARRAYID"),  # Torque
)


def parse_shard(text: str, environment: Mapping[str, str]) -> Shard:
    """The shard that `I/N`, `auto` or `auto/FIRST-LAST[:STEP]` names."""
    words = "".join(text.lower().split())
    if plain := re.fullmatch(f"{_NUMBER}/{_NUMBER}", words):
        return checked_shard((int(plain[1]), int(plain[2])))
    auto = re.fullmatch(f"auto(?:/{_NUMBER}-{_NUMBER}(?::{_NUMBER})?)?", words)
    if not auto:
        raise InputError(
            f"cannot read --shard {text!r}; write I/N with I from 0, such as 0/8, "
            "or in a job array auto or auto/FIRST-LAST[:STEP]"
        )
    numbers = {
        name: int(environment[name])
        for scheduler in _SCHEDULERS
        for name in scheduler
        if isinstance(name, str) and re.fullmatch(_NUMBER, environment.get(name, ""))
    }
    scheduler = next((s for s in _SCHEDULERS if numbers.get(s.task, -1) >= s.lowest), None)
    if scheduler is None:
        names = ", ".join(scheduler.task for scheduler in _SCHEDULERS)
        raise InputError(f"--shard auto needs a job array, but none of {names} names a task")
    if auto[1]:
        tasks = range(int(auto[1]), int(auto[2]) + 1, int(auto[3] or 1) or 1)
    else:
        tasks = _tasks(scheduler, numbers)
    task = numbers[scheduler.task]
    if task not in tasks:
        span = f"{tasks.start}-{tasks.stop - 1}:{tasks.step}"
        raise InputError(f"{scheduler.task} is {task}, which is not in {span}; {_NAME_THE_RANGE}")
    return checked_shard((tasks.index(task), len(tasks)))


def _tasks(scheduler: _Scheduler, numbers: Mapping[str, int]) -> range:
    if scheduler.last not in numbers or (scheduler.first and scheduler.first not in numbers):
        raise InputError(f"{scheduler.task} is set, but not the array's ends; {_NAME_THE_RANGE}")
    step = numbers.get(scheduler.step) or 1
    # LSF does not tell the first index. Its arrays are taken to begin within a step of 1.
    first = numbers.get(scheduler.first, (numbers[scheduler.task] - 1) % step + 1)
    tasks = range(first, numbers[scheduler.last] + 1, step)
    if numbers.get(scheduler.size, len(tasks)) != len(tasks):
        raise InputError(f"the tasks of this job array are not evenly spaced; {_NAME_THE_RANGE}")
    return tasks
