"""Where compiled code is kept between runs.

Numba does not notice edits to a function that another file calls, so the folder's name carries a
hash of every source file that ends up in machine code, with the compiler's version and the CPU.
"""

import atexit
import functools
import hashlib
import os
import shutil
import sys
import tempfile
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm
import numba

_PACKAGE = Path(__file__).resolve().parent.parent
_COMPILED = ("kernels", "physics", "solver", "continuation")
_MARKS = (b"@kernel", b"@entry", b"@routine", b"@record", b"import sympy")


def _root() -> Path:
    if chosen := os.environ.get("ATLAS_CACHE_DIR"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(base or os.path.expanduser("~/.cache")) / "lowthrust-atlas"


def _fingerprint() -> str:
    compiler = (sys.version, numba.__version__, llvmlite.__version__)
    cpu = (llvm.get_host_cpu_name(), host_features())
    digest = hashlib.sha256(repr((compiler, cpu)).encode())
    digest.update((_PACKAGE / "status.py").read_bytes())
    for folder in _COMPILED:
        for source in sorted((_PACKAGE / folder).glob("*.py")):
            text = source.read_bytes()
            if folder in ("kernels", "physics") or any(mark in text for mark in _MARKS):
                digest.update(text)
    return digest.hexdigest()[:20]


def host_features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot list them on every platform
        return ""


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@functools.cache
def directory() -> Path:
    """The cache folder for this version on this CPU; a private copy if it is read-only."""
    folder = _root() / _fingerprint()
    if _writable(folder):
        return folder
    private = Path(tempfile.mkdtemp(prefix="lowthrust-atlas-"))
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    for source in folder.rglob("*") if os.access(folder, os.R_OK) else ():
        if source.is_file():
            copy = private / source.relative_to(folder)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)
    return private


def read(name: str) -> bytes | None:
    """A cached item, or None if it is absent or fails its checksum."""
    try:
        stored = (directory() / name).read_bytes()
    except OSError:
        return None
    checksum, content = stored[:32], stored[32:]
    return content if hashlib.sha256(content).digest() == checksum else None


def write(name: str, content: bytes) -> None:
    """Store an item under its name in one step, so that racing processes never see half of it."""
    draft = directory() / f"{name}.{os.urandom(8).hex()}"
    try:
        draft.write_bytes(hashlib.sha256(content).digest() + content)
        draft.replace(directory() / name)
    except OSError:  # a full disk costs the next run a compile, nothing more
        draft.unlink(missing_ok=True)
