"""The true minimum of a quantity between two steps of the integrator."""

from lowthrust_atlas.kernels.jit import kernel
from lowthrust_atlas.kernels.records import Floats

DEGREE = 7  # of the Hermite interpolant to a value and three derivatives at both ends
MAX_DEPTH = 40  # halvings, which leave 1e-12 of a step; a piece at that depth is not split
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
def _convex_minimum(piece: Floats, scratch: Floats, precision: float) -> tuple[float, float]:
    """The minimum inside a convex piece and its place, by Newton's method; else a place of -1."""
    for i in range(DEGREE - 1):
        if not piece[i] - 2.0 * piece[i + 1] + piece[i + 2] > 0.0:
            return 0.0, -1.0
    u = (piece[0] - piece[1]) / (piece[0] - piece[1] + piece[DEGREE] - piece[DEGREE - 1])
    for _ in range(5):
        if not 0.0 <= u <= 1.0:
            break
        for i in range(DEGREE + 1):
            scratch[i] = piece[i]
        for level in range(DEGREE, 2, -1):
            for k in range(level):
                scratch[k] += u * (scratch[k + 1] - scratch[k])
        first, curvature = scratch[1] - scratch[0], scratch[0] - 2.0 * scratch[1] + scratch[2]
        value = scratch[0] + u * (2.0 * first + u * curvature)
        slope = DEGREE * (first + u * curvature)
        step = slope / (DEGREE * (DEGREE - 1) * curvature)
        u -= step
        if slope * step < precision and 0.0 <= u <= 1.0:
            return value - 0.5 * slope * step, u
    return 0.0, -1.0


@kernel
def lowest(
    before: Derivatives, after: Derivatives, h: float, bound: float, precision: float, stack: Floats
) -> tuple[float, float]:
    """The least value in a step and the fraction where it lies, or (bound, -1) if not below that.

    The value and three derivatives at both ends fix a polynomial that is about as accurate as the
    step itself. It lies above its least Bernstein coefficient, so halving the pieces that could
    still go below the bound finds every local minimum, however narrow.
    """
    where = -1.0
    least = min(_half(stack[0], 0, 1, before, h), _half(stack[0], DEGREE, -1, after, -h))
    if before[0] < bound:
        bound, where = before[0], 0.0
    if after[0] < bound:
        bound, where = after[0], 1.0
    stack[0, _START], stack[0, _WIDTH] = 0.0, 1.0
    top = 0 if least < bound - precision else -1
    while top >= 0:
        right = stack[top]
        least = right[0]
        for i in range(1, DEGREE + 1):
            least = min(least, right[i])
        if not least < bound - precision or top + 1 == MAX_DEPTH:
            top -= 1
            continue
        least, share = _convex_minimum(right, stack[top + 1], precision)
        if share >= 0.0:
            if least < bound:
                bound, where = least, right[_START] + share * right[_WIDTH]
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
        if right[0] < bound:
            bound, where = right[0], right[_START]
    return bound, where
