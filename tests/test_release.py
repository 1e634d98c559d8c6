"""What release 0.1.0 wrote, answered and offered, which every later release must keep.

Mend the code if this fails: nothing in fixtures/release_1 is ever made again. Columns, keys, flags
and names may be added. Only the commands and the documented Python names are used here, so that
the modules behind them are free to move.
"""

import builtins
import csv
import hashlib
import inspect
import json
import math
import pkgutil
import re
import shutil
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

import lowthrust_atlas
from lowthrust_atlas import InputError, Status, open_atlas

FOLDER = Path(__file__).parent / "fixtures" / "release_1"
CHECKSUMS = dict(line.split()[::-1] for line in (FOLDER / "SHA256SUMS").read_text().splitlines())
SHARDS = [name for name in CHECKSUMS if ".shard-" in name]
RECORDS = {
    name.removesuffix(".h5"): json.loads((FOLDER / name).with_suffix(".json").read_text())
    for name in CHECKSUMS
    if name not in SHARDS
}
INTERFACE = json.loads((FOLDER / "interface.json").read_text())

#: Relative tolerances: of what is read from a file, of a fresh solution, and of the points along
#: a path, whose costates are less sharply defined than the cost.
READ, SOLVED, FLOWN = 1e-12, 1e-8, 1e-7
#: These are stored in single precision and printed to seven digits, so the last may flip.
SINGLE, SINGLE_TOLERANCE = re.compile(r"top_speed|clearance|least_jump"), 2e-6
#: In a fresh solution these are rounding error, and need only be small.
RESIDUAL, RESIDUAL_LIMIT = re.compile(r"(boundary_error|_residual)$"), 1e-8
DATE = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+")
YEAR_DAYS = 365.25

every_atlas = pytest.mark.parametrize("name", RECORDS)


def differences(found, recorded, tolerance, place="", scale=0.0):
    """Where `found` lacks or contradicts something in `recorded`. Further keys are allowed.

    A number in a list is held to the size of the list's largest, since histories cross zero.
    """
    if isinstance(recorded, dict) and isinstance(found, dict):
        for key, value in recorded.items():
            if key in found:
                yield from differences(found[key], value, tolerance, f"{place}/{key}")
            else:
                yield f"{place}/{key} is gone"
    elif isinstance(recorded, list) and isinstance(found, list) and len(found) == len(recorded):
        size = max((abs(value) for value in recorded if isinstance(value, float)), default=0.0)
        for ours, theirs in zip(found, recorded, strict=True):
            yield from differences(ours, theirs, tolerance, place, size)
    elif not agrees(found, recorded, tolerance, place.rpartition("/")[2], scale):
        yield f"{place} is {found!r}, and was {recorded!r}"


def agrees(found, recorded, tolerance, key, scale):
    if isinstance(recorded, str) and DATE.fullmatch(recorded) and DATE.fullmatch(str(found)):
        gap = datetime.fromisoformat(found) - datetime.fromisoformat(recorded)
        return abs(gap.total_seconds()) <= tolerance * YEAR_DAYS * 86400
    if {type(recorded), type(found)} not in ({float}, {int, float}):  # a table writes 0.0 as 0
        return found == recorded
    if key.endswith("_jd"):
        return abs(found - recorded) <= max(tolerance * YEAR_DAYS, 1e-9)
    if tolerance == READ:
        return math.isclose(found, recorded, rel_tol=tolerance)
    if RESIDUAL.search(key):
        return abs(found) < RESIDUAL_LIMIT
    tolerance = SINGLE_TOLERANCE if SINGLE.match(key) else tolerance
    return math.isclose(found, recorded, rel_tol=tolerance, abs_tol=max(tolerance * scale, 1e-10))


def assert_kept(found, recorded, tolerance):
    assert list(differences(found, recorded, tolerance)) == []


def assert_same_table(text, recorded, tolerance):
    found = columns(text)
    assert_kept(found, recorded, tolerance)
    assert [name for name in found if name in recorded] == list(recorded)


def columns(text):
    def value(word):
        for kind in (int, float):
            with suppress(ValueError):
                return kind(word)
        return word or None

    head, *rows = csv.reader(text.splitlines())
    return {name: [value(row[number]) for row in rows] for number, name in enumerate(head)}


def recorded_export(name):
    return columns((FOLDER / f"{name}.csv").read_text())


@pytest.fixture
def output_of(atlas_command):
    """The standard output of a command that must succeed."""

    def run(*words):
        result = atlas_command(*words)
        assert result.exit_code == 0, result.output
        return result.stdout

    return run


