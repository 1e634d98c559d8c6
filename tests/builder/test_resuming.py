"""Builds that are stopped: by an error in this process, and by signals and limits in another."""

import random
import signal
import sys
import time

import pytest

import lowthrust_atlas
from lowthrust_atlas import InputError
from lowthrust_atlas.builder import run
from lowthrust_atlas.store.tiling import Tiling

pytestmark = pytest.mark.usefixtures("four_tiles")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

#: Runs the command with four tiles. The code in the braces runs before each, with its `count`.
COMMAND = """
import itertools, os, resource, signal, sys, time
from lowthrust_atlas.builder import run
from lowthrust_atlas.cli import main
from lowthrust_atlas.store.tiling import Tiling
signal.signal(signal.SIGINT, signal.default_int_handler)
run.choose_tiling = lambda shape: Tiling(shape, (1, 2))
def fill(*arguments, original=run.fill_tile, counter=itertools.count()):
    count = next(counter)
    {}
    return original(*arguments)
run.fill_tile = fill
main(sys.argv[1:])
"""


@pytest.fixture
def build(tiled, tmp_path, monkeypatch):
    """Builds out.h5 and returns the number of tiles solved. A worker dies after `most` of them."""
    original = run.fill_tile

    def attempt(most=4, study=tiled.study, **options):
        solved = []

        def fill(problem, solver, searched, box):
            if len(solved) == most:
                raise MemoryError
            solved.append(box)
            return original(problem, solver, searched, box)

        monkeypatch.setattr(run, "fill_tile", fill)
        lowthrust_atlas.build(study, tmp_path / "out.h5", workers=1, **options).close()
        return len(solved)

    return attempt


@pytest.fixture
def stopped(build, tmp_path):
    with pytest.raises(MemoryError):
        build(most=3)
    assert [path.name for path in tmp_path.iterdir()] == ["out.h5.partial"]
    return sorted((tmp_path / "out.h5.partial").glob("*.tile"))


@pytest.fixture
def resumes(build, tiled, contents, tmp_path):
    """Checks that a build solves just the tiles that are not saved, and ends well and tidily."""

    def check(saved=None, **options):
        saved = len(list(tmp_path.glob("*.partial/*.tile"))) if saved is None else saved
        assert build(**options) == 4 - saved
        assert contents(tmp_path / "out.h5") | {"study": ""} == contents(tiled.whole) | {
            "study": ""
        }
        assert {path.name for path in tmp_path.iterdir()} <= {"out.h5", "study.yaml"}

    return check


@pytest.fixture
def command(python_process, study_file, tiled):
    words = "build", study_file(tiled.study), "-o", "out.h5", "-j", "1"
    return lambda code: python_process("-c", COMMAND.format(code), *words)


def test_a_dead_worker_loses_only_its_tile(stopped, resumes):
    assert len(stopped) == 3
    resumes(saved=3, force=True)


def test_damaged_tiles_are_solved_again(stopped, resumes):
    stopped[0].write_bytes(stopped[0].read_bytes()[:-9])
    stopped[1].write_bytes(stopped[1].read_bytes().replace(b"0.1", b"0.2", 1)[:-1] + b"x")
    resumes(saved=1)


def test_other_work_is_never_mixed_in(stopped, build, tiled, small_study, monkeypatch):
    def refused(difference, **options):
        with pytest.raises(InputError, match=f"different {difference};.*--force"):
            build(**options)

    farther = {**tiled.study, "arrival": {"radius": "1.51 AU"}}
    refused("study", study=farther)
    refused("--start atlas", start=tiled.whole)
    refused("shard", shard=(0, 1))
    with monkeypatch.context() as patch:
        patch.setattr(run, "__version__", "9.9")
        refused("release")
    with monkeypatch.context() as patch:
        patch.setattr(run, "choose_tiling", lambda shape: Tiling(shape, (2, 1)))
        refused("tiling")
    assert all(path.exists() for path in stopped)
    assert build(study=farther, force=True) == 4
    assert not stopped[0].parent.exists()


@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_even_an_endless_tile(command, resumes, number):
    process = command(f"count == 2 and (os.kill(os.getpid(), {int(number)}), time.sleep(600))")
    message = process.communicate(timeout=300)[1]
    assert process.returncode == 128 + number
    assert "same command to resume" in message and "Traceback" not in message
    resumes(saved=2)


@posix_only
@pytest.mark.parametrize("seed", range(3))
def test_a_kill_at_a_random_moment(command, resumes, tiled, contents, tmp_path, seed):
    dice = random.Random(seed)
    process = command(f"count == {dice.randrange(4)} and print(flush=True)")
    process.stdout.readline()
    time.sleep(dice.uniform(0, 0.03))
    process.kill()
    process.communicate()
    if (tmp_path / "out.h5").exists():
        assert contents(tmp_path / "out.h5")["status"] == contents(tiled.whole)["status"]
    resumes()


@posix_only
def test_a_second_build_is_refused_until_the_first_dies(command, build, resumes):
    process = command("count == 1 and (print(flush=True), time.sleep(600))")
    try:
        process.stdout.readline()
        with pytest.raises(InputError, match="being written by another"):
            build(force=True)
    finally:
        process.kill()
        process.communicate()
    resumes(saved=1)


@posix_only
@pytest.mark.parametrize("size", [100, 20_000], ids=["saving a tile", "filling the draft"])
def test_a_full_disk(command, resumes, tmp_path, size):
    process = command(f"count == 2 and resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))")
    message = process.communicate()[1]
    assert process.returncode == 1
    assert message.startswith("Error: cannot write out.h5") and message.count("\n") == 1
    assert "tiles are kept" in message and not (tmp_path / "out.h5").exists()
    assert len(list(tmp_path.glob("*.partial/*.tile"))) >= 2
    resumes()


@posix_only
@pytest.mark.parametrize(
    ("name", "step"), [("filter", "write_status"), ("classify", "write_classification")]
)
def test_a_killed_revision_leaves_the_atlas_whole(
    python_process, atlas_command, bare_atlas, name, step
):
    code = (
        "import os, sys; from lowthrust_atlas.store.writer import AtlasWriter as W\n"
        f"W.{step} = lambda *a, step=W.{step}: (step(*a), os.kill(os.getpid(), 9))\n"
        "from lowthrust_atlas.cli import main; main(sys.argv[1:])"
    )
    before, process = bare_atlas.read_bytes(), python_process("-c", code, name, bare_atlas)
    process.communicate()
    assert process.returncode == -9 and bare_atlas.read_bytes() == before
    assert atlas_command("filter", bare_atlas).exit_code == 0
    assert list(bare_atlas.parent.iterdir()) == [bare_atlas]
