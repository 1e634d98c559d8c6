"""One adaptive step of Dormand and Prince's eighth-order pair, written out for a given flow.

Every lane has its own step size and is accepted or rejected alone, so a trajectory does not depend
on its neighbours. The error is measured on the trajectory only, not on its tangents.

Tangents are carried by the same twelve stages, or roughly, in single precision by a fourth-order
method on four of them. Rough ones cost a sixth as much, and on steps that are short enough for
the trajectory they still give Newton's method about four digits.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import sympy
from llvmlite import ir
from scipy.integrate import DOP853

from lowthrust_atlas.kernels.emit import INTEGER, POINTER, Emitter, Value
from lowthrust_atlas.kernels.program import Program
from lowthrust_atlas.kernels.sizes import (
    LANES,
    LEFT,
    MAX_PARAMETERS,
    MAX_SIZE,
    STEP,
    TAKEN,
    TOLERANCE,
)

Vector = list[Value]
_INLINE_OPERATIONS = 400  # larger right-hand sides are called, not copied into all twelve stages
_SAFETY, _LEAST_FACTOR, _GREATEST_FACTOR = 0.85, 0.2, 5.0


Tangents = Literal["none", "rough", "fine"]


class _Method(NamedTuple):
    """A Runge-Kutta tableau, and the stage of the pair whose Jacobian each of its stages uses."""

    a: Sequence[Sequence[float]]
    b: Sequence[float]
    stages: Sequence[int]


def _fourth_order(second: int, third: int) -> _Method:
    """Kutta's family of four-stage methods, with its two free times at stages of the pair."""
    u, v = DOP853.C[second], DOP853.C[third]
    d = 6 * u * v - 4 * (u + v) + 3
    a32 = v * (v - u) / (2 * u * (1 - 2 * u))
    a42 = (1 - u) * (u + v - 1 - (2 * v - 1) ** 2) / (2 * u * (v - u) * d)
    a43 = (1 - 2 * u) * (1 - u) * (1 - v) / (v * (v - u) * d)
    b = [
        (2 * v - 1) / (12 * u * (v - u) * (1 - u)),
        (1 - 2 * u) / (12 * v * (v - u) * (1 - v)),
        d / (12 * (1 - u) * (1 - v)),
    ]
    a = [[], [u], [v - a32, a32], [1 - a42 - a43, a42, a43]]
    return _Method(a, [1 - sum(b), *b], (0, second, third, DOP853.n_stages - 1))


_PAIR = _Method(DOP853.A, DOP853.B, range(DOP853.n_stages))
_CARRIERS = {"none": _Method((), (), ()), "rough": _fourth_order(5, 8), "fine": _PAIR}


@dataclass(frozen=True)
class Flow:
    """An autonomous system: the rates of `variables`, given `parameters`."""

    variables: tuple[sympy.Symbol, ...]
    parameters: tuple[sympy.Symbol, ...]
    rates: tuple[sympy.Expr, ...]


def emit_evaluation(module: ir.Module, name: str, flow: Flow, program: Program) -> ir.Function:
    """name(z, parameters, out): the program's results at z, in every lane."""
    code = Emitter(module, name, [POINTER] * 3, LANES)
    z, parameters, out = code.function.args
    values = code.load_all(z, len(flow.variables)) + code.load_all(parameters, len(flow.parameters))
    inputs = dict(zip(flow.variables + flow.parameters, values, strict=True))
    for index, value in enumerate(code.run(program, inputs)):
        code.store(value, out, index)
    code.finish()
    return code.function


def _evaluator(
    code: Emitter, into: Emitter, flow: Flow, program: Program, parameters: Value
) -> Callable[[Vector], Vector]:
    """From a point in double precision to a program's results in the precision of `into`."""
    size = sum(sympy.count_ops(e) for e in (*dict(program.steps).values(), *program.results))
    if size <= _INLINE_OPERATIONS:
        constants = code.load_all(parameters, len(flow.parameters))
        symbols = flow.variables + flow.parameters
        return lambda z: into.run(
            program, dict(zip(symbols, map(into.cast, z + constants), strict=True))
        )
    name = f"{code.function.name}_stage_{len(program.results)}"
    callee = emit_evaluation(code.function.module, name, flow, program)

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


def _blend(code: Emitter, weights: Sequence[float], slopes: list[Vector], index: int) -> Value:
    zero = code.number(0)
    pairs = zip(weights, slopes, strict=False)
    return code.total(
        code.multiply(code.number(w), k[index]) for w, k in pairs if w and k[index] is not zero
    )


def _stages(
    code: Emitter, method: _Method, start: Vector, h: Value, rates: Callable[[int, Vector], Vector]
) -> tuple[Vector, list[Vector]]:
    """The end of the step, and the slopes at its stages."""
    slopes: list[Vector] = []

    def advanced(weights: Sequence[float]) -> Vector:
        blends = [_blend(code, weights, slopes, index) for index in range(len(start))]
        return [
            value if blend is code.number(0) else code.add(value, code.multiply(h, blend))
            for value, blend in zip(start, blends, strict=True)
        ]

    for stage, weights in zip(method.stages, method.a, strict=True):
        slopes.append(rates(stage, advanced(weights)))
    return advanced(method.b), slopes


