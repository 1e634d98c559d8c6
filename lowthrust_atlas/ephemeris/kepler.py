"""Kepler's equation for any conic, in the universal variable (Battin 1999, section 4.5).

It is written for single numbers, in the part of Python that the solver's compiler takes.
"""

import math


def true_anomaly_after(time: float, e: float) -> float:
    """With its whole turns. The time counts from periapsis, where mu and p are 1."""
    inverse_axis, periapsis, turns = (1 - e) * (1 + e), 1 / (1 + e), 0.0
    root = math.sqrt(abs(inverse_axis))
    if inverse_axis > 0:
        shifted = time * root**3 / (2 * math.pi) + 0.5
        turns = shifted - shifted % 1.0
        time -= turns * 2 * math.pi / root**3

    # The equation is convex, so Newton's method descends to its root from any upper bound.
    x = min(abs(time) / periapsis, (math.pi**2 * abs(time) / max(e, 1e-9)) ** (1 / 3))
    if inverse_axis > 0:
        x = min(x, math.pi / root)
    elif inverse_axis < 0:
        x = min(x, math.log(1 + 2 * abs(time) * root**3 / (e - 1)) / root)
    along = across = 0.0
    for _ in range(60):
        z, even, odd = inverse_axis * x * x, 1.0, 1.0
        for k in range(12 + 2 * int(min(1e3, math.sqrt(abs(z)))), 0, -1):  # Stumpff's series
            even = 1 - z * even / ((2 * k + 1) * (2 * k + 2))
            odd = 1 - z * odd / ((2 * k + 2) * (2 * k + 3))
        along, across = periapsis - x * x * even / 2, x * (1 - z * odd / 6)
        step = (periapsis * x + e * x**3 * odd / 6 - abs(time)) / (periapsis + e * x * x * even / 2)
        if not step > 2e-16 * x:
            break
        x -= step
    return math.copysign(math.atan2(abs(across), along), time) + 2 * math.pi * turns
