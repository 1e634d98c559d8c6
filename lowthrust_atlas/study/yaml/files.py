"""From a study's file to its text, whichever editor saved it."""

import codecs
import re
from pathlib import Path

from lowthrust_atlas.flaws import StudyError
from lowthrust_atlas.study.bounds import MAX_BYTES

TOO_LARGE = (
    f"it is larger than {MAX_BYTES // 10**6} MB, the limit for a study."
    " Check that this is the right file, and write long sweeps as {from, to, count}"
)
_NOT_TEXT = "it is not a text file. Give a YAML study, such as one written by 'atlas init'"

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_COMMENT = re.compile(rb"(?<!\S)#[^\r\n]*")
_NOT_WESTERN = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]"  # bytes that Windows-1252 does not use
    rb"|[\x80-\x9f\xa1-\xff]{3}"  # a word in another script
    rb"|[\xc2\xc3\xcf][\x80-\xbf]"  # a letter in UTF-8
)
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
    return decode(data, _NOT_TEXT)


def _is_directory(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:
        return False


def decode(data: bytes, not_text: str) -> str:
    """`not_text` is the message for a file that is none."""
    encoding = _unicode_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8" or b"\0" in data:
            raise StudyError(not_text) from None
        return _decode_code_page(data.removeprefix(codecs.BOM_UTF8))
    if "\0" in text:
        raise StudyError(not_text)
    return text.removeprefix("\ufeff")


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of every ASCII character.
    if data[1::2].count(0) > len(data) / 4:
        return "utf-16-le"
    if data[0::2].count(0) > len(data) / 4:
        return "utf-16-be"
    return "utf-8"


def _decode_code_page(data: bytes) -> str:
    """Windows-1252, unless that would garble more than comments: a file names no code page."""
    if foreign := _NOT_WESTERN.search(_COMMENT.sub(b"", data)):
        raise StudyError(
            "this line is in an unknown encoding, or the file mixes two. Save it as UTF-8",
            line=len(foreign.string[: foreign.end()].splitlines()),
        )
    return data.decode("cp1252", errors="replace")
