"""From a study's file to its text, whichever editor saved it."""

import codecs
from pathlib import Path

from lowthrust_atlas.study.bounds import MAX_BYTES
from lowthrust_atlas.study.flaws import StudyError

TOO_LARGE = (
    f"it is larger than {MAX_BYTES // 10**6} MB, the limit for a study."
    " Check that this is the right file, and write long sweeps as {from, to, count}"
)
NOT_TEXT = "it is not a text file. Give a YAML study, such as one written by 'atlas init'"

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MARKS = (  # UTF-32 comes first because its little-endian mark starts with that of UTF-16.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """The decoded contents of a study's file."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise StudyError("no such file. Check the path, or run 'atlas init' to write one") from None
    except OSError as error:
        if isinstance(error, IsADirectoryError | PermissionError) and _is_directory(path):
            raise StudyError("it is a directory. Give the path of a YAML study in it") from None
        raise StudyError(f"cannot read it ({error.strerror}). Check the path") from None
    except ValueError:
        raise StudyError("that is not a possible file name. Check the path") from None
    if data.startswith(_HDF5_SIGNATURE):
        raise StudyError("it is an HDF5 file, perhaps a built atlas. Give the YAML study instead")
    if len(data) > MAX_BYTES:
        raise StudyError(TOO_LARGE)
    return _decode(data)


def _is_directory(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:
        return False


def _decode(data: bytes) -> str:
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    if b"\0" in data:
        raise StudyError(NOT_TEXT)
    raise StudyError("it is not text in UTF-8, UTF-16 or Windows-1252. Save the study as UTF-8")


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    # Without a mark, UTF-16 shows by the zero half of every ASCII character.
    if data[1::2].count(0) > len(data) / 4:
        return ("utf-16-le",)
    if data[0::2].count(0) > len(data) / 4:
        return ("utf-16-be",)
    return ("utf-8-sig", "cp1252")