@pytest.fixture
def file(name, tmp_path):
    return shutil.copy(FOLDER / f"{name}.h5", tmp_path)


# The atlases


def test_the_atlases_are_the_originals():
    found = {
        path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in FOLDER.glob("*.h5")
    }
    assert found == CHECKSUMS


@pytest.mark.parametrize(
    ("key", "recorded", "changed"),
    [
        ("flight_time_days", 100.0, 100.00001),
        ("flight_time_days", 100.0, math.nan),
        ("flight_time_days", 100.0, None),
        ("radius_au", [1.0, 1.5], [1.0]),
        ("arrival_date", "2029-01-01T00:00:00.000", "2029-01-01T00:00:01.000"),
        ("arrival_date_jd", 2462137.5, 2462137.50001),
        ("boundary_error", 1e-13, 1e-7),
        ("burns", 2, 3),
    ],
)
def test_the_comparison_sees_a_change_or_a_loss_and_allows_an_addition(key, recorded, changed):
    assert list(differences({key: changed}, {key: recorded}, SOLVED))
    assert list(differences({}, {key: recorded}, SOLVED))
    assert_kept({key: recorded, "new": 1}, {key: recorded}, SOLVED)


@every_atlas
def test_it_opens_with_the_same_info_and_arrays(name, file, output_of):
    record = RECORDS[name]
    assert_kept(json.loads(output_of("info", file, "--json")), record["info"], READ)
    with open_atlas(file) as atlas:
        assert list(atlas.shape) == record["shape"]
        listed = {key for key in record["arrays"] if not key.endswith("_class")}
        assert listed <= {*atlas.axes, *atlas.variables}
        arrays = {
            key: [None if math.isnan(value) else value for value in atlas[key].ravel().tolist()]
            for key in record["arrays"]
        }
    assert_kept(arrays, record["arrays"], READ)


@every_atlas
def test_it_exports_the_same(name, file, output_of):
    assert_same_table(output_of("export", file, "-o", "-"), recorded_export(name), READ)


@every_atlas
def test_it_is_verified(name, file):
    with open_atlas(file) as atlas:
        report = atlas.verify(cells=None)
    assert report.failures == []
    assert report.passed and report.cells == RECORDS[name]["info"]["solved"]


@every_atlas
def test_it_passes_the_filter_unmarked(name, file, output_of):
    with open_atlas(file) as atlas:
        report = atlas.filter(workers=1)
    assert report.marked == 0 and report.checked >= RECORDS[name]["info"]["solved"]
    assert_same_table(output_of("export", file, "-o", "-"), recorded_export(name), SOLVED)


@every_atlas
def test_its_nodes_give_the_same_trajectory(name, file, tmp_path):
    record = RECORDS[name]
    with open_atlas(file) as atlas:
        transfer = atlas.transfer(*[-1] * len(atlas.shape))
        transfer.export_trajectory(tmp_path / "path.csv", 4)
        history = transfer.trajectory(4)
    assert_same_table((tmp_path / "path.csv").read_text(), record["last_cell_trajectory"], FLOWN)
    assert {getattr(history, key).shape for key in record["histories"]} == {(4,)}


@every_atlas
def test_it_answers_the_same_query(name, file, output_of, tmp_path):
    record = RECORDS[name]
    point = [word for value in record["at"] for word in ("--at", value)]
    answer = output_of("query", file, *point, "--json", "--trajectory", "path.csv", "--samples", 4)
    assert_kept(json.loads(answer), record["query"], SOLVED)
    assert_same_table((tmp_path / "path.csv").read_text(), record["query_trajectory"], FLOWN)


@pytest.mark.parametrize(
    ("name", "words", "recorded"),
    [
        pytest.param(name, call["words"], call["output"], id=f"{name} {call['words'][:2]}")
        for name, record in RECORDS.items()
        for call in record["commands"]
    ],
)
def test_other_commands_answer_the_same(file, output_of, words, recorded):
    command, *options = words
    output = output_of(command, file, *options)
    if command == "export":
        assert_same_table(output, recorded, READ)
    else:
        # A ceiling is the end of a search, and depends on the steps that lead to it.
        assert_kept(json.loads(output), recorded, 1e-4 if command == "ceiling" else SOLVED)


@pytest.mark.parametrize(
    ("name", "kind"), [(name, kind) for name in RECORDS for kind in RECORDS[name]["plots"]]
)
def test_it_is_plotted(file, kind, output_of, tmp_path):
    output_of("plot", kind, file, "-o", "picture.png")
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")


