"""Programs as LLVM instructions, on single numbers or on whole vectors of lanes.

The vectors are explicit because a loop over lanes is vectorised only when LLVM can rule out
aliasing, and it gives up on that well before the number of arrays that a step touches.
"""

import copy
import functools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import sympy
from llvmlite import ir

from lowthrust_atlas.kernels.kepler import TRUE_ANOMALY
from lowthrust_atlas.kernels.lookup import LaneLookup, emit_lookup
from lowthrust_atlas.kernels.program import (
    Angle,
    Floor,
    JacobianOnly,
    Program,
    Ramp,
    Step,
    Tabled,
    TrueAnomaly,
)
from lowthrust_atlas.kernels.sizes import MAX_CONSTANTS, MAX_TABLES, require_room

Value = Any  # an llvmlite value
DOUBLE, INTEGER = ir.DoubleType(), ir.IntType(64)
POINTER = DOUBLE.as_pointer()
_FUSE = ("contract",)  # allows fused multiply-adds, and no other change of rounding
_INTRINSICS = {sympy.exp: "exp", sympy.log: "log", sympy.Abs: "fabs", Floor: "floor"}
# Pi in three parts, so that reducing a large angle loses no digits (Cody and Waite's method).
_PI = (3.141592653468251, 1.2154201012607932e-10, 4.044532497591901e-21)


