"""Object files: made once in other processes, kept in the cache, and linked into this one."""

import functools
import json
import threading
from collections.abc import Sequence
from typing import Any

import llvmlite.binding as llvm

from lowthrust_atlas.kernels import cache
from lowthrust_atlas.kernels.unit import Unit

Contents = dict[str, Any]
_loaded: dict[str, Contents] = {}
_lock = threading.RLock()


def machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(
        cpu=llvm.get_host_cpu_name(),
        features=cache.host_features(),
        opt=2,
        reloc="static" if target.name.startswith("x86") else "default",
        codemodel="jitdefault",
        jit=True,
    )


@functools.cache
def _tune() -> None:
    """Scheduling again after allocating registers takes a third of the time, and gains nothing."""
    llvm.set_option("", "-post-RA-scheduler=false")


def package(module: Any, contents: Contents) -> bytes:
    """What a maker returns: a description that JSON can hold, then the module's machine code."""
    _tune()
    module.triple = llvm.get_process_triple()
    return json.dumps(contents).encode() + b"\n" + bytes(machine().emit_object(module))


@functools.cache
def _engine() -> Any:
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine())


def obtain(units: Sequence[Unit]) -> dict[Unit, bytes]:
    """The units' contents: from the cache, from a process that is filling it, or newly made.

    List the most widely shared first: processes take turns by the first that they lack.
    """
    found: dict[Unit, bytes] = {}

    def missing() -> list[Unit]:
        for unit in units:
            if unit not in found and (item := cache.read(unit.key)) is not None:
                found[unit] = item
        return [unit for unit in units if unit not in found]

    if todo := missing():
        with cache.turn_to_compile(todo[0].key, lambda: bool(missing())):
            if todo := missing():
                from lowthrust_atlas.kernels.workshop import make

                for unit, item in make(todo):
                    cache.write(unit.key, item)
                    found[unit] = item
    return {unit: found[unit] for unit in units}


def load(units: Sequence[Unit]) -> list[Contents]:
    """Link the units, making those that the cache lacks, and return their descriptions."""
    with _lock:
        stored = obtain([unit for unit in dict.fromkeys(units) if unit.key not in _loaded])
        for unit, item in stored.items():
            description, code = item.split(b"\n", 1)
            _engine().add_object_file(llvm.ObjectFileRef.from_data(code))
            _loaded[unit.key] = json.loads(description)
        if stored:
            _engine().finalize_object()
        return [_loaded[unit.key] for unit in units]


def address(symbol: str) -> int:
    with _lock:
        return int(_engine().get_function_address(symbol))
