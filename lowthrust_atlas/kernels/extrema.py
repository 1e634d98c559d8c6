"""The true minimum of a quantity between two steps of the integrator."""

from lowthrust_atlas.kernels.jit import kernel
from lowthrust_atlas.kernels.records import Floats

DEGREE = 7
MAX_DEPTH = 40
STACK_WIDTH = DEGREE + 3  # a piece's Bernstein coefficients, its start and its width
_START, _WIDTH = DEGREE + 1, DEGREE + 2

Derivatives = tuple[float, float, float, float]


@kernel
def _half(piece: Floats, first: int, stride: int, at: Derivatives, h: float) -> float:
    """Write the four Bernstein coefficients that one end fixes, and return the least."""
    a, b, c = at[1] * h / 7.0, at[2] * h * h / 42.0, at[3] * h * h * h / 210.0
    values = (at[0], at[0] + a, at[0] + 2.0 * a + b, at[0] + 3.0 * (a + b) + c)
    for i in range(4):
        piece[first + i * stride] = values[i]
    return min(min(values[0], values[1]), min(values[2], values[3]))


@kernel
def lowest(
    before: Derivatives, after: Derivatives, h: float, bar: float, precision: float, stack: Floats
) -> tuple[float, float]:
    """The least value in a step and the fraction where it lies, or (bar, -1) if not below `bar`.

    The value and three derivatives at both ends fix a polynomial that is about as accurate as the
    step itself. It lies above its least Bernstein coefficient, so halving the pieces that could
    still undercut the bar finds every dip, however narrow.
    """
    where = -1.0
    least = min(_half(stack[0], 0, 1, before, h), _half(stack[0], DEGREE, -1, after, -h))
    if before[0] < bar:
        bar, where = before[0], 0.0
    if after[0] < bar:
        bar, where = after[0], 1.0
    stack[0, _START], stack[0, _WIDTH] = 0.0, 1.0
    top = 0 if least < bar - precision else -1
    while top >= 0:
        right = stack[top]
        least = right[0]
        for i in range(1, DEGREE + 1):
            least = min(least, right[i])
        if not least < bar - precision or top + 1 == MAX_DEPTH:
            top -= 1
            continue
        top += 1
        left = stack[top]
        for i in range(DEGREE + 1):  # de Casteljau's halving
            left[i] = right[0]
            for k in range(DEGREE - i):
                right[k] = 0.5 * (right[k] + right[k + 1])
        right[_WIDTH] *= 0.5
        left[_START], left[_WIDTH] = right[_START], right[_WIDTH]
        right[_START] += right[_WIDTH]
        if right[0] < bar:
            bar, where = right[0], right[_START]
    return bar, where
