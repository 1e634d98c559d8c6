"""Writes the functions that the solver needs: those of a phase, and those of a model's nodes.

A phase's take nearly all of the time to compile, and many models share them.
"""

import functools
from collections.abc import Sequence
from typing import Any

import llvmlite.binding as llvm
import sympy

from lowthrust_atlas.kernels.assembly import Assembly, Neighbour
from lowthrust_atlas.kernels.calculus import Formulas, substitution
from lowthrust_atlas.kernels.dop853 import emit_step
from lowthrust_atlas.kernels.flows import Flow, emit_evaluation
from lowthrust_atlas.kernels.logs import emit_determinant, emit_trail, emit_watch
from lowthrust_atlas.kernels.native import package
from lowthrust_atlas.kernels.program import Program, Step
from lowthrust_atlas.kernels.sizes import (
    CONSTRAINED,
    CONSTRAINED_ROWS,
    MAX_CONSTANTS,
    MAX_EVENTS,
    MAX_PARAMETERS,
    MAX_PHASES,
    MAX_SIZE,
    require_room,
)
from lowthrust_atlas.model.events.shadow import GRAZING_MARGIN
from lowthrust_atlas.model.junctions import Body
from lowthrust_atlas.model.limits import Limit
from lowthrust_atlas.model.phase import Phase
from lowthrust_atlas.model.problem import Model
from lowthrust_atlas.pontryagin.hamiltonian import JUMP, TIME, System
from lowthrust_atlas.pontryagin.transversality import Conditions

Contents = dict[str, Any]

_system = functools.cache(System)


def compile_phase(prefix: str, phase: Phase, carried: int) -> bytes:
    """The first part of a `solver.records.Code`, with functions given by name.

    `columns` and `controls` name the results of `describe` and the extra variables of `audit`.
    `prefix` keeps the names of the functions apart from those of other units.
    """
    system, code = _system(phase, carried), Assembly(prefix)
    require_room("states and costates", len(system.variables), MAX_SIZE)
    require_room("constants", len(system.constants), MAX_CONSTANTS)
    limits = phase.limits.ENFORCED if phase.boundary_arcs else ()
    flows = [_flow(code, system, system.rates, sympy.S.Zero)]
    flows += [_flow(code, system, system.on_arc(limit), system.snap(limit)) for limit in limits]

    def in_lanes(variables: Sequence[sympy.Symbol], formulas: Sequence[sympy.Expr]) -> str:
        flow = Flow(tuple(variables), tuple(system.constants), ())
        return code.add(emit_evaluation, flow, Program.of(formulas))

    rest = substitution(
        {s: law for s, law in system.control_law.items() if s not in system.controls}
    )
    driving = Program.of(system.rates).symbols
    contents = {
        "dimension": len(system.variables),
        "states": len(system.states),
        "angle": system.angle,
        "mass": system.mass,
        "constrained_count": len(system.constrained_functions),
        "mode_count": len(flows),
        "switching": int(system.switch is not None),
        "threshold": list(system.c).index("threshold") if "threshold" in system.c else -1,
        "audit": in_lanes(
            system.variables + system.controls, [rest(system.hamiltonian), system.stationarity]
        ),
        "describe": in_lanes(system.variables, list(map(system.steered, system.outputs.values()))),
        "determinant": code.add(emit_determinant, len(system.x)),
        "drives": [int(variable in driving) for variable in system.variables],
        "flows": flows,
    }
    names = {"columns": list(system.outputs), "controls": list(map(str, system.controls))}
    return package(llvm.parse_assembly(str(code.module)), {"code": contents, **names})


def _flow(code: Assembly, system: System, rates: Formulas, free_snap: sympy.Expr) -> Contents:
    switch = () if system.switch is None else system.derivatives(system.switch, 1)
    periodic = system.angle >= 0 and system.states[system.angle] in Program.of(rates).symbols
    phases = (system.angle,) if periodic else ()
    events = tuple(map(system.approach, system.surfaces))
    inputs = system.variables + tuple(system.constants)
    crossings = (Program.of(system.crossing(n)).with_jacobian(inputs) for n in range(len(events)))
    require_room("events", len(events), MAX_EVENTS)
    flow = Flow(
        system.variables,
        tuple(system.constants),
        rates,
        switch,
        phases,
        system.mass,
        events,
        system.first_flag,
    )
    watched = [system.steered(system.hamiltonian), system.steered(system.stationarity), free_snap]
    for function in system.constrained_functions.values():
        watched += system.derivatives(function, 3)
    return {
        "step": code.add(emit_step, flow, "none"),
        # Boundary arcs are too rare to repay compiling a third kind of step.
        "rough_step": code.add(emit_step, flow, "rough" if free_snap == 0 else "fine"),
        "fine_step": code.add(emit_step, flow, "fine"),
        "rates": code.add(emit_evaluation, flow, flow.program),
        "watch": code.add(emit_watch, flow, Program.of(watched)),
        "crossings": [code.add(emit_evaluation, flow, program) for program in crossings],
        "first_flag": system.first_flag,
        "events": len(events),
        "darkness": list(system.c).index("perturbations") if system.phase.shadow else -1,
        "angle": system.angle,
        "mass": system.mass,
        "trail": code.add(emit_trail, len(system.states)),
        "dimension": len(system.variables),
        "states": len(system.states),
        "watched": CONSTRAINED + CONSTRAINED_ROWS * len(system.constrained_functions),
        "parameters": len(system.constants),
    }


def compile_nodes(prefix: str, model: Model) -> bytes:
    """The rest of a `solver.records.Code`: the conditions at the junctions and on the limits."""
    nodes = _Nodes(prefix, model)
    return package(llvm.parse_assembly(str(nodes.code.module)), {"code": nodes.contents})