@every_atlas
def test_its_study_still_builds_the_same_atlas_over_it(name, file, output_of):
    """Without --force, which a build needs unless it knows the file for that study's atlas."""
    output_of("build", FOLDER / f"{name}.yaml", "-o", file, "-j", 1)
    recorded = recorded_export(name)
    del recorded["family"]  # numbered in the order in which the search finds them
    assert_same_table(output_of("export", file, "-o", "-"), recorded, FLOWN)


def test_the_shards_merge(output_of, tmp_path):
    recorded = json.loads((FOLDER / "sharded.json").read_text())
    shards = [shutil.copy(FOLDER / name, tmp_path) for name in SHARDS]
    infos = {name: json.loads(output_of("info", name, "--json")) for name in SHARDS}
    assert_kept(infos, recorded, READ)
    output_of("merge", *shards, "-o", "all.h5")
    assert_same_table(output_of("export", "all.h5", "-o", "-"), recorded_export("sharded"), READ)
    output_of("verify", "all.h5", "--all")


# The commands


@pytest.mark.parametrize("command", INTERFACE["commands"])
def test_a_command_keeps_its_flags(command, atlas_command, output_of):
    """Each flag is misused, so that the parser says what it takes and nothing is run."""
    recorded = INTERFACE["commands"][command]
    assert command in output_of(command, "--help")
    for flag in recorded["switches"]:
        assert "does not take a value" in atlas_command(command, f"{flag}=1").stderr, flag
    for flag in recorded["options"]:
        assert re.search(r"requires (an|\d) argument", atlas_command(command, flag).stderr), flag
    for flag, choices in recorded["choices"].items():
        refusal = atlas_command(command, *flag.split(), "nonsense").stderr
        assert set(choices) <= set(re.findall(r"[\w-]+", refusal)), flag


def test_the_help_lists_every_command_and_the_version_is_shown(output_of):
    for flag in ("-h", "--help"):
        listed = re.findall(r"^  (\w+) ", output_of(flag), re.MULTILINE)
        assert set(INTERFACE["commands"]) <= set(listed)
    assert lowthrust_atlas.__version__ in output_of("--version")


def test_every_template_is_kept(output_of):
    listed = [line.split()[0] for line in output_of("init", "--list").splitlines()]
    assert set(INTERFACE["templates"]) <= set(listed)
    for template in INTERFACE["templates"]:
        assert re.search(r"^(min|max)imize:", output_of("init", template, "-o", "-"), re.MULTILINE)


# Studies


def refusal(path, value, **rest):
    """Why a study with this value at a dotted path, and too little else to solve, is refused."""
    for key in reversed(path.split(".")):
        value = {key: value}
    with pytest.raises(InputError) as error:
        lowthrust_atlas.solve(rest | value)
    return str(error.value)


SUN_TO_MARS = {
    "central_body": "sun",
    "departure": {"radius": "1 AU"},
    "arrival": {"radius": "1.5 AU"},
    "minimize": "time",
}


@pytest.mark.parametrize("section", INTERFACE["study_keys"])
def test_no_study_key_is_unknown(section):
    def is_unknown(key):
        path = f"{section}.{key}".removeprefix(".")
        return "unknown key" in refusal(path, "nonsense", **SUN_TO_MARS)

    assert is_unknown("nonsense")
    assert [key for key in INTERFACE["study_keys"][section] if is_unknown(key)] == []


@pytest.mark.parametrize("path", INTERFACE["study_choices"])
def test_no_choice_in_a_study_is_refused(path):
    def is_blamed(choice):
        return re.search(rf": {re.escape(path)}: '{choice}'", refusal(path, choice))

    assert is_blamed("nonsense")
    assert [choice for choice in INTERFACE["study_choices"][path] if is_blamed(choice)] == []


def test_every_axis_can_still_be_swept():
    def is_unknown(axis):
        return "unknown numeric field" in refusal("sweep", {axis: ["nonsense"]}, **SUN_TO_MARS)

    assert is_unknown("nonsense")
    assert [axis for axis in INTERFACE["sweep_axes"] if is_unknown(axis)] == []


# Python


def test_the_package_keeps_its_names():
    assert set(INTERFACE["names"]) <= set(lowthrust_atlas.__all__)
    assert [name for name in INTERFACE["names"] if not hasattr(lowthrust_atlas, name)] == []


def test_the_statuses_keep_their_names_and_numbers():
    recorded = INTERFACE["statuses"]
    assert {Status(number).label: number for number in recorded.values()} == recorded
    assert {label: Status[label.upper()] for label in recorded} == recorded


