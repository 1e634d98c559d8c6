"""The fastest transfer without gravity, from which every other one is reached.

Without gravity the primer vector moves along a straight line in inertial axes, p = a + b t, which
is the bilinear tangent law. Vectors in the plane are complex numbers here.
"""

from typing import NamedTuple

import numpy as np

from lowthrust_atlas.solutions import Floats

_MAX_ITERATIONS = 200  # rejected trials count too, and each is only a few closed forms


class End(NamedTuple):
    position: complex
    velocity: complex

    @staticmethod
    def polar(radius: float, angle: float, radial: float, tangential: float) -> "End":
        outward = np.exp(1j * angle)
        return End(radius * outward, complex(radial, tangential) * outward)


class GravityFreeTransfer(NamedTuple):
    """Thrust of constant size along a + b t, for a given time from a given start."""

    start: End
    acceleration: float
    a: complex
    b: complex
    duration: float

    def at(self, time: float) -> End:
        """The state, from the closed forms of the integrals of p / |p| and t p / |p|."""
        speed = abs(self.b)
        along = self.b / speed
        first, offset = (self.a / along).real, (self.a / along).imag
        offset = offset or 1e-300

        def integrals(s: float) -> tuple[complex, complex]:
            size, stretch = np.hypot(s, offset), np.arcsinh(s / abs(offset))
            moment = complex((s * size - offset**2 * stretch) / 2, offset * size)
            return complex(size, offset * stretch), moment

        last = first + speed * time
        (plain, moment), (plain_0, moment_0) = integrals(last), integrals(first)
        velocity_change = self.acceleration * along * (plain - plain_0) / speed
        displacement = (
            last * velocity_change / speed
            - self.acceleration * along * (moment - moment_0) / speed**2
        )
        position, velocity = self.start
        return End(position + velocity * time + displacement, velocity + velocity_change)

    def polar_point(self, time: float) -> Floats:
        """Radius, angle and the two velocities, then their costates, at a time."""
        position, velocity = self.at(time)
        radius, outward = abs(position), position / abs(position)
        v, by_position = velocity / outward, self.b / outward
        by_velocity = -(self.a + self.b * time) / outward
        by_angle = radius * by_position.imag + (v.conjugate() * by_velocity).imag
        state = (radius, np.angle(position), v.real, v.imag)
        return np.array([*state, by_position.real, by_angle, by_velocity.real, by_velocity.imag])


def gravity_free(start: End, end: End, acceleration: float) -> GravityFreeTransfer | None:
    """Solve for the line of the primer and the flight time; None if the iteration fails.

    The first guess is the rest-to-rest transfer along the chord, whose thrust reverses halfway. It
    is tilted a little, since the equations are singular where the primer passes through zero.
    """
    chord = end.position - start.position
    rest_to_rest = 2 * np.sqrt(abs(chord) / acceleration)

    def transfer(unknowns: Floats) -> GravityFreeTransfer:
        heading, switch, offset, stretch = unknowns
        along = chord / abs(chord) * np.exp(1j * heading)
        a = along * rest_to_rest * complex(switch, offset)
        return GravityFreeTransfer(start, acceleration, a, -along, rest_to_rest * np.exp(stretch))

    def defect(unknowns: Floats) -> Floats:
        tried = transfer(unknowns)
        position, velocity = tried.at(tried.duration)
        defects = [position - end.position, (velocity - end.velocity) * rest_to_rest]
        return np.array(defects).view(float) / abs(chord)

    unknowns, damping = np.array([0.0, 0.5, 0.01, 0.0]), 1e-3
    error = defect(unknowns)
    for _ in range(_MAX_ITERATIONS):  # Levenberg and Marquardt; SciPy's takes 0.3 s to import
        if np.abs(error).max() < 1e-12:
            return transfer(unknowns)
        jacobian = np.array([defect(unknowns + d) - error for d in 1e-8 * np.eye(4)]).T / 1e-8
        normal = jacobian.T @ jacobian + damping * np.eye(4)
        tried = unknowns - np.linalg.solve(normal, jacobian.T @ error)
        if np.linalg.norm(defect(tried)) < np.linalg.norm(error):
            unknowns, error, damping = tried, defect(tried), damping / 5
        else:
            damping *= 5
    return None
