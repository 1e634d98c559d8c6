import pytest

from lowthrust_atlas.builder.arrays import parse_shard
from lowthrust_atlas.errors import InputError


def slurm(*values):
    names = (f"SLURM_ARRAY_TASK_{name}" for name in ("ID", "MIN", "MAX", "STEP", "COUNT"))
    return dict(zip(names, map(str, values), strict=True))


def sge(*values):
    names = (f"SGE_TASK_{name}" for name in ("ID", "FIRST", "LAST", "STEPSIZE"))
    return dict(zip(names, map(str, values), strict=True))


def lsf(*values):
    names = (f"LSB_JOBINDEX{name}" for name in ("", "_END", "_STEP"))
    return dict(zip(names, map(str, values), strict=True))


@pytest.mark.parametrize(
    ("text", "environment", "shard"),
    [
        ("3/8", slurm(1, 0, 1, 1, 2), (3, 8)),
        ("auto", slurm(0, 0, 7, 1, 8), (0, 8)),
        ("AUTO", slurm(8, 1, 8, 1, 8), (7, 8)),
        ("auto", slurm(8, 0, 12, 4, 4), (2, 4)),
        ("auto/0-15", slurm(7, 3, 7, 4, 2), (7, 16)),
        ("auto", sge(1, 1, 4, 1), (0, 4)),
        ("auto", sge(91, 1, 100, 10), (9, 10)),
        ("auto", lsf(1, 4, 1), (0, 4)),
        ("auto", lsf(91, 100, 10), (9, 10)),
        ("auto", lsf(10, 100, 10), (0, 10)),
        ("auto/1-4", {"PBS_ARRAY_INDEX": "4"}, (3, 4)),
        ("auto/2-10:2", {"PBS_ARRAY_INDEX": "4", **lsf(0, 0, 0)}, (1, 5)),
        ("auto/0-3", {"PBS_ARRAYID": "0", "SGE_TASK_ID": "undefined"}, (0, 4)),
    ],
)
def test_a_task_finds_its_shard(text, environment, shard):
    assert parse_shard(text, environment) == shard


@pytest.mark.parametrize(
    ("text", "environment", "message"),
    [
        ("4/4", {}, "from 0/4 to 3/4"),
        ("0/0", {}, "number of shards"),
        ("-1/4", {}, "write I/N"),
        ("/4", {}, "write I/N"),
        ("9" * 5000 + "/4", {}, "write I/N"),
        ("auto", {"SGE_TASK_ID": "undefined", **lsf(0, 0, 0)}, "needs a job array"),
        ("auto", {"PBS_ARRAY_INDEX": "1"}, "whole range"),
        ("auto", slurm(9, 1, 31, 1, 5), "not evenly spaced"),
        ("auto/0-3", {"PBS_ARRAYID": "4"}, "PBS_ARRAYID is 4"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_names_no_shard(text, environment, message):
    with pytest.raises(InputError, match=message):
        parse_shard(text, environment)
