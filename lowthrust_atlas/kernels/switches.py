"""The part of a step that locates the zeros of the switching function, and crosses them.

A step never passes a zero: one that would is rejected, and cut to the root of the cubic through its
ends. Once a lane is within a tolerance of the zero, a step of no length switches the throttle, and
applies the saltation matrix to the state transition matrix and the sensitivities.
"""

import functools
from collections.abc import Callable

from lowthrust_atlas.kernels.emit import Emitter, Value
from lowthrust_atlas.kernels.flows import Flow, Vector, evaluator, product
from lowthrust_atlas.kernels.program import Program
from lowthrust_atlas.kernels.sizes import IGNITIONS, LEFT, THRUSTING

_EVENT_TOLERANCE = 1e-7  # in time; the rest is taken to first order, with an error of its square
_ROUNDING = 1e-13  # a switching function that goes no further past zero has not crossed it
_HALVINGS = 22  # of a bisection, which then places a root within 1e-7 of the step


@functools.cache
def _programs(flow: Flow) -> tuple[Program, Program]:
    """The switching function with its rate, and its gradient."""
    both = Program.of(flow.switch[:1]).with_jacobian(flow.variables + flow.parameters)
    return Program.of(flow.switch), Program(both.steps, both.results[1:])


class Zero:
    """Finds the lanes that are at a zero of a function, whose sign one of the parameters keeps.

    `flips` is 1 in those, and `reach` is the longest step for each lane to try.
    """

    def __init__(
        self,
        code: Emitter,
        flow: Flow,
        measured: Program,
        place: int,
        at: tuple[Value, Value, Vector],
    ):
        """`at` has the parameters, the clock and the step's start."""
        self._code, (parameters, clock, start) = code, at
        zero, one, far = code.number(0), code.number(1), code.number(1e30)
        self._measure = evaluator(code, code, flow, measured, parameters)
        (self._value, self._rate), self._given = self._measure(start), code.load(parameters, place)
        found = code.choose(self._value, ">", zero, one, zero)
        self._on = code.choose(self._given, "<", zero, found, self._given)
        code.store(self._on, parameters, place)
        self._side = code.subtract(code.add(self._on, self._on), one)
        self._margin, left = code.multiply(self._side, self._value), code.load(clock, LEFT)
        closing = code.multiply(
            code.multiply(self._side, self._rate), code.apply("copysign", one, left)
        )
        time = code.divide(self._margin, code.subtract(zero, closing))
        time = code.choose(left, "==", zero, far, code.choose(closing, "<", zero, time, far))
        self.flips = code.choose(time, "<", code.number(_EVENT_TOLERANCE), one, zero)
        self.reach = self._if_flipped(zero, time)

    def _if_flipped(self, then: Value, otherwise: Value) -> Value:
        return self._code.choose(self.flips, ">", self._code.number(0), then, otherwise)

    def share_allowed(self, end: Vector, h: Value) -> Value:
        """How much of a step should have been taken: 1, or up to a zero or a minimum near zero."""
        code, number = self._code, self._code.number
        zero, one = number(0), number(1)
        value, rate = (code.multiply(self._side, part) for part in self._measure(end))
        first = code.multiply(code.multiply(self._side, self._rate), h)
        last = code.multiply(rate, h)
        change = code.subtract(value, self._margin)
        cubed = code.subtract(code.add(first, last), code.add(change, change))
        squared = code.subtract(code.subtract(change, first), cubed)
        cubic = [self._margin, first, squared, cubed]
        fall = [code.multiply(number(-n), c) for n, c in enumerate(cubic)][1:]

        # The cubic is not accurate enough to rule out a shallow dip inside, so steps end on those.
        bottom = code.choose(
            first, "<", zero, code.choose(last, ">", zero, self._root(fall, one), one), one
        )
        depth = self._polynomial(cubic, bottom)
        uncertainty = code.multiply(number(0.05), code.subtract(last, first))
        inside = code.apply("fabs", code.subtract(bottom, number(0.5)))
        share = code.choose(
            depth, "<", uncertainty, code.choose(inside, "<", number(0.48), bottom, one), one
        )

        # With the same slope at both ends there may still be a dip, or three zeros, in between.
        middle = code.subtract(code.multiply(number(3), change), code.add(first, last))
        against = code.greatest(code.multiply(middle, first), code.multiply(middle, last))
        wave = code.apply("fabs", cubed)  # over a very short step it is only rounding
        near = code.choose(
            wave, ">", number(_ROUNDING), code.subtract(code.least(self._margin, value), wave), one
        )
        wavy = code.choose(against, "<", zero, code.choose(near, "<", zero, number(0.5), one), one)

        floor = code.subtract(code.least(self._margin, zero), number(_ROUNDING))
        passed = code.add(value, code.multiply(number(_EVENT_TOLERANCE), code.apply("fabs", rate)))
        lowest = code.choose(bottom, "<", one, code.least(depth, passed), passed)
        root = code.least(self._root(cubic, bottom), number(1 - 1e-9))
        share = code.choose(lowest, "<", floor, root, share)
        return self._if_flipped(one, code.least(share, wavy))

    def _polynomial(self, coefficients: Vector, at: Value) -> Value:
        code = self._code
        return functools.reduce(lambda a, c: code.add(code.multiply(a, at), c), coefficients[::-1])

    def _root(self, coefficients: Vector, high: Value) -> Value:
        """Where a polynomial falls through zero below `high`, by halving."""
        code, low, width = self._code, self._code.number(0), high
        for _ in range(_HALVINGS):
            width = code.multiply(width, code.number(0.5))
            middle = code.add(low, width)
            low = code.choose(
                self._polynomial(coefficients, middle), ">", code.number(0), middle, low
            )
        return code.add(low, code.multiply(width, code.number(0.5)))


