"""Small linear algebra. A call into LAPACK costs more than factoring a five-by-five system."""

from lowthrust_atlas.kernels.jit import kernel
from lowthrust_atlas.kernels.records import (
    Floats,
    Ints,
)


@kernel
def factor(matrix: Floats, size: int, pitch: int, reach: Ints, depth: Ints, pivots: Ints) -> bool:
    """LU with row pivoting, in place, of a staircase matrix; False if it is singular.

    Entry (i, j) is matrix[i * pitch + j], so a pitch no wider than the band stores only the band.
    Row i ends before column reach[i], and column j before row depth[j]. Both must not decrease.
    """
    for j in range(size):
        best = j
        for i in range(j + 1, depth[j]):
            if abs(matrix[i * pitch + j]) > abs(matrix[best * pitch + j]):
                best = i
        pivots[j] = best
        if not abs(matrix[best * pitch + j]) > 0.0:
            return False
        top = matrix[j * pitch :]
        if best != j:
            other = matrix[best * pitch :]
            for k in range(j, max(reach[j], reach[best])):
                top[k], other[k] = other[k], top[k]
            reach[j], reach[best] = reach[best], reach[j]
        top[j] = 1.0 / top[j]
        for i in range(j + 1, depth[j]):
            row = matrix[i * pitch :]
            if row[j] != 0.0:
                ratio = row[j] * top[j]
                row[j] = ratio
                reach[i] = max(reach[i], reach[j])
                for k in range(j + 1, reach[j]):
                    row[k] -= ratio * top[k]
    return True


@kernel
def substitute(
    matrix: Floats, size: int, pitch: int, reach: Ints, depth: Ints, pivots: Ints, x: Floats
) -> None:
    """Replace the right-hand side x by the solution, from the factors that `factor` left."""
    for j in range(size):
        value = x[pivots[j]]
        x[pivots[j]] = x[j]
        x[j] = value
        if value != 0.0:
            for i in range(j + 1, depth[j]):
                x[i] -= matrix[i * pitch + j] * value
    for j in range(size - 1, -1, -1):
        value = x[j]
        for k in range(j + 1, reach[j]):
            value -= matrix[j * pitch + k] * x[k]
        x[j] = value * matrix[j * pitch + j]