def _error(code: Emitter, start: Vector, slopes: list[Vector], h: Value, tolerance: Value) -> Value:
    """Hairer's blend of the fifth- and third-order estimates; at most 1 in an accepted step."""
    one = code.number(1)
    weights = [code.divide(one, code.add(one, code.apply("fabs", value))) for value in start]

    def squared(estimate: Sequence[float]) -> Value:
        parts = [code.multiply(w, _blend(code, estimate, slopes, i)) for i, w in enumerate(weights)]
        return code.total(code.multiply(part, part) for part in parts)

    fifth, third = squared(DOP853.E5), squared(DOP853.E3)
    mixed = code.total([fifth, code.multiply(code.number(0.01), third), code.number(1e-300)])
    norm = code.apply("sqrt", code.multiply(mixed, code.number(len(start))))
    return code.divide(code.multiply(code.apply("fabs", h), fifth), code.multiply(norm, tolerance))


def _next_step(code: Emitter, length: Value, error: Value) -> Value:
    root = code.apply("sqrt", code.apply("sqrt", code.apply("sqrt", error)))
    factor = code.divide(code.number(_SAFETY), root)
    least, greatest = code.number(_LEAST_FACTOR), code.number(_GREATEST_FACTOR)
    factor = code.choose(factor, ">", least, factor, least)  # a NaN shrinks the step too
    return code.multiply(length, code.choose(factor, "<", greatest, factor, greatest))


def emit_step(module: ir.Module, name: str, flow: Flow, carried: Tangents) -> None:
    """name(z, parameters, clock, tangents, forcing, columns, count): try a step in every lane.

    Accepted lanes have z and their time left updated in place. With tangents, the `count` columns
    listed are carried along by the variational equations, each driven by its row of `forcing`:
    the derivative of the parameters in that column's direction.
    """
    code = Emitter(module, name, [POINTER] * 5 + [INTEGER.as_pointer(), INTEGER], LANES)
    z, parameters, clock, tangents, forcing, columns, count = code.function.args
    size, zero, one = len(flow.variables), code.number(0), code.number(1)
    program, carrier = Program.of(flow.rates), _CARRIERS[carried]
    carry = code.in_single_precision() if carried == "rough" else code
    points: list[Vector] = []
    evaluate = _evaluator(code, code, flow, program, parameters)

    def rates(_: int, point: Vector) -> Vector:
        points.append(point)
        return evaluate(point)

    start, left, proposed = code.load_all(z, size), code.load(clock, LEFT), code.load(clock, STEP)
    distance = code.apply("fabs", left)
    length = code.choose(proposed, "<", distance, proposed, distance)
    h = code.apply("copysign", length, left)
    end, slopes = _stages(code, _PAIR, start, h, rates)
    error = _error(code, start, slopes, h, code.load(clock, TOLERANCE))

    def commit(pointer: Value, old: Vector, new: Vector) -> None:
        for index, (before, after) in enumerate(zip(old, new, strict=True)):
            code.store(code.choose(error, "<=", one, after, before), pointer, index)

    commit(z, start, end)
    taken = code.choose(error, "<=", one, h, zero)
    following = _next_step(code, length, error)
    # A step cut short to land on a stop says little about the next one.
    kept = code.choose(taken, "==", left, code.apply("maxnum", following, proposed), following)
    for row, value in ((TAKEN, taken), (LEFT, code.subtract(left, taken)), (STEP, kept)):
        code.store(value, clock, row)

    if carrier.stages:
        program = program.with_jacobian(flow.variables + flow.parameters)
        program = Program(program.steps, program.results[size:])
        linearise = _evaluator(code, carry, flow, program, parameters)
        jacobians, length = (
            {stage: linearise(points[stage]) for stage in carrier.stages},
            carry.cast(h),
        )
        with code.loop(count) as position:
            column = code.builder.load(code.builder.gep(columns, [position]))
            tangent, drive = (
                code.builder.gep(pointer, [code.builder.mul(column, INTEGER(stride))])
                for pointer, stride in ((tangents, MAX_SIZE * LANES), (forcing, MAX_PARAMETERS))
            )
            drives = [carry.cast(code.broadcast(drive, i)) for i in range(len(flow.parameters))]
            old = code.load_all(tangent, size)
            new, _ = _stages(
                carry,
                carrier,
                list(map(carry.cast, old)),
                length,
                lambda stage, vector: _product(carry, jacobians[stage], vector + drives),
            )
            commit(tangent, old, list(map(code.cast, new)))
    code.finish()


def _product(code: Emitter, matrix: Vector, vector: Vector) -> Vector:
    """A matrix, stored row by row, times a vector; structural zeros cost nothing."""
    rows = [matrix[first : first + len(vector)] for first in range(0, len(matrix), len(vector))]
    zero = code.number(0)
    return [
        code.total(code.multiply(a, v) for a, v in zip(row, vector, strict=True) if a is not zero)
        for row in rows
    ]