class Switch(Zero):
    """Switches the throttle in the lanes that are at a zero of the switching function."""

    def __init__(self, code: Emitter, flow: Flow, parameters: Value, clock: Value, start: Vector):
        place, zero, one = len(flow.parameters) - 1, code.number(0), code.number(1)
        super().__init__(code, flow, _programs(flow)[0], place, (parameters, clock, start))
        self._flow, self._parameters, self._start = flow, parameters, start
        on, given, value = self._on, self._given, self._value
        rates = []
        for setting in (on, self._if_flipped(code.subtract(one, on), on)):
            code.store(setting, parameters, place)
            rates.append(evaluator(code, code, flow, flow.program, parameters)(start))
        before, after = (code.choose(r[flow.mass], "==", zero, zero, one) for r in rates)
        code.store(
            code.choose(given, "<", zero, before, code.load(clock, THRUSTING)), clock, THRUSTING
        )
        ignitions = code.add(
            code.load(clock, IGNITIONS), code.choose(after, ">", before, one, zero)
        )
        code.store(ignitions, clock, IGNITIONS)
        self._jump = list(map(code.subtract, *rates))
        self.flipped_start = self._delayed(start, value)

    def _delayed(self, vector: Vector, excess: Value) -> Vector:
        """A vector after the old rates have run on until the switching function's excess is 0."""
        code = self._code
        delay = self._if_flipped(code.divide(excess, self._rate), code.number(0))
        pairs = zip(vector, self._jump, strict=True)
        return [code.subtract(value, code.multiply(delay, jump)) for value, jump in pairs]

    def saltation(self) -> Callable[[Vector, Vector], Vector]:
        """Maps a column of the state transition matrix, with its forcing, across the switch."""
        code, flow = self._code, self._flow
        gradient = evaluator(code, code, flow, _programs(flow)[1], self._parameters)(self._start)
        return lambda old, forcing: self._delayed(old, product(code, gradient, old + forcing)[0])
