import json

import pytest

from lowthrust_atlas import build, open_atlas
from lowthrust_atlas.analysis import classification
from lowthrust_atlas.analysis.changes import CHANGE
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.writer import revising


@pytest.fixture(scope="module")
def ring_bytes(tmp_path_factory, small_study):
    path = tmp_path_factory.mktemp("ring") / "ring.h5"
    sweep = {"transfer_angle": {"from": "-1 pi", "to": "1 pi", "count": 21}}
    build(small_study(spacecraft={"acceleration": "10^-2.9 g0"}, sweep=sweep), path).close()
    return path.read_bytes()


@pytest.fixture
def ring(ring_bytes, tmp_path):
    (tmp_path / "ring.h5").write_bytes(ring_bytes)
    return tmp_path / "ring.h5"


def stored(path):
    """Whether the atlas has labels, and whether it has branching points."""
    with open_atlas(path) as atlas:
        found = atlas.file.read_labels("control"), atlas.file.read_classification(CHANGE, [])
    return tuple(item is not None for item in found)


def test_a_second_run_and_the_stored_result_print_the_same(atlas_command, ring):
    first = atlas_command("classify", ring, "--json").stdout
    (point,) = json.loads(first)["branching_points"]
    assert point["acceleration_m_s2"] == pytest.approx(10**-2.9 * 9.80665)
    assert atlas_command("classify", ring, "--json", "-j", 1).stdout == first
    assert atlas_command("classify", ring, "--json", "--no-write").stdout == first
    assert atlas_command("verify", ring, "--cells", 1).exit_code == 0


@pytest.mark.parametrize("words", [("-o", "copy.h5"), ("--no-write",)])
def test_the_atlas_can_be_left_as_it_is(atlas_command, ring, ring_bytes, words):
    assert "1.74171" in atlas_command("classify", ring, *words).stdout
    assert ring.read_bytes() == ring_bytes
    assert len(words) == 1 or stored("copy.h5") == (True, True)


def test_an_interrupt_leaves_the_atlas_whole(atlas_command, ring, ring_bytes, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(classification, "find_changes", interrupt)
    assert atlas_command("classify", ring).exit_code != 0
    assert ring.read_bytes() == ring_bytes and list(ring.parent.iterdir()) == [ring]


def test_filter_drops_the_points_only_if_it_changes_a_mark(atlas_command, ring):
    atlas_command("classify", ring)
    atlas_command("filter", ring)
    assert stored(ring) == (True, True)
    atlas_command("filter", ring, "--hamiltonian", 1e-30)
    assert stored(ring) == (True, False)
    assert "Branching points: none" in atlas_command("classify", ring).stdout


def test_a_change_beside_a_marked_cell_is_unresolved(atlas_command, ring):
    with open_atlas(ring) as atlas, revising(atlas.file, ring) as writer:
        rows = atlas.file.read_rows(0)
        rows["status"][rows["cell"] == 7] = Status.FILTERED
        writer.write_status(0, rows)
    printed = json.loads(atlas_command("classify", ring, "--json").stdout)
    assert printed["branching_points"] == [] and printed["unresolved"] == 1


@pytest.mark.parametrize("sweep", [None, {"arrival.radius": ["1.4 AU", "1.5 AU"]}])
def test_without_an_angle_axis_there_are_only_labels(atlas_command, small_study, sweep):
    arrival = {"arrival": None} if sweep else {}
    study = small_study(spacecraft={"acceleration": "10 mm/s^2"}, sweep=sweep, **arrival)
    build(study, "free.h5").close()
    assert "need a sweep of transfer_angle" in atlas_command("classify", "free.h5").stdout
    assert atlas_command("filter", "free.h5").exit_code == 0
    assert stored("free.h5") == (True, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--fit", "1", "2"), "--fit"),
        (("-o", "notes.txt"), "--force"),
        (("-o", "copy.h5", "--no-write"), "only one"),
        (("-j", "0"), "at least 1"),
    ],
)
def test_bad_input_is_refused(atlas_command, ring, ring_bytes, words, message):
    (ring.parent / "notes.txt").write_text("mine")
    result = atlas_command("classify", ring, *words)
    assert result.exit_code == 2 and message in result.stderr
    assert ring.read_bytes() == ring_bytes and (ring.parent / "notes.txt").read_text() == "mine"
