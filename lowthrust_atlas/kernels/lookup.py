"""The generated function that reads a `tables.Table`."""

from typing import Any

from llvmlite import ir

from lowthrust_atlas.kernels.tables import DENSITY, HEAD, LAST, ORDERS, ROWS, START, TERMS

_DOUBLE, _INTEGER = ir.DoubleType(), ir.IntType(64)


def emit_lookup(builder: Any, address: Any, time: Any, row: int, order: int) -> Any:
    """The value of `program.Tabled`, for single numbers."""
    if row >= ROWS:
        raise ValueError(f"a table has no row {row}")
    if order >= ORDERS:
        raise ValueError(f"a table has no derivative of order {order}")
    module = builder.function.module
    reader = module.globals.get("lookup") or _emit_reader(module)
    return builder.call(reader, [address, time, _INTEGER(HEAD + (row * ORDERS + order) * TERMS)])


def _emit_reader(module: ir.Module) -> ir.Function:
    reader = ir.Function(module, ir.FunctionType(_DOUBLE, [_INTEGER, _DOUBLE, _INTEGER]), "lookup")
    reader.linkage = "internal"
    (address, time, offset), code = reader.args, ir.IRBuilder(reader.append_basic_block())
    zero = _DOUBLE(0.0)
    table = code.inttoptr(address, _DOUBLE.as_pointer())
    start, density, last = (
        code.load(code.gep(table, [_INTEGER(entry)])) for entry in (START, DENSITY, LAST)
    )
    place = code.fmul(code.fsub(time, start), density)
    inside = code.select(code.fcmp_ordered(">", place, zero), place, zero)  # NaN too
    piece = code.fptosi(code.select(code.fcmp_ordered("<", inside, last), inside, last), _INTEGER)
    u = code.fsub(code.fsub(place, code.sitofp(piece, _DOUBLE)), _DOUBLE(0.5))
    terms = code.gep(table, [code.add(offset, code.mul(piece, _INTEGER(ROWS * ORDERS * TERMS)))])
    value = zero
    for term in reversed(range(TERMS)):
        value = code.fadd(code.fmul(value, u), code.load(code.gep(terms, [_INTEGER(term)])))
    code.ret(value)
    return reader
