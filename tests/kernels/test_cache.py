"""A cache that is damaged or cannot be written costs a compile and nothing more."""

import errno
import os
from pathlib import Path

import pytest

from lowthrust_atlas.kernels import cache

CODE = bytes(range(256))


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("ATLAS_CACHE_DIR", str(tmp_path / "cache"))
    cache.directory.cache_clear()
    yield tmp_path / "cache"
    cache.directory.cache_clear()


def test_an_entry_comes_back_as_it_was_written(root):
    assert cache.read("unit") is None
    cache.write("unit", CODE)
    assert cache.read("unit") == CODE
    assert [path.name for path in root.glob("*/*")] == ["unit"]


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-1], lambda data: data[:99] + b"?" + data[100:]],
    ids=["emptied", "cut short", "one byte changed"],
)
def test_a_damaged_entry_is_a_miss_and_can_be_replaced(damage):
    cache.write("unit", CODE)
    entry = cache.directory() / "unit"
    entry.write_bytes(damage(entry.read_bytes()))
    assert cache.read("unit") is None
    cache.write("unit", CODE)
    assert cache.read("unit") == CODE


@pytest.mark.parametrize(("code", "written"), [(errno.EROFS, 0), (errno.ENOSPC, 40)])
def test_a_read_only_or_full_folder_keeps_what_it_has(monkeypatch, code, written):
    """The refusal is simulated, because permissions do not stop root."""
    cache.write("old", CODE)
    write_bytes = Path.write_bytes

    def refuse(path, data):
        if written:
            write_bytes(path, data[:written])
        raise OSError(code, "refused")

    monkeypatch.setattr(Path, "write_bytes", refuse)
    cache.write("old", b"other")
    cache.write("new", b"other")
    assert (cache.read("old"), cache.read("new")) == (CODE, None)
    assert [path.name for path in cache.directory().iterdir()] == ["old"]


@pytest.mark.parametrize("change", ["mode", "owner"])
def test_what_another_user_could_have_written_is_loaded_only_on_trust(monkeypatch, change):
    cache.write("unit", CODE)
    entry = cache.directory() / "unit"
    if change == "mode":
        entry.chmod(0o664)
    elif os.geteuid() == 0:
        os.chown(entry, 12345, -1)
    else:
        monkeypatch.setattr(os, "geteuid", lambda: 12345)
    assert cache.read("unit") is None
    monkeypatch.setenv("ATLAS_TRUST_CACHE", "1")
    assert cache.read("unit") == CODE


def test_an_untrusted_entry_is_left_alone_and_not_compiled_for_ever():
    cache.write("unit", b"theirs")
    (cache.directory() / "unit").chmod(0o666)
    cache.write("unit", CODE)
    assert cache.read("unit") == CODE
    assert (cache.directory() / "unit").read_bytes().endswith(b"theirs")


def test_an_entry_cannot_stand_for_another():
    cache.write("unit", CODE)
    (cache.directory() / "unit").rename(cache.directory() / "other")
    assert cache.read("other") is None


def test_a_folder_that_cannot_be_made_is_no_error(root):
    root.write_text("a file in the way")
    cache.write("unit", CODE)
    assert cache.read("unit") is None
    assert root.read_text() == "a file in the way"


def test_unlike_processors_do_not_share_code(monkeypatch):
    cache.write("unit", CODE)
    monkeypatch.setattr(cache, "host_features", lambda: "+other")
    cache.directory.cache_clear()
    assert cache.read("unit") is None


def test_the_key_covers_sources_in_sub_folders(tmp_path, monkeypatch):
    source = tmp_path / "model" / "forces" / "drag.py"
    source.parent.mkdir(parents=True)
    monkeypatch.setattr(cache, "_PACKAGE", tmp_path)
    keys = set()
    for text in ("density = 1", "density = 2"):
        source.write_text(text)
        keys.add(cache.sources.__wrapped__("model"))
    assert len(keys) == 2
