"""Generated code that logs the integrator's steps in all lanes at once, and reads those logs."""

import functools

from llvmlite import ir

from lowthrust_atlas.kernels.emit import POINTER, Emitter, Value
from lowthrust_atlas.kernels.flows import Flow, Vector
from lowthrust_atlas.kernels.program import Program
from lowthrust_atlas.kernels.sizes import (
    CLOCK,
    CONSTRAINED,
    CONSTRAINED_ROWS,
    FREE_SNAP,
    GREATEST_H,
    LANES,
    LEAST_H,
    LEFT,
    MAX_CONSTRAINED,
    MAX_SIZE,
    STATIONARITY,
    STEPS,
    TURNING,
    require_room,
)


def _differences(code: Emitter, at: Vector, h: Value) -> Vector:
    """The three differences of Bernstein coefficients that one end fixes. See `extrema.lowest`."""
    scales = [code.multiply(h, code.number(1 / 7))]
    scales += [code.multiply(scales[0], code.multiply(h, code.number(1 / 6)))]
    scales += [code.multiply(scales[1], code.multiply(h, code.number(1 / 5)))]
    a, b, c = map(code.multiply, at[1:4], scales)
    return [a, code.add(a, b), code.total([a, b, b, c])]


def _monotonicity(code: Emitter, before: Vector, after: Vector, h: Value) -> Value:
    """Positive if a constrained function is monotonic over this step and the one before."""
    zero, change = code.number(0), code.subtract(after[0], before[0])
    backwards = _differences(code, after, code.subtract(zero, h))
    differences = _differences(code, before, h) + [
        code.subtract(zero, difference) for difference in backwards
    ]
    differences += [code.subtract(change, code.total(differences)), before[4]]
    return functools.reduce(
        code.least, [code.multiply(difference, change) for difference in differences]
    )


def emit_watch(module: ir.Module, name: str, flow: Flow, program: Program) -> None:
    """name(z, parameters, clock, before, block): the log's next block, as `sizes` lays it out.

    The program gives H, dH/du, the free snap, and each constrained function with three derivatives.
    """
    code = Emitter(module, name, [POINTER] * 5, LANES)
    z, parameters, clock, before, block = code.function.args
    code.find_tables(parameters)
    values = code.load_all(z, len(flow.variables)) + code.load_all(parameters, len(flow.parameters))
    inputs = dict(zip(flow.variables + flow.parameters, values, strict=True))
    hamiltonian, stationarity, free_snap, *constrained_functions = code.run(program, inputs)
    require_room("constrained functions", len(constrained_functions) // 4, MAX_CONSTRAINED)
    zero, left, steps = code.number(0), code.load(clock, LEFT), code.load(clock, STEPS)
    h = code.choose(steps, "==", zero, zero, code.subtract(code.load(before, CLOCK), left))
    rows = {CLOCK: left, TURNING: zero, FREE_SNAP: free_snap}
    for row, value, extreme in (
        (LEAST_H, hamiltonian, code.least),
        (GREATEST_H, hamiltonian, code.greatest),
        (STATIONARITY, code.apply("fabs", stationarity), code.greatest),
    ):
        rows[row] = code.choose(steps, "==", zero, value, extreme(code.load(before, row), value))
    for constrained in range(len(constrained_functions) // 4):
        first = CONSTRAINED + CONSTRAINED_ROWS * constrained
        after = constrained_functions[4 * constrained : 4 * constrained + 4]
        old = [code.load(before, first + row) for row in range(CONSTRAINED_ROWS)]
        bit = code.choose(
            _monotonicity(code, old, after, h), ">", zero, zero, code.number(1 << constrained)
        )
        rows[TURNING] = code.add(rows[TURNING], code.choose(h, "==", zero, zero, bit))
        kept = code.choose(steps, "==", zero, zero, old[4])
        change = code.choose(h, "==", zero, kept, code.subtract(after[0], old[0]))
        rows |= dict(enumerate([*after, change], first))
    for row, value in rows.items():
        code.store(value, block, row)
    code.finish()


def emit_trail(module: ir.Module, name: str, states: int) -> None:
    """name(z, clock, transition, block): the next block of the transition log.

    It holds the time left, the costate, and the states' rows of the state transition matrix.
    """
    code = Emitter(module, name, [POINTER] * 4, LANES)
    z, clock, transition, block = code.function.args
    places = [(clock, LEFT), *((z, states + i) for i in range(states))]
    places += [(transition, c * MAX_SIZE + i) for c in range(2 * states) for i in range(states)]
    for row, place in enumerate(places):
        code.store(code.load(*place), block, row)
    code.finish()


def emit_determinant(module: ir.Module, name: str, size: int) -> None:
    """name(matrix, out): in each lane the determinant, and the product of the rows' squares.

    Expansion by minors needs no pivots, so all lanes go the same way.
    """
    code = Emitter(module, name, [POINTER] * 2, LANES)
    matrix, out = code.function.args
    rows = [[code.load(matrix, a * MAX_SIZE + i) for i in range(size)] for a in range(size)]

    @functools.cache
    def minor(columns: tuple[int, ...]) -> Value:
        row, total = rows[size - len(columns)], code.number(0)
        for place, column in enumerate(columns):
            rest = columns[:place] + columns[place + 1 :]
            term = code.multiply(row[column], minor(rest)) if rest else row[column]
            total = (code.subtract if place % 2 else code.add)(total, term)
        return total

    squares = [code.total(map(code.multiply, row, row)) for row in rows]
    code.store(minor(tuple(range(size))), out, 0)
    code.store(functools.reduce(code.multiply, squares), out, 1)
    code.finish()
