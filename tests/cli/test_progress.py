"""What a command says while it searches, when it is stopped, and when it finds nothing."""

import json
import logging
import signal
import sys
import time

import pytest

from lowthrust_atlas import api
from lowthrust_atlas.builder import workers
from lowthrust_atlas.cli.status_line import live_status
from lowthrust_atlas.study import Study

TOO_SHORT = {
    "units": "canonical",
    "departure": {"radius": 1},
    "arrival": {"radius": 1.5},
    "spacecraft": {"mass": 1, "thrust": 0.14, "exhaust_velocity": 1.9},
    "minimize": "propellant",
    "flight_time": 2,
}


def test_an_unsolved_result_has_a_reason_and_verbose_lists_attempts(atlas_command, study_file):
    quiet = atlas_command("solve", study_file(TOO_SHORT), "--json")
    assert "below the minimum, which is 3.2" in json.loads(quiet.stdout)["reason"]
    assert "Trying" not in quiet.stderr
    verbose = atlas_command("solve", study_file(TOO_SHORT), "--json", "--verbose")
    assert (verbose.stdout, verbose.exit_code) == (quiet.stdout, 1)
    assert "Trying: energy-optimal homotopy\nNo solution: " in verbose.stderr


def test_a_terminal_shows_the_present_step_and_is_left_clean(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    logger, shown = logging.getLogger("lowthrust_atlas"), ""
    monkeypatch.setattr(logger, "handlers", [logging.StreamHandler(sys.stderr)])
    with live_status():
        logger.debug("Trying this")
        for _ in range(600):
            if " s  Trying this" in (shown := shown + capsys.readouterr().err):
                break
            time.sleep(0.05)
    assert " s  Trying this" in shown and "\n" not in shown
    assert capsys.readouterr().err.split("\r")[-2].isspace()


def test_a_build_that_has_saved_nothing_does_not_say_that_it_has(
    atlas_command, study_file, small_study, monkeypatch
):
    monkeypatch.setattr(api, "build", lambda *_, **__: signal.raise_signal(signal.SIGTERM))
    result = atlas_command("build", study_file(small_study()))
    assert (result.exit_code, result.stderr) == (143, "Terminated.\n")


def test_a_build_reads_its_study_once(atlas_command, study_file, single_study, monkeypatch):
    """A study that comes through a pipe cannot be read again."""
    given = []
    monkeypatch.setattr(api, "build", lambda study, *_, **__: given.append(study) or sys.exit())
    atlas_command("build", study_file(single_study()))
    assert [type(study) for study in given] == [Study]


def test_no_wait_for_the_workers_is_unlimited(monkeypatch):
    """Windows delivers Ctrl-C only between waits."""
    wait = workers.wait

    def limited(futures, timeout=None, return_when=None):
        return wait(futures, timeout, return_when) if timeout else pytest.fail("no time limit")

    monkeypatch.setattr(workers, "wait", limited)
    assert workers.run_tasks(lambda n: time.sleep(0.15) or n, range(3), 1) == [0, 1, 2]
