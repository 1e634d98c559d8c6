"""Systems of differential equations, and code that evaluates formulas along them in every lane."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import sympy
from llvmlite import ir

from lowthrust_atlas.kernels.emit import POINTER, Emitter, Value
from lowthrust_atlas.kernels.program import Program
from lowthrust_atlas.kernels.sizes import LANES

Vector = list[Value]
#: Larger programs are called, not copied into all twelve stages. That is quicker to compile, and
#: also to run once the copies no longer fit the instruction cache.
_INLINE_OPERATIONS, _INLINE_JACOBIAN = 200, 400


@dataclass(frozen=True, eq=False)
class Flow:
    """An autonomous system: the rates of `variables`, given `parameters`.

    A `switch` is a switching function and its rate. The last parameter is then 1 where the function
    is positive and 0 where it is negative. The integrator keeps it so, and sets it where it is
    given as -1. `phases` are the numbers of the variables that the rates depend on periodically.
    The engine counts as thrusting while the variable number `mass` changes. Each of `events` is a
    surface and its rate, whose sign is kept in the same way in a parameter from `first_flag` on.
    """

    variables: tuple[sympy.Symbol, ...]
    parameters: tuple[sympy.Symbol, ...]
    rates: tuple[sympy.Expr, ...]
    switch: tuple[sympy.Expr, ...] = ()
    phases: tuple[int, ...] = ()
    mass: int = -1
    events: tuple[tuple[sympy.Expr, ...], ...] = ()
    first_flag: int = 0

    @cached_property
    def program(self) -> Program:
        return Program.of(self.rates)

    @cached_property
    def jacobian(self) -> Program:
        """Of the rates, by the variables and then the parameters."""
        both = self.program.with_jacobian(self.variables + self.parameters)
        return Program(both.steps, both.results[len(self.rates) :])


def emit_evaluation(module: ir.Module, name: str, flow: Flow, program: Program) -> ir.Function:
    """name(z, parameters, out): the program's results at z, in every lane."""
    code = Emitter(module, name, [POINTER] * 3, LANES)
    z, parameters, out = code.function.args
    code.find_tables(parameters)
    values = code.load_all(z, len(flow.variables)) + code.load_all(parameters, len(flow.parameters))
    inputs = dict(zip(flow.variables + flow.parameters, values, strict=True))
    for index, value in enumerate(code.run(program, inputs)):
        code.store(value, out, index)
    code.finish()
    return code.function


def _is_inlined(flow: Flow, program: Program) -> bool:
    most = _INLINE_JACOBIAN if len(program.results) > len(flow.variables) else _INLINE_OPERATIONS
    return program.operations <= most and not program.reads_tables


def _shared(code: Emitter, emit: Callable[..., ir.Function], flow: Flow, program: Program) -> Value:
    """A function that every kind of step calls."""
    module = code.function.module
    shared, key = vars(module).setdefault("programs", {}), (emit, id(program))
    if key not in shared:
        shared[key] = program, emit(module, f"{module.name}.stage{len(shared)}", flow, program)
    return shared[key][1]


def _called(code: Emitter, callee: Value, vector: Vector, pointers: Vector, count: int) -> Value:
    """Where a function of a vector and some pointers has left so many results."""
    point, out = code.scratch(len(vector)), code.scratch(count)
    for index, value in enumerate(vector):
        code.store(value, point, index)
    code.builder.call(callee, [point, *pointers, out])
    return out


def evaluator(
    code: Emitter, into: Emitter, flow: Flow, program: Program, parameters: Value
) -> Callable[[Vector], Vector]:
    """From a point in double precision to a program's results in the precision of `into`."""
    if _is_inlined(flow, program):
        constants = code.load_all(parameters, len(flow.parameters))
        symbols = flow.variables + flow.parameters
        return lambda z: into.run(
            program, dict(zip(symbols, map(into.cast, z + constants), strict=True))
        )
    callee = _shared(code, emit_evaluation, flow, program)

    def evaluate(z: Vector) -> Vector:
        out = _called(code, callee, z, [parameters], len(program.results))
        return [
            into.number(result) if result.is_number else into.cast(code.load(out, index))
            for index, result in enumerate(program.results)
        ]

    return evaluate


def _emit_product(module: ir.Module, name: str, flow: Flow, jacobian: Program) -> ir.Function:
    """name(variation, forcing, jacobian, out)."""
    code = Emitter(module, name, [POINTER] * 4, LANES)
    variation, forcing, entries, out = code.function.args
    vector = code.load_all(variation, len(flow.variables)) + code.load_all(
        forcing, len(flow.parameters)
    )
    for row in range(len(flow.variables)):
        span = range(row * len(vector), (row + 1) * len(vector))
        matrix = [
            code.number(0) if jacobian.results[i] == 0 else code.load(entries, i) for i in span
        ]
        code.store(product(code, matrix, vector)[0], out, row)
    code.finish()
    return code.function


def variational_rates(
    code: Emitter, into: Emitter, flow: Flow, parameters: Value, point: Vector
) -> Callable[[Vector, Value], Vector]:
    """At a point: from a variation and the address of its forcing to its rates."""
    jacobian, size = flow.jacobian, len(flow.variables)
    if into is not code or _is_inlined(flow, jacobian):
        matrix = evaluator(code, into, flow, jacobian, parameters)(point)
        return lambda vector, forced: product(
            into, matrix, [*vector, *map(into.cast, code.load_all(forced, len(flow.parameters)))]
        )
    entries = _called(
        code,
        _shared(code, emit_evaluation, flow, jacobian),
        point,
        [parameters],
        len(jacobian.results),
    )
    callee = _shared(code, _emit_product, flow, jacobian)
    return lambda vector, forced: code.load_all(
        _called(code, callee, vector, [forced, entries], size), size
    )


def product(code: Emitter, matrix: Vector, vector: Vector) -> Vector:
    """A matrix, stored row by row, times a vector; structural zeros cost nothing."""
    rows = [matrix[first : first + len(vector)] for first in range(0, len(matrix), len(vector))]
    zero = code.number(0)
    return [
        code.total(code.multiply(a, v) for a, v in zip(row, vector, strict=True) if a is not zero)
        for row in rows
    ]
