"""Turns generated LLVM code into machine code, keeps it on disk and loads it."""

import json
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm

from lowthrust_atlas.kernels import cache

Contents = dict[str, Any]


def _machine() -> Any:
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


class Library:
    """The machine code of one problem. Its addresses are valid while this object lives.

    `generate` returns LLVM source and a description of it that JSON can hold. It runs only when
    the cache lacks `name`, so a warm start never imports SymPy.
    """

    def __init__(self, name: str, generate: Callable[[], tuple[str, Contents]]):
        stored = cache.read(name)
        if stored is None:
            source, contents = generate()
            module = llvm.parse_assembly(source)
            module.triple = llvm.get_process_triple()
            stored = json.dumps(contents).encode() + b"\n" + _machine().emit_object(module)
            cache.write(name, stored)
        description, code = stored.split(b"\n", 1)
        self.contents: Contents = json.loads(description)
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()

    def address(self, function: str) -> int:
        return int(self._engine.get_function_address(function))
