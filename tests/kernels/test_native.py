"""Processes that meet a cold cache together. A maker that waits for a file stands in for LLVM."""

import errno
import fcntl
import tempfile
import time

import pytest

from lowthrust_atlas.errors import AtlasError
from lowthrust_atlas.kernels import cache
from lowthrust_atlas.kernels.unit import Unit
from lowthrust_atlas.kernels.workshop import make

MAKER = """
import os, pathlib, time

def make():
    pathlib.Path(f"{os.getpid()}.compiling").touch()
    while not os.path.exists("finish"):
        time.sleep(0.02)
    return b"code"
"""
JOB = """
import logging
from lowthrust_atlas.kernels.native import Unit, obtain

logging.basicConfig(level=logging.INFO)
print(*obtain([Unit("unit", "maker:make", (), 1)]).values())
"""


@pytest.fixture
def job(tmp_path, python_process):
    (tmp_path / "maker.py").write_text(MAKER)
    yield lambda: python_process("-c", JOB, env={"ATLAS_CACHE_DIR": str(tmp_path / "cache")})
    (tmp_path / "finish").touch()


def test_one_compiles_for_all_and_another_takes_over_if_it_is_killed(job, tmp_path):
    first = job()
    while not list(tmp_path.glob("*.compiling")):
        assert first.poll() is None
        time.sleep(0.02)
    others = [job() for _ in range(3)]
    for other in others:
        assert "Waiting for another process" in other.stderr.readline()
    first.kill()
    first.wait()
    (tmp_path / "finish").touch()
    assert [other.communicate(timeout=100)[0] for other in others] == ["b'code'\n"] * 3
    assert len(list(tmp_path.glob("*.compiling"))) == 2


@pytest.fixture
def taken(tmp_path, monkeypatch):
    """A cache whose lock is held and never released."""
    monkeypatch.setattr(cache, "directory", lambda: tmp_path)
    with cache.turn_to_compile("unit", lambda: True):
        yield


def test_a_holder_that_never_finishes_is_given_up(taken, monkeypatch):
    monkeypatch.setattr(cache, "_LONGEST_WAIT_S", 0.2)
    monkeypatch.setattr(cache, "_POLL_S", 0.01)
    looks = []
    with cache.turn_to_compile("unit", lambda: not looks.append(1)):
        assert len(looks) > 1


def test_other_code_is_compiled_meanwhile(taken, monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda _: pytest.fail("it waited"))
    with cache.turn_to_compile("other", lambda: True):
        assert (cache.directory() / "other.lock").exists()


@pytest.mark.parametrize(
    ("module", "name", "code"),
    [
        (tempfile, "TemporaryFile", errno.EROFS),
        (tempfile, "TemporaryFile", errno.ENOSPC),
        (fcntl, "flock", errno.ENOSYS),
    ],
    ids=["read-only", "full", "no locks"],
)
def test_nobody_waits_where_waiting_cannot_help(taken, monkeypatch, module, name, code):
    def refuse(*_, **__):
        raise OSError(code, "refused")

    monkeypatch.setattr(module, name, refuse)
    monkeypatch.setattr(time, "sleep", lambda _: pytest.fail("it waited"))
    with cache.turn_to_compile("unit", lambda: True):
        pass


@pytest.mark.parametrize(
    ("maker", "arguments", "message"),
    [
        ("builtins:int", ("text",), "exit status 1; its error is above$"),
        ("signal:raise_signal", (9,), "ended by SIGKILL; if memory ran out"),
        ("signal:raise_signal", (15,), "ended by SIGTERM$"),
    ],
)
def test_a_compiler_that_stops_is_reported_by_what_is_known(maker, arguments, message):
    with pytest.raises(AtlasError, match=message):
        list(make([Unit("unit", maker, arguments, 1)]))


def test_one_process_serves_one_request_after_another():
    first, second = (list(make([Unit("unit", "os:getpid", (), 1)])) for _ in range(2))
    assert first == second
