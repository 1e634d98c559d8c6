"""What only a real process shows: imports, signals, pipes and locales."""

import json
import signal
import sys

import pytest

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

#: Runs the command after some code, which is put in the braces.
COMMAND = "import sys; from lowthrust_atlas.cli import main\n{}\nmain(sys.argv[1:])"

LIST_IMPORTS = "import atexit; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"


@pytest.mark.parametrize(
    ("words", "absent"),
    [
        ("--help", {"numpy", "numba", "h5py", "pydantic"}),
        ("filter --help", {"numpy", "numba", "h5py", "pydantic"}),
        ("info made_up.h5", {"numba", "scipy", "sympy"}),
        ("export made_up.h5 -o a.csv", {"numba", "scipy", "sympy"}),
        ("verify bare.h5 --cells 1", {"numba", "sympy", "lowthrust_atlas.solver"}),
    ],
)
def test_commands_import_only_what_they_need(python_process, made_up, bare_atlas, words, absent):
    made_up()
    process = python_process("-c", COMMAND.format(LIST_IMPORTS), *words.split())
    modules = set(process.communicate()[1].split())
    assert process.returncode == 0
    assert "click" in modules and not modules & absent


SIGNAL_IN_A_FINALIZER = """
import signal, time
from lowthrust_atlas import api
signal.signal(signal.SIGINT, signal.default_int_handler)
class Doomed:
    def __del__(self):
        signal.raise_signal({})
api.merge = lambda *arguments, **options: (Doomed() is None, time.sleep(60))
"""


@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_is_not_lost_in_a_finalizer(python_process, number):
    code = COMMAND.format(SIGNAL_IN_A_FINALIZER.format(int(number)))
    process = python_process("-c", code, "merge", "a.h5", "-o", "b.h5")
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 128 + number


@posix_only
def test_a_closed_pipe_is_quiet(python_process, made_up):
    with python_process("-m", "lowthrust_atlas", "export", made_up().path, "-o", "-") as process:
        process.stdout.close()
        assert process.stderr.read() == ""
    assert process.returncode == 1


def test_a_notice_of_the_library_goes_to_standard_error(python_process, study_file, single_study):
    notify = (
        "import logging; from lowthrust_atlas import api; solve = api.solve\n"
        "api.solve = lambda *a, **k: logging.getLogger('lowthrust_atlas').info('Compiling.') "
        "or solve(*a, **k)"
    )
    study = study_file(single_study())
    process = python_process("-c", COMMAND.format(notify), "solve", study, "--json")
    output, message = process.communicate()
    assert message == "Compiling.\n"
    assert json.loads(output)["status"] == "optimal"


@posix_only
def test_an_ascii_locale_copes_with_other_characters(python_process, study_file, single_study):
    def run(*words):
        ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
        process = python_process("-m", "lowthrust_atlas", *words, env=ascii_only)
        text = "".join(process.communicate())
        assert "Traceback" not in text
        return process.returncode, text

    study = study_file(single_study(name="Erde → Mars", transfer_angle="120°"))
    assert run("build", study)[0] == 0
    status, text = run("info", "study.h5")
    assert status == 0 and "Erde" in text
    assert run("build", study_file(single_study(transfer_angle="120 Ω")))[0] == 2

    # Names that the locale cannot encode: one from the command line, and one from a study.
    assert run("build", study_file(single_study(name=None), "größe.yaml"))[0] == 0
    assert run("info", "größe.h5")[0] == 0
    status, text = run("build", study_file(single_study(output={"path": "größe.h5"})))
    assert status == 2 and "locale" in text
