"""Gravity and the engines, stated again for `verify`. Everything is in scaled units."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

_STEP = 1e-30  # of a derivative by a complex step
FAINTEST = 1e-100  # a launch with speed to spare leaves the primer at zero


def _solar_array(r: Any) -> Any:
    """Williams and Coverstone-Carroll's fit, cleared of fractions."""
    above = (0.7119713 * r + 0.4089753) * r - 0.0783905
    return above / (r**4 * ((0.0623406 * r - 0.0201896) * r + 1))


POWER_SHARES = {"inverse_square": lambda r: r**-2, "solar_array": _solar_array}


class Forces(NamedTuple):
    """An engine has a `thrust`, or a `jet_power` and a range of exhaust velocities.

    Constant acceleration is a thrust on a unit mass at an infinite exhaust velocity.

    With p the primer and s the worth of mass (minus its costate), the thrust T and the exhaust
    velocity c minimise T (s / c - |p| / m). The *regime* counts the corners of that law that have
    been passed: 0 is a coast, 1 the highest exhaust velocity, 2 a free one and 3 the lowest.
    """

    mu: float
    thrust: float = math.nan
    jet_power: float = math.nan
    slowest: float = math.inf
    fastest: float = math.inf
    power_model: str = "constant"
    au: float = 1.0

    def regime(self, primer: float, mass: float, mass_costate: float) -> int:
        price = -mass * mass_costate / max(primer, FAINTEST)
        if self.slowest == self.fastest:
            return int(self.fastest > price)
        return sum((self.fastest > price, self.fastest > 2 * price, self.slowest > 2 * price))

    def setting(
        self, regime: int, primer: float, mass: float, mass_costate: float
    ) -> tuple[float, float]:
        """The thrust and the mass flow at the full supply of power."""
        if regime == 0:
            return 0.0, 0.0
        free = -2 * mass * mass_costate / max(primer, FAINTEST)
        speed = (self.fastest, free, self.slowest)[regime - 1]
        thrust = 2 * self.jet_power / speed if math.isnan(self.thrust) else self.thrust
        return thrust, thrust / speed

    def gain(self, radius: float, primer: float, mass: float, mass_costate: float) -> float:
        """Minus the engine's term of the Hamiltonian. On a coast, what it would be if lit."""
        regime = max(self.regime(primer, mass, mass_costate), 1)
        thrust, flow = self.setting(regime, primer, mass, mass_costate)
        return self.supply(radius)[0] * (primer * thrust / mass + mass_costate * flow)

    def supply(self, radius: float) -> tuple[float, float]:
        """The share of the power that reaches the engine, and its derivative by the radius."""
        if self.power_model == "constant":
            return 1.0, 0.0
        share = POWER_SHARES[self.power_model](complex(radius, _STEP) / self.au)
        return share.real, share.imag / _STEP
