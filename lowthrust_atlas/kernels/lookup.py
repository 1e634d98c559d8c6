"""Generated code that reads a `tables.Table`."""

from typing import Any

from llvmlite import ir

from lowthrust_atlas.kernels.tables import DENSITY, HEAD, LAST, ORDERS, ROWS, START, TERMS

_DOUBLE, _INTEGER = ir.DoubleType(), ir.IntType(64)
_BYTES = 8


def emit_lookup(builder: Any, address: Any, time: Any, block: Any, row: int, order: int) -> Any:
    """The value of `program.Tabled`, for single numbers."""
    if row >= ROWS:
        raise ValueError(f"a table has no row {row}")
    if order >= ORDERS:
        raise ValueError(f"a table has no derivative of order {order}")
    module = builder.function.module
    reader = module.globals.get("lookup") or _emit_reader(module)
    offset = _INTEGER(HEAD + (row * ORDERS + order) * TERMS)
    return builder.call(reader, [address, time, block, offset])


def _emit_reader(module: ir.Module) -> ir.Function:
    shape = ir.FunctionType(_DOUBLE, [_INTEGER, _DOUBLE, _DOUBLE, _INTEGER])
    reader = ir.Function(module, shape, "lookup")
    reader.linkage = "internal"
    (address, time, block, offset), code = reader.args, ir.IRBuilder(reader.append_basic_block())
    zero = _DOUBLE(0.0)
    table = code.inttoptr(address, _DOUBLE.as_pointer())
    start, density, last = (
        code.load(code.gep(table, [_INTEGER(entry)])) for entry in (START, DENSITY, LAST)
    )
    place = code.fmul(code.fsub(time, start), density)
    inside = code.select(code.fcmp_ordered(">", place, zero), place, zero)  # NaN too
    piece = code.fptosi(code.select(code.fcmp_ordered("<", inside, last), inside, last), _INTEGER)
    u = code.fsub(code.fsub(place, code.sitofp(piece, _DOUBLE)), _DOUBLE(0.5))
    piece = code.add(piece, code.fptosi(code.fmul(block, code.fadd(last, _DOUBLE(1.0))), _INTEGER))
    terms = code.gep(table, [code.add(offset, code.mul(piece, _INTEGER(ROWS * ORDERS * TERMS)))])
    value = zero
    for term in reversed(range(TERMS)):
        value = code.fadd(code.fmul(value, u), code.load(code.gep(terms, [_INTEGER(term)])))
    code.ret(value)
    return reader


class LaneLookup:
    """The piece of a table that each lane's time is in. `place` is from the piece's middle."""

    def __init__(self, builder: Any, address: Any, time: Any, block: Any) -> None:
        self._builder, self._lanes, self._terms = builder, time.type.count, dict[int, list[Any]]()
        table, zero = builder.inttoptr(address, _DOUBLE.as_pointer()), self._all(_DOUBLE(0.0))
        start, self.density, last = (
            self._all(builder.load(builder.gep(table, [_INTEGER(entry)])))
            for entry in (START, DENSITY, LAST)
        )
        place = builder.fmul(builder.fsub(time, start), self.density)
        inside = builder.select(builder.fcmp_ordered(">", place, zero), place, zero)  # NaN too
        inside = builder.select(builder.fcmp_ordered("<", inside, last), inside, last)
        narrow, wide = (ir.VectorType(ir.IntType(bits), self._lanes) for bits in (32, 64))
        piece = builder.fptosi(inside, narrow)
        middle = builder.fadd(builder.sitofp(piece, time.type), self._all(_DOUBLE(0.5)))
        self.place, size = builder.fsub(place, middle), _INTEGER(_BYTES * ROWS * ORDERS * TERMS)
        earlier = builder.fmul(block, builder.fadd(last, self._all(_DOUBLE(1.0))))
        piece = builder.add(piece, builder.fptosi(earlier, narrow))
        offset = builder.mul(builder.sext(piece, wide), self._all(size))
        self._addresses = builder.add(self._all(address), offset)

    def _all(self, value: Any) -> Any:
        kind, index = ir.VectorType(value.type, self._lanes), ir.IntType(32)
        first = self._builder.insert_element(kind(ir.Undefined), value, index(0))
        return self._builder.shuffle_vector(first, first, ir.VectorType(index, self._lanes)(None))

    def terms(self, row: int) -> list[Any]:
        """A row's coefficients, from the constant one on."""
        if row not in self._terms:
            first = HEAD + row * ORDERS * TERMS
            self._terms[row] = [self._gather(_BYTES * (first + term)) for term in range(TERMS)]
        return self._terms[row]

    def _gather(self, offset: int) -> Any:
        builder, name = self._builder, f"llvm.masked.gather.v{self._lanes}f64.v{self._lanes}p0"
        numbers, pointers, mask = (
            ir.VectorType(kind, self._lanes)
            for kind in (_DOUBLE, _DOUBLE.as_pointer(), ir.IntType(1))
        )
        shape = ir.FunctionType(numbers, [pointers, ir.IntType(32), mask, numbers])
        module = builder.function.module
        gather = module.globals.get(name) or ir.Function(module, shape, name)
        where = builder.inttoptr(
            builder.add(self._addresses, self._all(_INTEGER(offset))), pointers
        )
        every = mask([1] * self._lanes)
        return builder.call(gather, [where, ir.IntType(32)(_BYTES), every, numbers(None)])
