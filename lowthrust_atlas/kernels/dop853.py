"""One adaptive step of Dormand and Prince's eighth-order pair, written out for a given flow.

Every lane has its own step size and is accepted or rejected alone, so a trajectory does not depend
on its neighbours. The error is measured on the trajectory only, not on the variational equations.

Those give the state transition matrix and the parameter sensitivities. They are integrated "fine",
by the same twelve stages, or "rough", in single precision by a fourth-order method on four of them.
The rough method costs a sixth as much, and on steps that are short enough for the trajectory it
still gives Newton's method about four digits.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from llvmlite import ir
from scipy.integrate import DOP853

from lowthrust_atlas.kernels.emit import INTEGER, POINTER, Emitter, Value
from lowthrust_atlas.kernels.flows import Flow, Vector, evaluator, variational_rates
from lowthrust_atlas.kernels.program import Program
from lowthrust_atlas.kernels.sizes import (
    ATTEMPTS_LEFT,
    DUE,
    EVENT,
    LANES,
    LEFT,
    MAX_CONSTANTS,
    MAX_SIZE,
    STEP,
    STEPS,
    TOLERANCE,
)
from lowthrust_atlas.kernels.switches import Switch, Zero

# The usual step-size control: aim a little below the tolerance, and limit each change of the step.
_SAFETY, _LEAST_FACTOR, _GREATEST_FACTOR = 0.85, 0.2, 5.0
_LARGEST_ANGLE_SCALE = 8.0  # an angle's error is relative to its size only up to about one turn


Variations = Literal["none", "rough", "fine"]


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
_VARIATIONAL_METHODS = {"none": _Method((), (), ()), "rough": _fourth_order(5, 8), "fine": _PAIR}


def _weighted_sum(
    code: Emitter, weights: Sequence[float], stage_rates: list[Vector], index: int
) -> Value:
    zero = code.number(0)
    pairs = zip(weights, stage_rates, strict=False)
    return code.total(
        code.multiply(code.number(w), k[index]) for w, k in pairs if w and k[index] is not zero
    )


def _stages(
    code: Emitter, method: _Method, start: Vector, h: Value, rates: Callable[[int, Vector], Vector]
) -> tuple[Vector, list[Vector]]:
    """The end of the step, and the rates at its stages."""
    stage_rates: list[Vector] = []

    def advanced(weights: Sequence[float]) -> Vector:
        sums = [_weighted_sum(code, weights, stage_rates, index) for index in range(len(start))]
        return [
            value if change is code.number(0) else code.add(value, code.multiply(h, change))
            for value, change in zip(start, sums, strict=True)
        ]

    for stage, weights in zip(method.stages, method.a, strict=True):
        stage_rates.append(rates(stage, advanced(weights)))
    return advanced(method.b), stage_rates


def _error(
    code: Emitter,
    single: Emitter,
    flow: Flow,
    start: Vector,
    stage_rates: list[Vector],
    scale: Value,
) -> Value:
    """Hairer's combination of the fifth- and third-order estimates; at most 1 in an accepted step.

    `scale` is the step over the tolerance. Only the differences need double precision.
    """
    one, scale = single.number(1), single.cast(scale)
    sizes = [single.add(one, single.apply("fabs", single.cast(value))) for value in start]
    for index in flow.phases:  # an error in one matters as much after many turns
        sizes[index] = single.least(sizes[index], single.number(_LARGEST_ANGLE_SCALE))
    weights = [single.divide(scale, size) for size in sizes]

    def squared(estimate: Sequence[float]) -> Value:
        sums = (
            single.cast(_weighted_sum(code, estimate, stage_rates, i)) for i in range(len(start))
        )
        return single.total(single.multiply(p, p) for p in map(single.multiply, weights, sums))

    fifth, third = squared(DOP853.E5), squared(DOP853.E3)
    mixed = single.total([fifth, single.multiply(single.number(0.01), third), single.number(1e-30)])
    norm = single.apply("sqrt", single.multiply(mixed, single.number(len(start))))
    return single.choose(norm, "<", single.number(1e19), single.divide(fifth, norm), norm)


def _step_factor(code: Emitter, error: Value) -> Value:
    root = code.apply("sqrt", code.apply("sqrt", code.apply("sqrt", error)))
    factor = code.divide(code.number(_SAFETY), root)
    least, greatest = code.number(_LEAST_FACTOR), code.number(_GREATEST_FACTOR)
    factor = code.choose(factor, ">", least, factor, least)  # a NaN shrinks the step too
    return code.choose(factor, "<", greatest, factor, greatest)


def _advance_clock(code: Emitter, clock: Value, taken: Value, left: Value, step: Value) -> None:
    zero, one, attempts = code.number(0), code.number(1), code.load(clock, ATTEMPTS_LEFT)
    steps = code.add(code.load(clock, STEPS), code.choose(taken, "==", zero, zero, one))
    stuck = code.choose(
        step, ">", code.number(1e-15), code.choose(attempts, ">", one, zero, one), one
    )
    due = code.choose(attempts, ">", zero, code.choose(left, "==", zero, one, stuck), zero)
    rows = {
        LEFT: left,
        STEP: step,
        STEPS: steps,
        ATTEMPTS_LEFT: code.subtract(attempts, one),
        DUE: due,
    }
    for row, value in rows.items():
        code.store(value, clock, row)


def emit_step(module: ir.Module, name: str, flow: Flow, carried: Variations) -> None:
    """name(z, parameters, clock, transition, forcing, columns, count): try a step in every lane.

    Accepted lanes have z and their time left updated in place. Unless `carried` is "none", the
    variational equations advance the `count` listed columns of `transition`. Each is driven by its
    rows of `forcing`: the derivatives of the parameters in that column's direction.
    """
    code = Emitter(module, name, [POINTER] * 5 + [INTEGER.as_pointer(), INTEGER], LANES)
    z, parameters, clock, transition, forcing, columns, count = code.function.args
    size, zero, one = len(flow.variables), code.number(0), code.number(1)
    method, single = _VARIATIONAL_METHODS[carried], code.in_single_precision()
    start, left, proposed = code.load_all(z, size), code.load(clock, LEFT), code.load(clock, STEP)
    length = code.least(proposed, code.apply("fabs", left))
    code.find_tables(parameters)
    events = [
        Zero(code, flow, Program.of(event), flow.first_flag + number, (parameters, clock, start))
        for number, event in enumerate(flow.events)
    ]
    switch = Switch(code, flow, parameters, clock, start) if flow.switch else None
    if switch:
        start = switch.flipped_start
    zeros = [*events, *filter(None, [switch])]
    length = functools.reduce(code.least, (each.reach for each in zeros), length)
    points: list[Vector] = []
    evaluate = evaluator(code, code, flow, flow.program, parameters)

    def rates(_: int, point: Vector) -> Vector:
        points.append(point)
        return evaluate(point)

    h = code.apply("copysign", length, left)
    end, stage_rates = _stages(code, _PAIR, start, h, rates)
    scale = code.divide(length, code.load(clock, TOLERANCE))
    error = code.cast(_error(code, single, flow, start, stage_rates, scale))
    following = code.multiply(length, code.cast(_step_factor(single, single.cast(error))))
    if zeros:
        share = functools.reduce(code.least, (each.share_allowed(end, h) for each in zeros))
        error = code.choose(share, "<", one, code.number(2), error)
        following = code.choose(
            share, "<", one, code.least(following, code.multiply(share, length)), following
        )

    def commit(pointer: Value, old: Vector, new: Vector) -> None:
        for index, (before, after) in enumerate(zip(old, new, strict=True)):
            code.store(code.choose(error, "<=", one, after, before), pointer, index)

    commit(z, start, end)
    taken = code.choose(error, "<=", one, h, zero)
    # A step cut short to land on a stop or a switch says little about the next one.
    kept = code.choose(length, "<", proposed, code.greatest(following, proposed), following)
    _advance_clock(
        code,
        clock,
        taken,
        code.subtract(left, taken),
        code.choose(error, "<=", one, kept, following),
    )

    if events:
        reached = zero
        for number, event in enumerate(events, 1):
            reached = code.choose(event.flips, ">", zero, code.number(number), reached)
        code.store(reached, clock, EVENT)
        code.store(code.greatest(code.load(clock, DUE), reached), clock, DUE)
    if method.stages:
        precision = single if carried == "rough" else code
        linearised = {
            stage: variational_rates(code, precision, flow, parameters, points[stage])
            for stage in method.stages
        }
        h, saltation = precision.cast(h), switch.saltation() if switch else None
        with code.loop(count) as position:
            column = code.builder.load(code.builder.gep(columns, [position]))
            variation, forced = (
                code.builder.gep(pointer, [code.builder.mul(column, INTEGER(rows * LANES))])
                for pointer, rows in ((transition, MAX_SIZE), (forcing, MAX_CONSTANTS))
            )
            old = code.load_all(variation, size)
            if saltation:
                old = saltation(old, code.load_all(forced, len(flow.parameters)))

            def varied(stage: int, vector: Vector) -> Vector:
                return linearised[stage](vector, forced)

            new, _ = _stages(precision, method, list(map(precision.cast, old)), h, varied)
            commit(variation, old, list(map(code.cast, new)))
    code.finish()
