"""Smooth functions of time as polynomial pieces, laid out for generated code to read."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from lowthrust_atlas.kernels.records import Floats

START, DENSITY, LAST, HEAD = range(4)  # the header: first time, pieces per unit time, last piece
ROWS, ORDERS, TERMS = 6, 3, 13  # functions; each with two derivatives; coefficients of each
_POINTS = -0.5 * np.cos(np.linspace(0, np.pi, 2 * TERMS - 1))  # every other one only checks
_MOST_PIECES = 40_000  # about 75 MB; a function with a jump would be halved without end


class Table:
    """Fits `values(times) -> (times, ROWS)` over a span, in pieces no longer than `longest`.

    With a multiple of `ROWS` columns, each set is a block that a lookup can choose by its number.

    The pieces are halved until the fit is within `tolerance`, or stops getting better; `error` is
    what was reached, in units of `scales`. Outside the span each row goes on from its end at its
    rate in `drift`.
    """

    def __init__(
        self,
        values: Callable[[Floats], Floats],
        span: tuple[float, float],
        longest: float,
        tolerance: float,
        drift: Floats,
        scales: Floats | float = 1.0,
    ):
        self.span, self.error = span, np.inf
        count, stalled = int(np.ceil((span[1] - span[0]) / longest)), False
        while self.error > tolerance and not stalled:
            length = (span[1] - span[0]) / count
            times = span[0] + length * (np.arange(count)[:, None] + 0.5 + _POINTS)
            given = values(times.ravel().clip(*span)).reshape(count, len(_POINTS), -1)
            middle, powers = given[:, [TERMS - 1]], polynomial.polyvander(_POINTS, TERMS - 1)
            fit = np.linalg.solve(powers[::2], (given - middle)[:, ::2])
            error = float(np.abs((powers @ fit + middle - given) / scales).max())
            fit[:, 0] += middle[:, 0]
            stalled = 0.7 * self.error < error < 1e3 * tolerance or 2 * count > _MOST_PIECES
            self.error, count = error, 2 * count
        before, after = np.zeros((2, 1, TERMS, given.shape[2]))
        before[0, :2] = given[0, 0] - 0.5 * length * drift, length * drift
        after[0, :2] = given[-1, -1] + 0.5 * length * drift, length * drift
        blocks = np.split(np.concatenate([before, fit, after]), given.shape[2] // ROWS, axis=2)
        pieces = np.concatenate(blocks).transpose(0, 2, 1)
        self._data = np.zeros(HEAD + pieces.size * ORDERS)
        self._data[:HEAD] = span[0] - length, 1 / length, len(fit) + 1
        self._pieces = self._data[HEAD:].reshape(len(pieces), ROWS, ORDERS, TERMS)
        for order in range(ORDERS):
            rates = polynomial.polyder(pieces, order, 1 / length, axis=2)
            self._pieces[:, :, order, : TERMS - order] = rates

    @property
    def address(self) -> int:
        """For generated code to read it. It holds for as long as the table lives."""
        return int(self._data.ctypes.data)

    def __call__(self, times: Floats, block: ArrayLike = 0) -> Floats:
        place = (times - self._data[START]) * self._data[DENSITY]
        piece = np.floor(place.real).clip(0, self._data[LAST])
        places = piece + np.multiply(block, self._data[LAST] + 1)
        terms = self._pieces[places.astype(int), :, 0].transpose(2, 0, 1)
        return np.asarray(polynomial.polyval((place - piece - 0.5)[:, None], terms, tensor=False))
