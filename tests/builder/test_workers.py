import threading

import pytest

from lowthrust_atlas.builder.workers import run_tasks, worker_count
from lowthrust_atlas.errors import InputError


def test_tasks_run_side_by_side_and_results_keep_their_order():
    both = threading.Barrier(2, timeout=60)

    def task(number):
        both.wait()
        return number * number

    assert run_tasks(task, range(6), workers=2) == [0, 1, 4, 9, 16, 25]


def test_after_an_error_no_task_is_left_running():
    started, finished = threading.Event(), []

    def task(number):
        if number == 0:
            started.wait(60)
            raise OSError("disk full")
        started.set()
        threading.Event().wait(0.3)
        finished.append(number)

    with pytest.raises(OSError, match="disk full"):
        run_tasks(task, range(100), workers=2)
    assert 1 in finished
    assert len(finished) < 99


def test_worker_count():
    assert worker_count(3) == 3
    assert worker_count(None) >= 1
    with pytest.raises(InputError, match="at least 1"):
        worker_count(0)
