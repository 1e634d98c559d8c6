"""Writes the functions that the solver needs for a system."""

from collections.abc import Sequence
from typing import Any

import llvmlite.binding as llvm
import sympy

from lowthrust_atlas.kernels.assembly import Assembly
from lowthrust_atlas.kernels.dop853 import emit_step
from lowthrust_atlas.kernels.flows import Flow, emit_evaluation
from lowthrust_atlas.kernels.logs import emit_determinant, emit_trail, emit_watch
from lowthrust_atlas.kernels.native import package
from lowthrust_atlas.kernels.program import Program
from lowthrust_atlas.kernels.sizes import CONSTRAINED, CONSTRAINED_ROWS
from lowthrust_atlas.physics.transfer import transfer
from lowthrust_atlas.pontryagin.calculus import Formulas, substitution
from lowthrust_atlas.pontryagin.hamiltonian import JUMP, TIME, Limit, System


class _Generator:
    def __init__(self, system: System, prefix: str):
        self.system, self.code = (
            system,
            Assembly(prefix, (TIME, JUMP, *system.variables), system.parameters),
        )
        self.spelt_out = substitution(system.constants)

    def at_node(self, formulas: Sequence[sympy.Expr], with_jacobian: bool = True) -> str:
        return self.code.at_node(list(map(self.spelt_out, formulas)), with_jacobian)

    def in_lanes(self, variables: Sequence[sympy.Symbol], formulas: Sequence[sympy.Expr]) -> str:
        """A function of some variables and all the parameters."""
        flow = Flow(tuple(variables), self.system.parameters, ())
        return self.code.add(emit_evaluation, flow, Program.of(list(map(self.spelt_out, formulas))))

    def flow(self, rates: Formulas, lift: sympy.Expr) -> tuple[Flow, dict[str, Any]]:
        system, add = self.system, self.code.add
        switch = () if system.switch is None else system.derivatives(system.switch, 1)
        phases = (1,) if system.states[1] in Program.of(rates).symbols else ()
        flow = Flow(system.variables, tuple(system.constants), rates, switch, phases)
        watched = [system.steered(system.hamiltonian), system.steered(system.stationarity), lift]
        for constrained in system.constrained_functions:
            watched += system.derivatives(constrained, 3)
        return flow, {
            "step": add(emit_step, flow, "none"),
            # Boundary arcs are too rare to repay compiling a third kind of step.
            "rough_step": add(emit_step, flow, "rough" if lift == 0 else "fine"),
            "fine_step": add(emit_step, flow, "fine"),
            "rates": add(emit_evaluation, flow, flow.program),
            "watch": add(emit_watch, flow, Program.of(watched)),
            "trail": add(emit_trail, len(system.states)),
            "dimension": len(system.variables),
            "states": len(system.states),
            "watched": CONSTRAINED + CONSTRAINED_ROWS * len(system.constrained_functions),
            "parameters": len(system.constants),
        }

    def stay(self) -> dict[str, Any]:
        stay = self.system.stay
        if stay is None:
            return {"arriving": 0}
        return {
            "arriving": self.at_node(self.system.variables + stay.arriving),
            "stayed": self.at_node(stay.stayed),
            "leaving": self.at_node(stay.leaving),
        }

    def limit(self, limit: Limit) -> dict[str, Any]:
        """A junction gives the point just before its jump, then two conditions.

        A touch, or the entry of an arc, lies on the limit with zero rate. The exit of an arc has
        no second or third derivative; the entry takes those two when the arc runs to the arrival.
        """
        system = self.system
        g = system.derivatives(system.clearance(limit), 3 if system.arcs else 2)
        push, stiffness = system.push(limit), sympy.S.Zero
        before = [v - JUMP * p for v, p in zip(system.variables, push, strict=True)]
        conditions = {"touch": [g[0], g[1]]}
        if system.arcs:
            stiffness = system.stiffness(limit)
            conditions |= {"exit": [g[2], g[3] - JUMP * stiffness], "last_entry": [g[2], g[3]]}
        shape = [*g, 0][:4]  # only an arc or a split needs more than the curvature
        return {
            **{name: self.at_node(before + pair) for name, pair in conditions.items()},
            "probe": self.at_node([*shape, stiffness, system.snap(limit), *push], False),
            "constrained": limit.constrained,
            "side": limit.side,
            "bound": system.parameters.index(limit.bound),
        }


def generate(system: System, prefix: str) -> tuple[str, dict[str, Any]]:
    """LLVM source, and the contents of a `solver.records.Model` with functions given by name.

    `columns` and `controls` name the results of `describe` and the extra variables of `audit`.
    """
    make, limits = _Generator(system, prefix), system.limits if system.arcs else ()
    free, flight = make.flow(system.rates, sympy.S.Zero)
    flows = [flight, *(make.flow(system.on_arc(k), system.snap(k))[1] for k in limits)]
    pinned = system.departure if system.pinned else ()
    at_departure = substitution(dict(zip(system.states, pinned, strict=False)))
    moving = Program.of([*system.constants.values(), *pinned]).symbols
    rest = substitution(
        {s: law for s, law in system.control_law.items() if s not in system.controls}
    )
    audited = [rest(system.hamiltonian), system.stationarity]
    figures = [system.cost[0], system.multiplier[0], system.excess_speed]
    model = {
        "dimension": len(system.variables),
        "states": len(system.states),
        "steered": system.steered_states,
        "pinned": len(pinned),
        "start_count": len(system.start),
        "end_count": len(system.end),
        "constrained_count": len(system.constrained_functions),
        "limit_count": len(system.limits),
        "mode_count": len(flows),
        "free_time": int(system.free_time),
        "switching": int(system.switch is not None),
        "constants": make.at_node(list(system.constants.values())),
        "start": make.at_node([*pinned, *map(at_departure, (*system.start, *figures))]),
        "end": make.at_node([*system.end, system.cost[1], system.multiplier[1]]),
        "departure": make.at_node(system.departure, False),
        **make.stay(),
        "audit": make.in_lanes(system.variables + system.controls, audited),
        "describe": make.in_lanes(
            system.variables, list(map(system.steered, system.outputs.values()))
        ),
        "determinant": make.code.add(emit_determinant, max(system.steered_states, 1)),
        "drives": [int(variable in free.program.symbols) for variable in system.variables],
        "moves": [int(parameter in moving) for parameter in system.parameters],
        "flows": flows,
        "limits": [make.limit(limit) for limit in system.limits],
    }
    names = {"columns": list(system.outputs), "controls": list(map(str, system.controls))}
    return str(make.code.module), {"model": model, **names}


def compile_system(
    prefix: str,
    choices: tuple[str, str, str, bool, str],
    parameters: Sequence[tuple[str, float | None]],
) -> bytes:
    """`prefix` keeps the names of the functions apart from those of other systems."""
    source, contents = generate(transfer(*choices, dict(parameters)), prefix)
    return package(llvm.parse_assembly(source), contents)
