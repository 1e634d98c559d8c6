"""Gathers the generated functions of one problem into a module of LLVM code."""

from collections.abc import Callable, Sequence

import sympy
from llvmlite import ir

from lowthrust_atlas.kernels.emit import INTEGER, POINTER, Emitter
from lowthrust_atlas.kernels.program import Program
from lowthrust_atlas.kernels.sizes import (
    BY_NODE,
    BY_PARAMETER,
    MAX_RESULTS,
    NODE_WIDTH,
    RESULT_WIDTH,
    VALUE,
    require_room,
)

#: Another node that formulas read: how many rows on it is, and its symbols.
Neighbour = tuple[int, tuple[sympy.Symbol, ...]]


class Assembly:
    """Each method adds functions and returns their names. Equal requests share their code."""

    def __init__(
        self,
        prefix: str,
        node: Sequence[sympy.Symbol] = (),
        parameters: Sequence[sympy.Symbol] = (),
    ):
        self.module = ir.Module(prefix)
        self._node, self._parameters = tuple(node), tuple(parameters)
        self._names: dict[object, str] = {}

    def _name(self, request: object) -> tuple[str, bool]:
        fresh = request not in self._names
        return self._names.setdefault(request, f"{self.module.name}.{len(self._names)}"), fresh

    def add(self, emit: Callable[..., object], *arguments: object) -> str:
        """The function that `emit(module, name, *arguments)` writes."""
        name, fresh = self._name((emit, arguments))
        if fresh:
            emit(self.module, name, *arguments)
        return name

    def at_node(
        self, expressions: Sequence[sympy.Expr], with_jacobian: bool, neighbour: Neighbour
    ) -> str:
        """name(node, parameters, tables, results), with the results as `sizes` lays them out."""
        require_room("results at a node", len(expressions), MAX_RESULTS)
        name, fresh = self._name(("node", tuple(expressions), with_jacobian, neighbour))
        if not fresh:
            return name
        code = Emitter(
            self.module, name, [POINTER, POINTER, INTEGER.as_pointer(), POINTER], lanes=1
        )
        node, parameters, code.tables, results = code.function.args
        symbols = self._node + self._parameters
        values = code.load_all(node, len(self._node))
        values += code.load_all(parameters, len(self._parameters))
        program = Program.of(expressions)
        rows = [row * RESULT_WIDTH for row in range(len(expressions))]
        places = [row + VALUE for row in rows]
        if with_jacobian:
            program = program.with_jacobian(symbols)
            columns = [BY_NODE + index for index in range(len(self._node))]
            columns += [BY_PARAMETER + index for index in range(len(self._parameters))]
            places += [row + column for row in rows for column in columns]
        offset, others = neighbour
        inputs = {other: code.load(node, offset * NODE_WIDTH + i) for i, other in enumerate(others)}
        outputs = code.run(program, inputs | dict(zip(symbols, values, strict=True)))
        for place, value in zip(places, outputs, strict=True):
            code.store(value, results, place)
        code.finish()
        return name
