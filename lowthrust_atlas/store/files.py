"""Output that appears under its name whole or not at all."""

from __future__ import annotations

import errno
import hashlib
import io
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from lowthrust_atlas.errors import AtlasError, InputError
from lowthrust_atlas.store.locks import HeldError, holding

PathLike = str | os.PathLike[str]
#: A path, or a file that is open for writing.
Output = PathLike | IO[Any]

_LONGEST_NAME = 240  # bytes, which leaves room for an ending
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def same_file(first: PathLike, second: PathLike) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return False


def require_distinct(output: Output, source: PathLike) -> None:
    if isinstance(output, str | os.PathLike) and same_file(output, source):
        raise InputError(f"{output} is also the input; choose another name for the output")


def require_encodable(path: PathLike) -> None:
    """A name from a study's text may have characters that the locale cannot give to a file."""
    try:
        os.fsencode(path)
    except UnicodeEncodeError:
        raise InputError(
            f"cannot write {path}: this locale cannot encode the name; "
            "use a UTF-8 locale, or choose another name with -o"
        ) from None


def cause(error: OSError) -> str:
    """An operating-system error in a few words, without HDF5's account of it."""
    return os.strerror(error.errno).lower() if error.errno else str(error)


def work_folder(path: PathLike) -> Path:
    """Where the lock, the draft and a build's finished tiles lie until `path` is complete."""
    target = Path(os.path.realpath(path))
    name = os.fsencode(target.name)
    short = target.name if len(name) <= _LONGEST_NAME else hashlib.sha256(name).hexdigest()
    return target.parent / f"{short}.partial"


def flush(path: Path) -> None:
    """Wait until a file's contents are on the disk."""
    with path.open("r+b") as stream:
        os.fsync(stream.fileno())


class Claim:
    """The sole right to write one output. Get it from `claiming`."""

    def __init__(self, path: PathLike) -> None:
        self.path = path  # as given, for messages
        self.target = Path(os.path.realpath(path))
        self.folder = work_folder(path)
        self._prefix = f"draft-{secrets.token_hex(4)}-"
        #: What is written here takes the output's place on `publish`.
        self.draft = self.scratch("output")

    def scratch(self, name: str) -> Path:
        """A place for a file that goes with this claim or, after a kill, with the next."""
        return self.folder / f"{self._prefix}{name}"

    def publish(self) -> None:
        flush(self.draft)
        with suppress(OSError):
            shutil.copymode(self.target, self.draft)
        self.draft.replace(self.target)
        with suppress(OSError):  # not every system can flush a folder
            descriptor = os.open(self.target.parent, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)

    def remove_drafts(self) -> None:
        for draft in self.folder.glob("draft-????????-*"):
            draft.unlink(missing_ok=True)


@contextmanager
def claiming(path: PathLike) -> Iterator[Claim]:
    """Lock an output against other writers, and clear away the drafts of any that were killed."""
    claim = Claim(path)
    with ExitStack() as stack:
        try:
            _require_writable(claim)
            stack.enter_context(holding(claim.folder / "lock"))
            stack.callback(claim.remove_drafts)
            claim.remove_drafts()
            claim.draft.touch()
        except HeldError:
            raise InputError(
                f"{path} is being written by another command; "
                "wait for it or stop it, or choose another name with -o"
            ) from None
        except FileNotFoundError:
            raise InputError(
                f"cannot write {path}: there is no folder {claim.target.parent}"
            ) from None
        except FileExistsError:
            raise InputError(f"cannot write {path}: {claim.folder} is in the way") from None
        except OSError as error:
            kind = AtlasError if error.errno in _NO_ROOM else InputError
            raise kind(f"cannot write {path}: {cause(error)}") from None
        try:
            yield claim
        except OSError as error:
            advice = "".join(f"; {note}" for note in getattr(error, "__notes__", ()))
            raise AtlasError(f"cannot write {path}: {cause(error)}{advice}") from error


def ending_of(output: Output, otherwise: str = "") -> str:
    """In lower case, with its dot. An open file that has no name to tell it has `otherwise`."""
    if isinstance(output, str | os.PathLike):
        return Path(output).suffix.lower()
    return Path(str(getattr(output, "name", ""))).suffix.lower() or otherwise


@contextmanager
def _copied_to(stream: IO[Any]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield (draft := Path(folder) / "draft")
        is_text = isinstance(stream, io.TextIOBase) or hasattr(stream, "encoding")
        try:
            with draft.open(encoding="utf-8") if is_text else draft.open("rb") as source:
                shutil.copyfileobj(source, stream)
        except UnicodeDecodeError:
            raise InputError("this format is binary; open the file with the mode 'wb'") from None


@contextmanager
def replacing(path: Output) -> Iterator[Path]:
    """An empty draft, which takes the place of `path` if the block ends without an error."""
    if not isinstance(path, str | os.PathLike):
        with _copied_to(path) as draft:
            yield draft
        return
    with claiming(path) as claim:
        yield claim.draft
        claim.publish()


def _require_writable(claim: Claim) -> None:
    target = claim.target
    if target.exists() and not target.is_file():
        kind = "a folder" if target.is_dir() else "not an ordinary file"
        raise InputError(f"cannot write {claim.path}: it is {kind}")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"cannot write {claim.path}: it is read-only")
