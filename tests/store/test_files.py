import os

import pytest

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.store.files import replacing, require_distinct
from lowthrust_atlas.store.writer import require_replaceable


def test_the_old_file_stays_until_the_new_one_is_whole(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("old")
    path.chmod(0o640)
    mode = path.stat().st_mode
    with replacing(path) as draft:
        draft.write_text("new")
        assert path.read_text() == "old"
    assert (path.read_text(), path.stat().st_mode) == ("new", mode)
    assert list(tmp_path.iterdir()) == [path]


def test_an_interrupt_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "a.csv") as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_a_link_is_written_through_and_counts_as_its_target(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    with replacing(tmp_path / "link") as draft:
        draft.write_text("new")
    assert (tmp_path / "real").read_text() == "new"
    with pytest.raises(InputError, match="also the input"):
        require_distinct(tmp_path / "link", tmp_path / "real")


@pytest.mark.parametrize(
    ("name", "message"),
    [("absent/a", "no folder"), (".", "is a folder"), ("pipe", "not an ordinary"), ("a" * 300, "")],
    ids=["missing folder", "folder", "pipe", "long name"],
)
def test_places_that_cannot_be_written(tmp_path, name, message):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match=f"cannot write.*{message}"), replacing(tmp_path / name):
        pytest.fail("the draft was made")


def test_only_an_atlas_of_the_same_study_may_be_replaced(made_up, tmp_path):
    first = made_up()
    renamed = made_up(path=tmp_path / "b.h5", name="Renamed").header.study
    other = made_up(path=tmp_path / "c.h5", arrival={"radius": "2 AU"}).header.study
    require_replaceable(first.path, renamed)
    with pytest.raises(InputError, match=r"different study.*--force"):
        require_replaceable(first.path, other)
    first.path.write_text("notes")
    with pytest.raises(InputError, match=r"not an atlas.*--force"):
        require_replaceable(first.path, renamed)
