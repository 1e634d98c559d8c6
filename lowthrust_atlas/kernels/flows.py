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
_INLINE_OPERATIONS = 400  # larger programs are called, not copied into all twelve stages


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


def evaluator(
    code: Emitter, into: Emitter, flow: Flow, program: Program, parameters: Value
) -> Callable[[Vector], Vector]:
    """From a point in double precision to a program's results in the precision of `into`."""
    if program.operations <= _INLINE_OPERATIONS and not program.reads_tables:
        constants = code.load_all(parameters, len(flow.parameters))
        symbols = flow.variables + flow.parameters
        return lambda z: into.run(
            program, dict(zip(symbols, map(into.cast, z + constants), strict=True))
        )
    module = code.function.module
    shared = vars(module).setdefault("programs", {})  # by every kind of step
    if id(program) not in shared:
        shared[id(program)] = (
            program,
            emit_evaluation(module, f"{module.name}.stage{len(shared)}", flow, program),
        )
    callee = shared[id(program)][1]

    def evaluate(z: Vector) -> Vector:
        point, out = code.scratch(len(z)), code.scratch(len(program.results))
        for index, value in enumerate(z):
            code.store(value, point, index)
        code.builder.call(callee, [point, parameters, out])
        return [
            into.number(result) if result.is_number else into.cast(code.load(out, index))
            for index, result in enumerate(program.results)
        ]

    return evaluate


def product(code: Emitter, matrix: Vector, vector: Vector) -> Vector:
    """A matrix, stored row by row, times a vector; structural zeros cost nothing."""
    rows = [matrix[first : first + len(vector)] for first in range(0, len(matrix), len(vector))]
    zero = code.number(0)
    return [
        code.total(code.multiply(a, v) for a, v in zip(row, vector, strict=True) if a is not zero)
        for row in rows
    ]