class Emitter:
    """Writes the body of one function. Repeated operations are emitted once."""

    def __init__(self, module: ir.Module, name: str, arguments: Sequence[ir.Type], lanes: int):
        self.function = ir.Function(module, ir.FunctionType(ir.VoidType(), arguments), name)
        self.builder = ir.IRBuilder(self.function.append_basic_block())
        self.lanes = lanes
        self.type = ir.VectorType(DOUBLE, lanes) if lanes > 1 else DOUBLE
        self._made: dict[tuple[Any, ...], Value] = {}
        self._bits = 64
        self.tables: Value = None  # their addresses

    def find_tables(self, parameters: Value) -> None:
        """In the lanes, their addresses follow the parameters."""
        after = self.builder.gep(parameters, [INTEGER(MAX_CONSTANTS * self.lanes)])
        self.tables = self.builder.bitcast(after, INTEGER.as_pointer())

    def in_single_precision(self) -> "Emitter":
        """A writer of the same function, with arithmetic of half the width. It uses no memory."""
        single = copy.copy(self)
        single.type, single._made, single._bits = ir.VectorType(ir.FloatType(), self.lanes), {}, 32
        return single

    def cast(self, value: Value) -> Value:
        """A value from a writer of either precision, in this one's."""
        convert = self.builder.fptrunc if self._bits == 32 else self.builder.fpext
        if value.type == self.type:
            return value
        return self._once("cast", (value,), lambda: convert(value, self.type))

    def _once(self, name: str, operands: Sequence[Value], make: Callable[[], Value]) -> Value:
        key = (name, *map(id, operands))
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def number(self, value: float) -> Value:
        content = [float(value)] * self.lanes if self.lanes > 1 else float(value)
        return self._once(repr(float(value)), (), lambda: ir.Constant(self.type, content))

    def _arithmetic(self, name: str, *operands: Value) -> Value:
        operation = getattr(self.builder, name)
        return self._once(name, operands, lambda: operation(*operands, flags=_FUSE))

    def add(self, a: Value, b: Value) -> Value:
        return self._arithmetic("fadd", a, b)

    def subtract(self, a: Value, b: Value) -> Value:
        return self._arithmetic("fsub", a, b)

    def multiply(self, a: Value, b: Value) -> Value:
        return self._arithmetic("fmul", a, b)

    def divide(self, a: Value, b: Value) -> Value:
        return self._arithmetic("fdiv", a, b)

    def total(self, terms: Iterable[Value]) -> Value:
        listed = list(terms)
        return functools.reduce(self.add, listed) if listed else self.number(0)

    def apply(self, name: str, *operands: Value) -> Value:
        """An LLVM intrinsic such as sqrt, fabs or maxnum."""
        full = f"llvm.{name}." + (f"v{self.lanes}f{self._bits}" if self.lanes > 1 else "f64")
        module = self.function.module
        shape = ir.FunctionType(self.type, [self.type] * len(operands))
        callee = module.globals.get(full) or ir.Function(module, shape, full)
        return self._once(name, operands, lambda: self.builder.call(callee, operands))

    def choose(self, a: Value, relation: str, b: Value, then: Value, otherwise: Value) -> Value:
        """`then` where the relation holds; `otherwise` elsewhere, and where a or b is NaN."""
        return self.builder.select(self.builder.fcmp_ordered(relation, a, b), then, otherwise)

    def least(self, a: Value, b: Value) -> Value:
        return self.choose(a, "<", b, a, b)

    def greatest(self, a: Value, b: Value) -> Value:
        return self.choose(a, ">", b, a, b)

    def _slot(self, pointer: Value, index: int) -> Value:
        element = self.builder.gep(pointer, [INTEGER(index * self.lanes)])
        return self.builder.bitcast(element, self.type.as_pointer())

    def load(self, pointer: Value, index: int) -> Value:
        return self.builder.load(self._slot(pointer, index), align=8)

    def store(self, value: Value, pointer: Value, index: int) -> None:
        self.builder.store(value, self._slot(pointer, index), align=8)

    def load_all(self, pointer: Value, count: int) -> list[Value]:
        return [self.load(pointer, index) for index in range(count)]

    def scratch(self, count: int) -> Value:
        entry = ir.IRBuilder()  # one in a loop would be allocated again on each pass
        entry.position_at_start(self.function.entry_basic_block)
        room = entry.alloca(self.type, count)
        self.builder.position_at_end(self.builder.block)
        return self.builder.bitcast(room, POINTER)

    @contextmanager
    def loop(self, count: Value) -> Iterator[Value]:
        """Repeat the instructions emitted inside `count` times, and at least once."""
        before, body = self.builder.block, self.function.append_basic_block()
        self.builder.branch(body)
        self.builder.position_at_end(body)
        index = self.builder.phi(INTEGER)
        index.add_incoming(INTEGER(0), before)
        yield index
        following = self.builder.add(index, INTEGER(1))
        index.add_incoming(following, body)
        after = self.function.append_basic_block()
        self.builder.cbranch(self.builder.icmp_signed("<", following, count), body, after)
        self.builder.position_at_end(after)

    def finish(self) -> None:
        self.builder.ret_void()

    def run(self, program: Program, inputs: Mapping[sympy.Symbol, Value]) -> list[Value]:
        """The program's results for these inputs."""
        known: dict[sympy.Expr, Value] = dict(inputs)
        for symbol, expression in program.steps:
            known[symbol] = self._expression(expression, known)
        return [self._expression(result, known) for result in program.results]

    def _expression(self, expression: sympy.Expr, known: dict[sympy.Expr, Value]) -> Value:
        if expression not in known:
            known[expression] = self._translate(expression, known)
        return known[expression]

    def _translate(self, expression: sympy.Expr, known: dict[sympy.Expr, Value]) -> Value:
        if expression.is_number:
            return self.number(float(expression))
        if expression.func is JacobianOnly:
            return self.number(0)
        if expression.is_Pow:
            return self._power(self._expression(expression.base, known), expression.exp)
        if expression.is_Mul and expression.args[0] == -1:
            positive = self._expression(sympy.Mul(*expression.args[1:]), known)
            return self._arithmetic("fneg", positive)
        operands = [self._expression(argument, known) for argument in expression.args]
        if expression.is_Add:
            return self.total(operands)
        if expression.is_Mul:
            return functools.reduce(self.multiply, operands)
        if expression.func in (sympy.sin, sympy.cos):
            return self._circular(operands[0], odd=expression.func is sympy.sin)
        if expression.func is Angle:  # from the C library, so only for single numbers
            module, shape = self.function.module, ir.FunctionType(DOUBLE, [DOUBLE, DOUBLE])
            callee = module.globals.get("atan2") or ir.Function(module, shape, "atan2")
            return self.builder.call(callee, operands)
        if expression.func is TrueAnomaly:
            return self._call(TRUE_ANOMALY.symbol, operands)
        if expression.func is Tabled:
            number, _, row, order, _ = expression.args
            require_room("ephemeris tables", int(number) + 1, MAX_TABLES)
            return self._look_up(int(number), operands[1], operands[4], int(row), int(order))
        if expression.func in (Step, Ramp):
            above = self.number(1) if expression.func is Step else operands[0]
            return self.choose(operands[0], ">", self.number(0), above, self.number(0))
        return self.apply(_INTRINSICS[expression.func], *operands)

    def _call(self, symbol: str, operands: Sequence[Value]) -> Value:
        """A routine of single numbers. See `jit.Routine` for the first two arguments."""
        module, room = self.function.module, self.scratch(2)
        shape = ir.FunctionType(ir.IntType(32), [POINTER, POINTER, *[DOUBLE] * len(operands)])
        callee = module.globals.get(symbol) or ir.Function(module, shape, symbol)
        self.builder.call(callee, [room, self._slot(room, 1), *operands])
        return self.load(room, 0)

    def _look_up(self, number: int, time: Value, block: Value, row: int, order: int) -> Value:
        def address() -> Value:
            return self.builder.load(self.builder.gep(self.tables, [INTEGER(number)]))

        if self.lanes == 1:
            return emit_lookup(self.builder, address(), time, block, row, order)
        piece = self._once(
            f"table {number}",
            (time, block),
            lambda: LaneLookup(self.builder, address(), time, block),
        )
        value = self.number(0)
        for power, term in reversed(list(enumerate(piece.terms(row)))[order:]):
            weighted = self.multiply(self.number(math.perm(power, order)), term) if order else term
            value = self.add(self.multiply(value, piece.place), weighted)
        return functools.reduce(self.multiply, [piece.density] * order, value)

    def _circular(self, angle: Value, odd: bool) -> Value:
        """Sine or cosine by Taylor's series. LLVM's would call the C library once for each lane."""
        halves = self.apply("rint", self.multiply(angle, self.number(1 / math.pi)))
        for part in _PI:
            angle = self.subtract(angle, self.multiply(halves, self.number(part)))
        square, series = self.multiply(angle, angle), self.number(0)
        for k in range(10, -1, -1):
            term = self.number((-1) ** k / math.factorial(2 * k + odd))
            series = self.add(self.multiply(series, square), term)
        half = self.multiply(halves, self.number(0.5))
        sign = self.choose(self.apply("floor", half), "==", half, self.number(1), self.number(-1))
        return self.multiply(self.multiply(sign, angle) if odd else sign, series)

    def _power(self, base: Value, exponent: sympy.Expr) -> Value:
        """All powers of one base share a single square root and a single division."""
        if not (2 * exponent).is_Integer:
            return self.apply("pow", base, self.number(float(exponent)))
        if not exponent.is_Integer:
            return self._power(self.apply("sqrt", base), 2 * exponent)
        if exponent < 0:
            return self._power(self.divide(self.number(1), base), -exponent)
        if exponent == 1:
            return base
        half = self._power(base, exponent // 2)
        square = self.multiply(half, half)
        return self.multiply(square, base) if exponent % 2 else square
