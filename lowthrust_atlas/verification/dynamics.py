"""The equations of motion and Pontryagin's costate equations, in Cartesian coordinates.

Everything is in scaled units. The thrust points along the primer vector p, which is minus the
velocity costate. With the position costate q, gravity g and the perturbing acceleration a,

    p' = q - d(p . a)/dv        q' = d(p . (g + a))/dr

and q' has a further term where the power depends on the distance from the Sun. Without a force that
depends on the velocity, this is Lawden's equation p'' = G p.

Two paths are integrated side by side. The *extremal* carries the costates and restarts at every
node, where its defect is measured. The *craft* starts once for each leg, from its origin, and only
ever receives the extremal's thrust direction and engine setting.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lowthrust_atlas.model.forces import Force
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.verification.supply import Edge, Shadow, Sky, Supply
from lowthrust_atlas.verification.vectors import COMPLEX_STEP, cross, dot, norm

#: The parts of the integrated vector: the extremal's, and then the craft's.
POSITION, VELOCITY, PRIMER, POSITION_COSTATE = (slice(i, i + 3) for i in range(0, 12, 3))
MASS, MASS_COSTATE, DATE, DATE_COSTATE = range(12, 16)
CRAFT_POSITION, CRAFT_VELOCITY = slice(16, 19), slice(19, 22)
CRAFT_MASS, ANGLE, DELTA_V = 22, 23, 24  # the angle is the change of true longitude
STATE, EXTREMAL, CRAFT_STATE = slice(0, 6), slice(0, 16), slice(16, 22)
_LEAST_PRIMER = 1e-100  # a launch with speed to spare leaves the primer vector at zero
_NO_SKY = Sky({})
_STEPS = 1j * COMPLEX_STEP * np.eye(8)  # in the position, the velocity, the mass and the date


class Engine(NamedTuple):
    """It has a `thrust`, or a `jet_power` and a range of exhaust velocities.

    Constant acceleration is a thrust on a unit mass at an infinite exhaust velocity.

    With s minus the mass costate, the thrust T and the exhaust velocity c minimise
    T (s / c - |p| / m). The *regime* counts the corners of that law that have been passed: 0 is a
    coast, 1 the highest exhaust velocity, 2 a free one and 3 the lowest.
    """

    thrust: float = math.nan
    jet_power: float = math.nan
    slowest: float = math.inf
    fastest: float = math.inf

    def regime(self, primer: float, mass: float, mass_costate: float) -> int:
        break_even = -mass * mass_costate / max(primer, _LEAST_PRIMER)
        if self.slowest == self.fastest:
            return int(self.fastest > break_even)
        best = 2 * break_even
        return sum((self.fastest > break_even, self.fastest > best, self.slowest > best))

    def setting(
        self, regime: int, primer: float, mass: float, mass_costate: float
    ) -> tuple[float, float]:
        """The thrust and the mass flow at the rated power."""
        if regime == 0:
            return 0.0, 0.0
        best = -2 * mass * mass_costate / max(primer, _LEAST_PRIMER)
        speed = (self.fastest, best, self.slowest)[regime - 1]
        thrust = 2 * self.jet_power / speed if math.isnan(self.thrust) else self.thrust
        return thrust, thrust / speed


class Dynamics(NamedTuple):
    """`constants` are those of the forces. The date runs only if there is a `sky`.

    Multiplying by `axes` takes a vector to the study's axes, in which the forces are stated. With
    a `pole`, the angle is the azimuth about that, which needs no angular momentum.
    """

    mu: float
    engine: Engine
    supply: Supply = Supply()
    forces: tuple[Force, ...] = ()
    constants: Mapping[str, float] = {}
    axes: Floats = np.ones(3)
    pole: Floats | None = None
    sky: Sky | None = None
    shadow: Shadow | None = None
    surface: float = 0.0  # of the centre, if that is the body of a parking orbit
    local_units: bool = False

    def units(self, y: Floats) -> tuple[float, float]:
        """The length and the speed against which errors count.

        No one pair suits both a parking orbit and a cruise, so those have a circular orbit's.
        """
        radius = float(norm(y[POSITION]))
        return (radius, math.sqrt(self.mu / radius)) if self.local_units else (1.0, 1.0)

    def _shares(self, y: Any) -> tuple[Any, Any]:
        return self.supply.shares(float(norm(self.supply.from_the_sun(y[POSITION], y[DATE]))))

    @property
    def edges(self) -> list[Edge]:
        limited = self.supply.model != "constant" and (
            self.supply.least or self.supply.housekeeping
        )
        shadow = [self.shadow.surface] if self.shadow else []
        return [*shadow, *[self.supply.spare_power] * bool(limited)]

    def can_run(self, y: Any) -> bool:
        return all(edge(y[POSITION], y[DATE]) > 0 for edge in self.edges)

    def regime(self, y: Any) -> int:
        """If the engine can run."""
        thrust, flow = self._shares(y)
        primer = float(norm(y[PRIMER])) * (thrust / flow if self.supply.curves else 1.0)
        return self.engine.regime(primer, float(y[MASS]), float(y[MASS_COSTATE]))

    def normal(self, edge: Edge, y: Floats) -> Floats:
        """An edge's gradient, in the places of the costates."""
        stepped = np.append(y[POSITION], y[DATE])[:, np.newaxis] + _STEPS[:4, :4]
        gradient, found = edge(stepped[POSITION], stepped[3]).imag / COMPLEX_STEP, np.zeros(len(y))
        found[POSITION_COSTATE], found[DATE_COSTATE] = gradient[POSITION], gradient[3]
        return found

    def across(self, y: Floats, into_light: bool) -> Floats:
        """Just past the nearest edge, where the costates jump so that H is continuous."""
        edge = min(self.edges, key=lambda one: abs(one(y[POSITION], y[DATE])))
        normal, gained = self.normal(edge, y), max(self._thrust_term(y), 0.0)
        rate = dot(normal[POSITION_COSTATE], y[VELOCITY]) + normal[DATE_COSTATE]
        return np.asarray(y + (gained if into_light else -gained) / rate * normal)

    def gravity(self, position: Floats) -> Floats:
        return np.asarray(-self.mu * position / norm(position) ** 3)

    def perturbation(self, position: Any, velocity: Any, mass: Any, date: Any = 0.0) -> list[Any]:
        """The sum of the forces' accelerations. The numbers may be complex, or arrays."""
        signs, total = self.axes.tolist(), [0 * mass] * 3
        x, v = (
            tuple(sign * part for sign, part in zip(signs, vector, strict=True))
            for vector in (position, velocity)
        )
        for force in self.forces:
            parts = force.acceleration(
                self.sky or _NO_SKY, {**self.constants, "date": date}, x, v, mass
            )
            total = [t + sign * part for t, sign, part in zip(total, signs, parts, strict=True)]
        return total

    def linearized(self, y: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """The perturbation a, and the derivatives of p . a by position, velocity, mass and date.

        One evaluation takes all eight complex steps, for one vector `y` or for columns of them.
        """
        state = np.concatenate([y[STATE], y[[MASS, DATE]]])
        stepped = (state.T[..., np.newaxis, :] + _STEPS).T
        found = np.array(self.perturbation(stepped[POSITION], stepped[VELOCITY], *stepped[6:]))
        gradient = dot(y[PRIMER], found.imag) / COMPLEX_STEP
        return found[:, 0].real, gradient[POSITION], gradient[VELOCITY], gradient[6], gradient[7]

    def rates(self, regime: int, values: Floats) -> Floats:
        """Of the whole integrated vector, off the radius limits."""
        y = values.tolist()
        x, p, mass, craft = y[POSITION], y[PRIMER], y[MASS], y[CRAFT_POSITION]
        r, size, craft_r = norm(x), max(norm(p), _LEAST_PRIMER), norm(craft)
        thrust, flow = self.engine.setting(regime, size, mass, y[MASS_COSTATE])
        ray, craft_ray = (self.supply.from_the_sun(at, y[DATE]) for at in (x, craft))
        far = norm(ray)
        pushes, flows = self.supply.shares(complex(far, COMPLEX_STEP)) if regime else (0j, 0j)
        craft_pushes, craft_flows = self.supply.shares(norm(craft_ray)) if regime else (0.0, 0.0)
        push, craft_push = pushes.real * thrust / mass, craft_pushes * thrust / y[CRAFT_MASS]
        pull = self.mu / r**3
        outward = (
            pushes * size * thrust / mass + flows * y[MASS_COSTATE] * flow
        ).imag / COMPLEX_STEP
        acceleration = _sum(craft_push / size, p, -self.mu / craft_r**3, craft)
        if self.forces:
            perturbed = self.perturbation(craft, y[CRAFT_VELOCITY], y[CRAFT_MASS], y[DATE])
            acceleration = _sum(1.0, acceleration, 1.0, perturbed)
        rates = np.array(
            [
                *y[VELOCITY],
                *_sum(push / size, p, -pull, x),
                *y[POSITION_COSTATE],
                *_sum(3 * pull * dot(x, p) / r**2, x, -pull, p),
                -flows.real * flow,
                -size * push / mass,
                self.sky is not None,
                0.0,
                *y[CRAFT_VELOCITY],
                *acceleration,
                -craft_flows * flow,
                self._angle_rate(craft, y[CRAFT_VELOCITY], acceleration),
                craft_push,
            ]
        )
        if outward:
            later = self.supply.from_the_sun(x, complex(y[DATE], COMPLEX_STEP))
            rates[POSITION_COSTATE] += np.multiply(outward / far, ray)
            rates[DATE_COSTATE] += outward * np.imag(norm(later)) / COMPLEX_STEP
        if self.forces:
            perturbation, by_position, by_velocity, by_mass, by_date = self.linearized(values)
            rates[VELOCITY] += perturbation
            rates[PRIMER] -= by_velocity
            rates[POSITION_COSTATE] += by_position
            rates[MASS_COSTATE] += by_mass
            rates[DATE_COSTATE] += by_date
        return rates

    def _angle_rate(self, position: Any, velocity: Any, acceleration: Any) -> float:
        if self.pole is None:
            return longitude_rate(position, velocity, acceleration)
        across = cross(self.pole, position)
        return float(dot(across, velocity) / dot(across, across))

    def coasting(self, y: Floats) -> Floats:
        """The rates of the position and the velocity with the engine off."""
        perturbation = self.perturbation(y[POSITION], y[VELOCITY], y[MASS], y[DATE])
        return np.concatenate([y[VELOCITY], self.gravity(y[POSITION]) + perturbation])

    def thrust_term(self, y: Floats) -> float:
        """Minus the engine's term of the Hamiltonian. On a coast, what a burn would make it."""
        return self._thrust_term(y) if self.can_run(y) else 0.0

    def _thrust_term(self, y: Floats) -> float:
        size, mass, mass_costate = norm(y[PRIMER]), y[MASS], y[MASS_COSTATE]
        thrust, flow = self.engine.setting(max(self.regime(y), 1), size, mass, mass_costate)
        pushes, flows = self._shares(y)
        return float(pushes * size * thrust / mass + flows * mass_costate * flow)

    def hamiltonian(self, values: Floats) -> Floats:
        """Without the cost multiplier, for each column of values."""
        thrust_terms = np.maximum([self.thrust_term(y) for y in values.T], 0.0)
        coasting = costates_along(values, self.coasting(values)) + values[DATE_COSTATE]
        return np.asarray(coasting - thrust_terms)

    def switching_slope(self, y: Floats) -> Floats:
        """It is zero where the switching function turns, for each column of values."""
        p = y[PRIMER]
        if not self.forces:
            return np.asarray(dot(p, y[POSITION_COSTATE]))
        _, _, by_velocity, by_mass, _ = self.linearized(y)
        growth = dot(p, y[POSITION_COSTATE] - by_velocity)
        return np.asarray(dot(p, p) * by_mass - y[MASS_COSTATE] * growth)


def costates_along(y: Floats, variation: Floats) -> Any:
    """The costates of position and velocity, times a change of those six."""
    return dot(y[POSITION_COSTATE], variation[POSITION]) - dot(y[PRIMER], variation[VELOCITY])


def longitude_rate(position: Any, velocity: Any, acceleration: Any) -> float:
    """An acceleration out of the plane moves the origin of the true longitude.

    In the xy plane the rate is that of the polar angle, which may be negative.
    """
    momentum, r_squared = cross(position, velocity), dot(position, position)
    if not (position[2] or momentum[0] or momentum[1]):
        return float(momentum[2] / r_squared)
    size = norm(momentum)
    normal = dot(acceleration, momentum) / size
    return float(size / r_squared + position[2] * normal / (size + momentum[2]))


def _sum(weight: float, a: Any, other_weight: float, b: Any) -> list[float]:
    return [weight * i + other_weight * j for i, j in zip(a, b, strict=True)]
