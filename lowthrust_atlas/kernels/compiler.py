"""Turns a routine into an object file, with Numba as the front end. Only `workshop` imports it.

Left alone, Numba optimises each function with all its callees and makes machine code of it, even
if it is only ever linked into another. Here a routine is optimised once, whole. That takes some of
Numba's private methods, which is why its version is pinned.
"""

import importlib
from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typing.templates import infer_global, make_concrete_template
from numba.cpython import slicing
from numba.extending import lower_builtin, lower_cast, register_jitable, type_callable

from lowthrust_atlas.kernels import jit, native
from lowthrust_atlas.kernels.records import array_type, members

_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean, type(None): types.void}
_declared: set[Any] = set()

# No kernel indexes from the end, so no index needs a test of its sign.
slicing.fix_index = lambda builder, index, size: index


class _WithoutEngine:
    """A code generator for a library that has no machine code to hold an environment."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _Unbuilt(JITCodeLibrary):
    @property
    def codegen(self) -> _WithoutEngine:
        return _WithoutEngine(self._codegen)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkOnly(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Unbuilt(self.state.targetctx.codegen(), "kernel")
        return super().define_pipelines()


_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
    "no_rewrites": True,
    "pipeline_class": _LinkOnly,
}


@type_callable(jit.call)
def _type_call(context: Any) -> Any:
    return lambda address, arguments: types.void


@lower_builtin(jit.call, types.Integer, types.BaseTuple)
def _lower_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    passed = []
    for index, kind in enumerate(signature.args[1]):
        value = builder.extract_value(values[1], index)
        if isinstance(kind, types.Array):
            value = context.make_array(kind)(context, builder, value).data
        passed.append(value)
    shape = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
    builder.call(builder.inttoptr(values[0], shape.as_pointer()), passed)
    return context.get_dummy_value()


@lower_cast(types.NestedArray, types.Array)
def _pass_field(context: Any, builder: Any, given: Any, wanted: Any, value: Any) -> Any:
    """A record's array is laid out like any other."""
    return value


def _kind(hint: Any) -> Any:
    if members(hint):
        return types.BaseTuple.from_types([_kind(member) for member in members(hint)], hint)
    if array := array_type(hint):
        return types.Array(numba.from_dtype(array[0]), array[1], "C")
    return _SCALARS.get(hint) or numba.from_dtype(hint.dtype)


def _signature(routine: jit.Routine) -> Any:
    return _kind(routine.result)(*map(_kind, routine.arguments.values()))


def _declare(handle: Any, routine: jit.Routine) -> None:
    """Let kernels call a routine by its symbol."""
    signature = _signature(routine)
    infer_global(handle, types.Function(make_concrete_template("routine", handle, [signature])))

    @lower_builtin(handle, *signature.args)
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        shape = (signature.return_type, signature.args)
        kind = context.call_conv.get_function_type(*shape)
        function = cgutils.get_or_insert_function(builder.module, kind, routine.symbol)
        return context.call_conv.call_function(builder, function, *shape, values)[1]


def _optimise(module: Any) -> None:
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_vectorization = tuning.loop_unrolling = False  # the loops are too short to gain
    passes = llvm.create_pass_builder(native.machine(), tuning)
    passes.getModulePassManager().run(module, passes)


def compile_routine(module_name: str, name: str) -> bytes:
    routine = jit.ROUTINES[getattr(importlib.import_module(module_name), name)]
    for function in jit.KERNELS - _declared:
        register_jitable(**_OPTIONS)(function)
    for handle in jit.ROUTINES.keys() - _declared:
        _declare(handle, jit.ROUTINES[handle])
    _declared.update(jit.KERNELS, jit.ROUTINES)
    dispatcher = numba.njit(_signature(routine), **_OPTIONS)
    (result,) = dispatcher(routine.function).overloads.values()
    module = result.library._final_module.clone()
    for value in (*module.functions, *module.global_variables):
        if value.name == result.fndesc.llvm_func_name:
            value.name = routine.symbol
        elif not value.is_declaration:
            value.linkage = "internal"
    _optimise(module)
    return native.package(module, {})
