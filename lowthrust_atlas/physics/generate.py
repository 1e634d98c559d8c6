"""Writes the functions that the solver needs for a system."""

from collections.abc import Sequence
from typing import Any

import llvmlite.binding as llvm
import sympy

from lowthrust_atlas.kernels.assembly import Assembly
from lowthrust_atlas.kernels.dop853 import Flow, emit_evaluation, emit_step
from lowthrust_atlas.kernels.logs import emit_determinant, emit_trail, emit_watch
from lowthrust_atlas.kernels.native import package
from lowthrust_atlas.kernels.program import Program
from lowthrust_atlas.kernels.sizes import GAUGE_ROWS, GAUGES
from lowthrust_atlas.physics.planar import planar_system
from lowthrust_atlas.physics.system import JUMP, TIME, Formulas, Limit, System


def _flow(system: System, code: Assembly, rates: Formulas, lift: sympy.Expr) -> dict[str, Any]:
    flow = Flow(system.variables, system.parameters, rates)
    watched = [system.steered(system.hamiltonian), system.steered(system.stationarity), lift]
    for gauge in system.gauges:
        watched += system.derivatives(gauge, 3)
    return {
        "step": code.add(emit_step, flow, "none"),
        # Boundary arcs are too rare to repay compiling a third kind of step.
        "rough_step": code.add(emit_step, flow, "rough" if lift == 0 else "fine"),
        "tangent_step": code.add(emit_step, flow, "fine"),
        "rates": code.add(emit_evaluation, flow, Program.of(rates)),
        "watch": code.add(emit_watch, flow, Program.of(watched)),
        "trail": code.add(emit_trail, len(system.states)),
        "dimension": len(system.variables),
        "states": len(system.states),
        "watched": GAUGES + GAUGE_ROWS * len(system.gauges),
        "parameters": len(system.parameters),
    }


def _limit(system: System, code: Assembly, limit: Limit) -> dict[str, Any]:
    """A junction gives the point just before its jump, then two conditions.

    A touch, or the entry of an arc, lies on the limit with zero rate. The exit of an arc has no
    second or third derivative; the entry takes those two when the arc runs on to the arrival.
    """
    g = system.derivatives(system.clearance(limit), 3)
    push, stiffness = system.push(limit), system.stiffness(limit)
    before = [v - JUMP * p for v, p in zip(system.variables, push, strict=True)]
    conditions = {
        "touch": [g[0], g[1]],
        "exit": [g[2], g[3] - JUMP * stiffness],
        "last_entry": [g[2], g[3]],
    }
    return {
        **{name: code.at_node(before + pair, True) for name, pair in conditions.items()},
        "probe": code.at_node([*g, stiffness, system.snap(limit), *push], False),
        "gauge": limit.gauge,
        "side": limit.side,
        "bound": system.parameters.index(limit.bound),
    }


def generate(system: System) -> tuple[str, dict[str, Any]]:
    """LLVM source, and the contents of a `solver.records.Model` with functions given by name."""
    controls = tuple(system.control_law)
    code = Assembly((TIME, JUMP, *system.variables), system.parameters)
    flows = [_flow(system, code, system.rates, sympy.S.Zero)]
    flows += [_flow(system, code, system.riding(k), system.snap(k)) for k in system.limits]
    at_departure = dict(zip(system.states, system.pinned, strict=False))
    start = [*system.pinned, *(condition.xreplace(at_departure) for condition in system.start)]
    driving = sympy.Tuple(*system.rates).free_symbols
    moving = driving | sympy.Tuple(*system.pinned).free_symbols
    steered = Flow(system.variables + controls, system.parameters, ())
    contents = {
        "dimension": len(system.variables),
        "states": len(system.states),
        "pinned": len(system.pinned),
        "start_count": len(system.start),
        "end_count": len(system.end),
        "gauge_count": len(system.gauges),
        "limit_count": len(system.limits),
        "start": code.at_node(start, True),
        "end": code.at_node(system.end, True),
        "audit": code.add(
            emit_evaluation, steered, Program.of([system.hamiltonian, system.stationarity])
        ),
        "determinant": code.add(emit_determinant, len(system.states)),
        "drives": [int(variable in driving) for variable in system.variables],
        "moves": [int(parameter in moving) for parameter in system.parameters],
        "flows": flows,
        "limits": [_limit(system, code, limit) for limit in system.limits],
    }
    return str(code.module), contents


def compile_system(parameter_names: Sequence[str]) -> bytes:
    source, contents = generate(planar_system(parameter_names))
    return package(llvm.parse_assembly(source), contents)
