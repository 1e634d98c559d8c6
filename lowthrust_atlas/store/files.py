"""Output that appears under its name whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lowthrust_atlas.errors import AtlasError, InputError

PathLike = str | os.PathLike[str]


def same_file(first: PathLike, second: PathLike) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return False


def require_distinct(output: PathLike, source: PathLike) -> None:
    if same_file(output, source):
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


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """An empty draft beside `path`, which takes its place if the block ends without an error."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{target.name[:50]}.{secrets.token_hex(4)}.partial"
    try:
        if target.exists() and not target.is_file():
            kind = "a folder" if target.is_dir() else "not an ordinary file"
            raise InputError(f"cannot write {path}: it is {kind}")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        draft.touch(exist_ok=False)
    except FileNotFoundError:
        raise InputError(f"cannot write {path}: there is no folder {target.parent}") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {cause(error)}") from None
    try:
        yield draft
        with draft.open("r+b") as finished:
            os.fsync(finished.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise AtlasError(f"cannot write {path}: {cause(error)}") from error
    finally:
        draft.unlink(missing_ok=True)
