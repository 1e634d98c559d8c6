"""The independent equations, against cases that need no solver."""

import math

import numpy as np
import pytest

from lowthrust_atlas.analysis import flight
from lowthrust_atlas.analysis.audit import Claim, Demands, End, audit
from lowthrust_atlas.analysis.flight import ANGLE, SHIP, SHIP_VELOCITY, Forces, Node


def start(node):
    guide = node.guide()
    return np.array([*guide, *guide[:2], node.angle])


def test_extrema_of_a_kepler_ellipse_lie_between_the_samples():
    node = Node(0, -1, 0, 0, 1.0, 0.0, 0.3, 1.1, 0.1, 0.2, 0.3, 0.4)
    axis = 1 / (2 - 0.3**2 - 1.1**2)
    eccentricity = math.sqrt(1 - 1.1**2 / axis)
    segment = flight.fly(Forces(1.0, 0.0), start(node), (0, 2 * math.pi * axis**1.5), False)
    values = flight.with_extrema(segment, lambda y: flight.dot(y[SHIP], y[SHIP_VELOCITY]))
    radii = np.abs(values[SHIP])
    expected = (axis * (1 - eccentricity), axis * (1 + eccentricity))
    assert (radii.min(), radii.max()) == pytest.approx(expected, abs=1e-11)
    assert np.abs(segment.values[SHIP]).min() > expected[0] + 1e-9
    assert segment.values[ANGLE, -1] == pytest.approx(2 * math.pi, abs=1e-11)


def test_the_hamiltonian_is_the_polar_one_and_is_constant():
    r, v_r, v_t, costates = 1.3, 0.2, 0.8, np.array([0.3, -0.4, 0.5, 0.6])
    coasting = [v_r, v_t / r, v_t**2 / r - 1 / r**2, -v_r * v_t / r]
    polar = costates @ coasting - 0.7 * math.hypot(*costates[2:])
    forces, node = Forces(1.0, 0.7), Node(0, -1, 0, 0, r, 2.0, v_r, v_t, *costates)
    segment = flight.fly(forces, start(node), (0, 1), False)
    assert flight.hamiltonian(forces, 0.0, segment.values) == pytest.approx(polar, abs=1e-11)


def boundary_arc(mode):
    """Braking on the unit circle. The polar costate equations fix two costates from the others.

    The forcing is inward only while the primer shrinks, so the arc ends before that stops.
    """
    forces, speed, duration = Forces(1.0, 0.5), 1.1, 0.1
    cosine = (1 - speed**2) / forces.acceleration
    sine, growth = -math.sqrt(1 - cosine**2), -2.0
    costates = (growth * cosine - 3 * sine * speed, growth * sine + 4 * cosine * speed)
    node = Node(0, mode - 1, mode, 0, 1.0, 0.0, 0.0, speed, *costates, -cosine, -sine)
    values = flight.fly(forces, start(node), (0, duration), True).values
    angle = values[ANGLE, -1].real
    arrival = End(1.0, 1j * abs(values[SHIP_VELOCITY, -1]))
    limits = (1.0, 2.0) if mode == 1 else (0.5, 1.0)
    demands = Demands(forces, End(1.0, 1j * speed), arrival, angle, limits, math.inf)
    multiplier = -flight.hamiltonian(forces, 0.0, values[:, 0])
    return demands, Claim([node], duration, multiplier, angle, (1.0, 1.0))


def test_an_arc_holds_its_radius_and_belongs_to_only_one_of_the_limits():
    inner, outer = audit(*boundary_arc(1)), audit(*boundary_arc(2))
    assert max(outer) < 1e-11
    assert inner.signs > 0.1
    assert max(inner._replace(signs=0)) < 1e-11


def test_an_arc_flown_as_free_flight_misses():
    demands, claim = boundary_arc(2)
    free = claim._replace(nodes=[claim.nodes[0]._replace(mode=0)])
    assert audit(demands, free).arrival > 1e-4