class _Nodes:
    def __init__(self, prefix: str, model: Model) -> None:
        self.system = system = _system(model.phase, model.constant_states)
        self.conditions = conditions = Conditions(model, system)
        self.index, parameters = model.layout.index, tuple(conditions.given.values())
        require_room("parameters", len(parameters), MAX_PARAMETERS)
        require_room("junctions between phases", len(model.interior), MAX_PHASES - 1)
        self.code = Assembly(prefix, (TIME, JUMP, *system.variables), parameters)
        states = list(model.layout.states)
        number = states.index("phase") if model.phase.numbered else -1
        constants = _of_each_phase(conditions, system.states[number])
        self.spelt_out = substitution(constants)

        pinned, start, end = conditions.pinned(), conditions.start(), conditions.end()
        at_departure = substitution(dict(zip(system.states, pinned, strict=False)))
        starting = map(at_departure, (*start.conditions, start.cost, start.multiplier))
        moving = Program.of([*constants.values(), *pinned]).symbols
        self.contents: Contents = {
            "steered": len(system.x) if _has_conjugate_test(model) else 0,
            "pinned": len(pinned),
            "start_count": len(start.conditions),
            "end_count": len(end.conditions),
            "limit_count": len(model.phase.limits.ENFORCED),
            "free_time": int(model.objective.time_multiplier),
            "smoothing": self.index.get("smoothing", -1),
            "constants": self.at_node(list(constants.values())),
            "start": self.at_node([*pinned, *starting]),
            "end": self.at_node([*end.conditions, end.cost, end.multiplier, end.angle]),
            "phase": number,
            "junction_count": len(model.interior),
            "junctions": [self.interior(n) for n in range(len(model.interior))],
            "surfaces": [
                self.index[f"{phase.centre.end}_surface"] if phase.centre else -1
                for phase in model.phases
            ],
            "moves": [int(parameter in moving) for parameter in parameters],
            "limits": [self.limit(limit) for limit in model.phase.limits.ENFORCED],
        }
        if system.switch is not None:
            at_switch = (*system.variables, system.switching_function - 1, JUMP)
            self.contents["switch"] = self.at_node(at_switch)
        self.contents["grazing"] = self.at_node(self.grazing()) if model.phase.shadow else 0

    def at_node(
        self,
        formulas: Sequence[sympy.Expr],
        with_jacobian: bool = True,
        neighbour: Neighbour = (0, ()),
    ) -> str:
        return self.code.at_node(list(map(self.spelt_out, formulas)), with_jacobian, neighbour)

    def interior(self, number: int) -> Contents:
        """The second node's conditions are written twice, for their derivatives by each node."""
        first, second, previous = self.conditions.interior(number)
        others = tuple(previous.values())
        exchanged = substitution({**previous, **{new: old for old, new in previous.items()}})
        return {
            "arriving": self.at_node(self.system.variables + first),
            "leaving": self.at_node(second, neighbour=(-1, others)),
            "left": self.at_node(list(map(exchanged, second)), neighbour=(1, others)),
            "lasts": int(self.conditions.model.interior[number].LASTS),
        }

    def grazing(self) -> list[sympy.Expr]:
        """As at a touch point, just outside the shadow."""
        surface, rate = self.system.approach(self.system.surfaces[0])
        pairs = zip(self.system.variables, self.system.push_from(surface), strict=True)
        return [*(v - JUMP * p for v, p in pairs), surface - GRAZING_MARGIN, rate]

    def limit(self, limit: Limit) -> Contents:
        """A contact gives the point just before its jump, then two conditions.

        A touch, or the entry of an arc, lies on the limit with zero rate. The exit of an arc has
        no second or third derivative; the entry takes those two when the arc runs to the arrival.
        """
        system, arcs = self.system, self.system.phase.boundary_arcs
        g = system.derivatives(system.clearance(limit), 3 if arcs else 2)
        push, stiffness = system.push(limit), sympy.S.Zero
        before = [v - JUMP * p for v, p in zip(system.variables, push, strict=True)]
        conditions = {"touch": [g[0], g[1]]}
        if arcs:
            stiffness = system.stiffness(limit)
            conditions |= {"exit": [g[2], g[3] - JUMP * stiffness], "last_entry": [g[2], g[3]]}
        shape = [*g, 0][:4]  # only an arc or a split needs more than the curvature
        return {
            **{name: self.at_node(before + pair) for name, pair in conditions.items()},
            "probe": self.at_node([*shape, stiffness, system.snap(limit), *push], False),
            "constrained": list(system.constrained_functions).index(limit.function),
            "side": limit.side,
            "bound": self.index[limit.bound],
        }


def _of_each_phase(conditions: Conditions, number: sympy.Symbol) -> dict[sympy.Symbol, sympy.Expr]:
    """The constants, as the state that numbers the phases selects them."""
    first, *others = map(conditions.constants, conditions.model.phases)
    for k, constants in enumerate(others, 1):
        reached = Step(number - k + 0.5)
        first = {
            symbol: value
            if value == first[symbol]
            else reached * value + (1 - reached) * first[symbol]
            for symbol, value in constants.items()
        }
    return first


def _has_conjugate_test(model: Model) -> bool:
    """It holds for one phase whose mass is a known function of time, and whose ends' velocities
    are no controls."""
    targets = (junction.target for junction in model.junctions)
    launches = bool(model.interior) or any(isinstance(t, Body) and t.has_excess for t in targets)
    phase = model.phase
    return not (phase.throttle.COASTS or phase.power.varies or phase.events or launches)
