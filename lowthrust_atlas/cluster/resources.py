"""What the jobs ask of Slurm, as options of sbatch."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from lowthrust_atlas.errors import InputError

Options = dict[str, str | bool]

_OPTION = re.compile(r"--([a-z][a-z0-9-]*)(?:=(.*))?", re.DOTALL)
#: Finding the jobs and their logs again depends on these, as does one process to a shard.
_RESERVED = (
    *("array", "clusters", "dependency", "error", "job-name", "nodes", "ntasks"),
    *("output", "parsable", "quiet", "test-only", "wait", "wrap"),
)


@dataclass(frozen=True)
class Resources:
    """Of each job. What is None is left to the cluster; `extra` holds words such as --qos=long."""

    partition: str | None = None
    time: str | None = None
    cpus: int | None = None
    memory: str | None = None
    account: str | None = None
    extra: Sequence[str] = ()

    def options(self) -> Options:
        if self.cpus is not None and self.cpus < 1:
            raise InputError(f"--cpus must be at least 1, not {self.cpus}")
        named = {
            "partition": self.partition,
            "time": self.time,
            "cpus-per-task": self.cpus,
            "mem": self.memory,
            "account": self.account,
        }
        options: Options = {name: str(value) for name, value in named.items() if value is not None}
        for name, value in map(_parse, self.extra):
            if name in options:
                raise InputError(f"sbatch's --{name} is given twice; give it once")
            options[name] = value
        for name, value in options.items():
            if isinstance(value, str) and not (value and value.isprintable()):
                raise InputError(
                    f"{value!r} cannot be the value of sbatch's --{name}; "
                    "give one line of printable text"
                )
        return options


def _parse(word: str) -> tuple[str, str | bool]:
    if not (match := _OPTION.fullmatch(word)):
        raise InputError(
            f"{word!r} is not a long option of sbatch; write each as --name=value or --name"
        )
    name, value = match.groups()
    for reserved in _RESERVED:
        if reserved.startswith(name):  # sbatch takes abbreviations
            raise InputError(f"submit needs control of sbatch's --{reserved}; leave out {word!r}")
    return name, True if value is None else value
