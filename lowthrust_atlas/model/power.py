"""The power that reaches the engine, as a share of the study's, at a distance in AU."""

import sympy


def solar_array(r: sympy.Expr) -> sympy.Expr:
    """The fit of Williams and Coverstone-Carroll, as Simha (2018, eq. 4.6) gives it."""
    heat = 0.7119713 + 0.4089753 / r - 0.0783905 / r**2
    return heat / (r**2 * (1 - 0.0201896 * r + 0.0623406 * r**2))


POWER_MODELS = {
    "constant": lambda r: sympy.S.One,
    "inverse_square": lambda r: 1 / r**2,
    "solar_array": solar_array,
}