@pytest.mark.parametrize("error", INTERFACE["errors"])
def test_an_error_keeps_its_bases_and_exit_status(error):
    kind, recorded = getattr(lowthrust_atlas, error), INTERFACE["errors"][error]
    assert kind.exit_status == recorded["exit_status"]
    for base in recorded["bases"]:
        assert issubclass(kind, getattr(builtins, base, None) or getattr(lowthrust_atlas, base))


@pytest.mark.parametrize("call", INTERFACE["calls"])
def test_a_call_keeps_its_parameters(call):
    """Their names, their defaults and, before any star, their places. New ones are optional."""
    parameters = dict(inspect.signature(pkgutil.resolve_name(call)).parameters)
    parameters.pop("self", None)
    order, kinds = list(parameters), {parameter.kind for parameter in parameters.values()}
    positional = True
    for place, text in enumerate(INTERFACE["calls"][call]):
        name, _, default = text.partition("=")
        if name.startswith("*"):
            positional = False
            if name != "*":
                many = "VAR_KEYWORD" if name.startswith("**") else "VAR_POSITIONAL"
                assert getattr(inspect.Parameter, many) in kinds, name
            continue
        assert name in parameters
        parameter = parameters.pop(name)
        if positional:
            assert (order.index(name), parameter.kind) == (place, parameter.POSITIONAL_OR_KEYWORD)
        if default:
            assert parameter.default is not parameter.empty, name
            assert default in ("...", repr(parameter.default)), name
    named = [p for p in parameters.values() if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    assert [p.name for p in named if p.default is p.empty] == []


@pytest.mark.parametrize("name", ["touch"])
def test_objects_keep_their_attributes(file):
    with open_atlas(file) as atlas:
        point = {axis: values[1:2] for axis, values in atlas.axes.items()}
        objects = {
            "Atlas": atlas,
            "Transfer": atlas.transfer(0, 0),
            "Transfers": atlas.query(**point),
            "Status": Status.OPTIMAL,
            "Atlas.summary()": atlas.summary(),
            "Atlas.verify()": atlas.verify(1),
            "Atlas.filter()": atlas.filter(workers=1),
            "estimate()": lowthrust_atlas.estimate(FOLDER / "sharded.yaml", workers=1),
        }
        for kind in ("Atlas", "Transfer", "Transfers"):
            assert isinstance(objects[kind], getattr(lowthrust_atlas, kind))
        assert len(objects["Transfers"]) == 1
        assert objects["Transfers"][0].status is Status.OPTIMAL
        lost = [
            f"{kind}.{attribute}"
            for kind, attributes in INTERFACE["attributes"].items()
            for attribute in attributes
            if not hasattr(objects[kind], attribute)
        ]
    assert lost == []


def test_the_released_listing_of_docs_collocation_runs():
    from lowthrust_atlas.analysis.collocation.case import Case, End
    from lowthrust_atlas.analysis.collocation.guesses import cold_start
    from lowthrust_atlas.analysis.collocation.refinement import refine
    from lowthrust_atlas.analysis.collocation.transcription import Transcription

    case = Case(1.0, 0.5, End(1.0, 0.0, 1.0), End(1.5, 0.0, 1.5**-0.5), transfer_angle=2.0)
    program = Transcription(24, case.form)
    first = program.solve(case, cold_start(case))
    second = program.resume(case._replace(transfer_angle=2.05), first)
    result, error = refine(second, tolerance=1e-6)
    assert second.converged and second.iterations < first.iterations and error < 1e-6
    assert result.flight_time == pytest.approx(2.26827387, rel=1e-6)


@pytest.mark.parametrize("name", ["touch"])
def test_the_released_steps_of_examples_first_guess_run(file):
    from lowthrust_atlas.analysis.collocation.case import case_of, path_of
    from lowthrust_atlas.analysis.collocation.guesses import cold_starts
    from lowthrust_atlas.analysis.collocation.transcription import Transcription

    with open_atlas(file) as atlas:
        transfer = atlas.query({"acceleration": "10^-2.95 g0", "transfer_angle": "100 deg"})
        guess = path_of(transfer.trajectory(401))
    case = case_of(transfer.study, transfer.solution.points[0], transfer.solution.rows["turns"][0])
    optimiser = Transcription(40)
    (curve,) = cold_starts(case, 1, np.random.default_rng(0))
    for result in (optimiser.solve(case, guess, close=True), optimiser.solve(case, curve)):
        assert result.converged
        assert result.flight_time == pytest.approx(transfer.flight_time, rel=1e-3)
