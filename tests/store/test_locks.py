import errno

import pytest

from lowthrust_atlas.store import locks
from lowthrust_atlas.store.locks import HeldError, holding

fcntl = pytest.importorskip("fcntl")


@pytest.fixture(params=["flock", "no flock"])
def lock(request, monkeypatch, tmp_path):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "not here")

    if request.param == "no flock":
        monkeypatch.setattr(fcntl, "flock", unsupported)
        monkeypatch.setattr(locks, "_BEAT", 0.1)
    return tmp_path / "work" / "lock"


def test_one_holder_at_a_time(lock):
    with holding(lock):
        for _ in range(2):
            with pytest.raises(HeldError), holding(lock):
                pytest.fail("two holders")
    assert not lock.parent.exists()


def test_the_lock_of_a_dead_holder_is_taken_over(lock):
    lock.parent.mkdir()
    lock.write_bytes(b"12345678")
    (lock.parent / "saved").touch()
    with holding(lock), pytest.raises(HeldError), holding(lock):
        pytest.fail("two holders")
    assert [path.name for path in lock.parent.iterdir()] == ["saved"]
