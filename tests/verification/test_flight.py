"""The independent equations, against cases that need no solver."""

import math

import numpy as np
import pytest

from lowthrust_atlas.verification import propagation as flight
from lowthrust_atlas.verification.audit import audit
from lowthrust_atlas.verification.cartesian import Level, cartesian_node
from lowthrust_atlas.verification.forces import Forces
from lowthrust_atlas.verification.propagation import ANGLE, MASS, SHIP, SHIP_VELOCITY, norm
from lowthrust_atlas.verification.statement import Demands
from lowthrust_atlas.verification.stored import Claim


def node_of(*row, polar=True):
    return cartesian_node(np.array(row, float), polar, 1.0)


def start(node):
    return np.array([*node.guide, *node.guide[:6], node.guide[MASS], 0, 0])


def test_extrema_of_a_kepler_ellipse_lie_between_the_samples():
    node = node_of(0, -1, 0, 0, 1.0, 0.0, 0.3, 1.1, 0.1, 0.2, 0.3, 0.4)
    axis = 1 / (2 - 0.3**2 - 1.1**2)
    eccentricity = math.sqrt(1 - 1.1**2 / axis)
    segment = flight.fly(Forces(1.0, 0.0), start(node), (0, 2 * math.pi * axis**1.5), False)
    values = flight.with_extrema(segment, lambda y: flight.dot(y[SHIP], y[SHIP_VELOCITY]))
    radii = norm(values[SHIP])
    expected = (axis * (1 - eccentricity), axis * (1 + eccentricity))
    assert (radii.min(), radii.max()) == pytest.approx(expected, abs=1e-11)
    assert norm(segment.values[SHIP]).min() > expected[0] + 1e-9
    assert segment.values[ANGLE, -1] == pytest.approx(2 * math.pi, abs=1e-11)


def test_the_hamiltonian_is_the_polar_one_and_is_constant():
    r, v_r, v_t, costates = 1.3, 0.2, 0.8, np.array([0.3, -0.4, 0.5, 0.6])
    coasting = [v_r, v_t / r, v_t**2 / r - 1 / r**2, -v_r * v_t / r]
    polar = costates @ coasting - 0.7 * math.hypot(*costates[2:])
    forces, node = Forces(1.0, 0.7), node_of(0, -1, 0, 0, r, 2.0, v_r, v_t, *costates)
    segment = flight.fly(forces, start(node), (0, 1), False)
    assert flight.hamiltonian(forces, segment.values) == pytest.approx(polar, abs=1e-11)


@pytest.mark.parametrize("model", ["constant", "inverse_square", "solar_array"])
def test_the_hamiltonian_is_constant_through_every_regime(model):
    elements, costates = (1, 0.5, 0.3, 0.1, 0.2, -0.1), (0.1, 0.01, 0.6, 0.1, 0.1, 0.1)
    node = node_of(0, -1, 0, 0, *elements, 1, *costates, -0.8, polar=False)
    forces = Forces(1.0, jet_power=0.002, slowest=1.3, fastest=1.4, power_model=model)
    segment = flight.fly(forces, start(node), (0, 7), False)
    assert set(segment.regimes) == {0, 1, 2, 3}
    assert np.ptp(flight.hamiltonian(forces, segment.values)) < 1e-11


def test_a_burn_much_shorter_than_a_step_is_found():
    node = node_of(0, -1, 0, 0, 1.0, 0.0, 0.0, 1.0, 1, -0.5, 0.1, 0.3, -0.4, -1)
    coast = flight.fly(Forces(1.0, 0.0), start(node), (0, 3), False)
    slope = lambda y: flight.dot(y[flight.PRIMER], y[flight.PRIMER_RATE])  # noqa: E731
    peak = norm(flight.with_extrema(coast, slope)[flight.PRIMER]).max()
    assert peak > norm(coast.values[flight.PRIMER]).max()
    speed = (1 + 1e-10) / peak
    forces = Forces(1.0, 1e-3, slowest=speed, fastest=speed)
    burnt = 1 - flight.fly(forces, start(node), (0, 3), False).values[MASS, -1]
    assert 0 < burnt < 1e-6


def boundary_arc(mode, exhaust=math.inf):
    """Braking on the unit circle. The polar costate equations fix two costates from the others.

    The forcing is inward only while the primer shrinks, so the arc ends before that stops.
    """
    forces, speed, duration = Forces(1.0, 0.5, slowest=exhaust, fastest=exhaust), 1.1, 0.1
    cosine = (1 - speed**2) / forces.thrust
    sine, growth = -math.sqrt(1 - cosine**2), -2.0
    turning = 3 * speed + forces.thrust / exhaust * cosine / sine
    costates = (growth * cosine - turning * sine, growth * sine + (turning + speed) * cosine)
    node = node_of(0, mode - 1, mode, 0, 1.0, 0.0, 0.0, speed, *costates, -cosine, -sine)
    values = flight.fly(forces, start(node), (0, duration), True).values
    angle = values[ANGLE, -1]
    arrival = Level(1.0, 0.0, norm(values[SHIP_VELOCITY, -1]))
    limits = (1.0, 2.0) if mode == 1 else (0.5, 1.0)
    demands = Demands(forces, Level(1.0, 0.0, speed), arrival, angle, limits, math.inf)
    multiplier = -flight.hamiltonian(forces, values)[0]
    return demands, Claim([node], duration, multiplier, angle, (1.0, 1.0))


@pytest.mark.parametrize("exhaust", [math.inf, 2.0])
def test_an_arc_holds_its_radius_and_belongs_to_only_one_of_the_limits(exhaust):
    inner, outer = audit(*boundary_arc(1, exhaust)), audit(*boundary_arc(2, exhaust))
    assert max(outer) < 1e-11
    assert inner.signs > 0.1
    assert max(inner._replace(signs=0)) < 1e-11


def test_an_arc_flown_as_free_flight_misses():
    demands, claim = boundary_arc(2)
    free = claim._replace(nodes=[claim.nodes[0]._replace(mode=0)])
    assert audit(demands, free).arrival > 1e-4
