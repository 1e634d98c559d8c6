"""The independent equations, against cases that need no solver."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pytest

from lowthrust_atlas import open_atlas
from lowthrust_atlas.model.component import Parameter
from lowthrust_atlas.model.coordinates import Equinoctial, Polar
from lowthrust_atlas.model.forces import Force
from lowthrust_atlas.model.forces.zonal import Zonal
from lowthrust_atlas.model.propulsion.power import POWER_MODELS
from lowthrust_atlas.solutions import NODE_HEAD
from lowthrust_atlas.solver.problem import Units
from lowthrust_atlas.study import Dimension
from lowthrust_atlas.verification.audit import audit
from lowthrust_atlas.verification.cartesian import FLIP, Orbit, PlanarState, cartesian_node
from lowthrust_atlas.verification.dynamics import (
    ANGLE,
    CRAFT_POSITION,
    CRAFT_STATE,
    CRAFT_VELOCITY,
    EXTREMAL,
    MASS,
    MASS_COSTATE,
    POSITION,
    POSITION_COSTATE,
    PRIMER,
    STATE,
    VELOCITY,
    Dynamics,
    Engine,
    costates_along,
)
from lowthrust_atlas.verification.fields import Fields
from lowthrust_atlas.verification.propagation import propagate, with_extrema
from lowthrust_atlas.verification.statement import Statement
from lowthrust_atlas.verification.stored import StoredSolution
from lowthrust_atlas.verification.supply import Supply
from lowthrust_atlas.verification.vectors import dot, norm
from lowthrust_atlas.verification.verify import case_of


@dataclass(frozen=True)
class Airflow(Force):
    """Drag and an outward lift: a force that depends on position, velocity and mass."""

    @property
    def parameters(self):
        return [Parameter("mass_flux", Dimension.MASS_FLOW)]

    def derived(self, given, flipped):
        return {"mass_flux": 2e-9}

    def acceleration(self, m, c, position, velocity, mass):
        size = c["mass_flux"] * m.sqrt(dot(velocity, velocity)) / (mass * dot(position, position))
        return tuple(size * (x - v) for x, v in zip(position, velocity, strict=True))


CONSTANTS = {"mu": 1.0, "power_variation": 1.0, "au": 1.0}
CONSTANTS |= {"mass_flux": 0.01, "zonal_2": 0.01, "zonal_3": 0.01}
SPATIAL = (Zonal((2, 3)), Airflow())


def node_of(states, costates, coordinates=Polar, limit=-1, mode=0):
    """A state and a costate beyond those of the coordinates are the mass's."""
    names = [*coordinates.STATES, "mass"]
    row = dict(zip(NODE_HEAD, (0, limit, mode, 0), strict=True))
    row |= zip(names, states, strict=False)
    row |= zip((f"costate_{name}" for name in names), costates, strict=False)
    return cartesian_node(row, 1.0)


def inclined():
    states, costates = (1, 0.5, 0.3, 0.1, 0.2, -0.1, 1), (0.1, 0.01, 0.6, 0.1, 0.1, 0.1, -0.8)
    return node_of(states, costates, Equinoctial)


def path(dynamics, extremal, duration, on_arc=False):
    start = np.array([*extremal, *extremal[STATE], extremal[MASS], 0, 0])
    return propagate(dynamics, start, (0, duration), on_arc)


def test_extrema_of_a_kepler_ellipse_lie_between_the_samples():
    node = node_of((1.0, 0.0, 0.3, 1.1), (0.1, 0.2, 0.3, 0.4))
    axis = 1 / (2 - 0.3**2 - 1.1**2)
    eccentricity = math.sqrt(1 - 1.1**2 / axis)
    segment = path(Dynamics(1.0, Engine(0.0)), node.extremal, 2 * math.pi * axis**1.5)
    values = with_extrema(segment, lambda y: dot(y[CRAFT_POSITION], y[CRAFT_VELOCITY]))
    radii = norm(values[CRAFT_POSITION])
    expected = (axis * (1 - eccentricity), axis * (1 + eccentricity))
    assert (radii.min(), radii.max()) == pytest.approx(expected, abs=1e-11)
    assert norm(segment.values[CRAFT_POSITION]).min() > expected[0] + 1e-9
    assert segment.values[ANGLE, -1] == pytest.approx(2 * math.pi, abs=1e-11)


def test_the_hamiltonian_is_the_polar_one_and_is_constant():
    r, v_r, v_t, costates = 1.3, 0.2, 0.8, np.array([0.3, -0.4, 0.5, 0.6])
    coasting = [v_r, v_t / r, v_t**2 / r - 1 / r**2, -v_r * v_t / r]
    polar = costates @ coasting - 0.7 * math.hypot(*costates[2:])
    dynamics = Dynamics(1.0, Engine(0.7))
    segment = path(dynamics, node_of((r, 2.0, v_r, v_t), costates).extremal, 1)
    assert dynamics.hamiltonian(segment.values) == pytest.approx(polar, abs=1e-11)


@pytest.mark.parametrize(
    ("power", "forces"), [*((name, ()) for name in POWER_MODELS), ("constant", SPATIAL)]
)
def test_the_hamiltonian_is_constant_through_every_regime(power, forces):
    engine = Engine(jet_power=0.002, slowest=1.3, fastest=1.4)
    dynamics = Dynamics(1.0, engine, Supply(power), forces, CONSTANTS)
    segment = path(dynamics, inclined().extremal, 7)
    assert set(segment.regimes) == {0, 1, 2, 3}
    assert np.ptp(dynamics.hamiltonian(segment.values)) < 1e-11


def test_the_costates_are_adjoint_to_a_perturbed_path():
    """Their product with the difference between two neighbouring paths does not change."""
    dynamics, extremal = (
        Dynamics(1.0, Engine(0.0), Supply(), SPATIAL, CONSTANTS),
        inclined().extremal,
    )
    step = 1e-5 * np.random.default_rng(0).normal(size=EXTREMAL.stop)
    before, middle, after = (
        path(dynamics, extremal + sign * step, 1).values[:, [0, -1]] for sign in (-1, 0, 1)
    )
    change = (after - before) / 2e-5
    first, last = costates_along(middle, change) + middle[MASS_COSTATE] * change[MASS]
    assert last == pytest.approx(first, abs=1e-7)


def test_the_angle_is_the_osculating_longitude_of_a_perturbed_path():
    dynamics = Dynamics(1.0, Engine(0.05), Supply(), SPATIAL, CONSTANTS)
    end = path(dynamics, inclined().extremal, 1).values[:, -1]
    assert end[CRAFT_STATE] == pytest.approx(end[STATE], abs=1e-12)
    longitude = Orbit.through(1.0, end[POSITION], end[VELOCITY]).longitude_of(end[POSITION])
    assert 0.5 + end[ANGLE] == pytest.approx(longitude, abs=1e-12)


def test_a_force_acts_in_the_axes_of_the_study():
    """An odd zonal term tells north from south, and flipped axes exchange the two."""
    upright, extremal = (
        Dynamics(1.0, Engine(0.05), Supply(), SPATIAL, CONSTANTS),
        inclined().extremal,
    )
    signs = np.array([*np.tile(FLIP, 4), 1, 1, 1, 1])
    expected = signs * path(upright, extremal, 1).values[EXTREMAL, -1]
    right, wrong = (
        path(dynamics, signs * extremal, 1).values[EXTREMAL, -1]
        for dynamics in (upright._replace(axes=FLIP), upright)
    )
    assert right == pytest.approx(expected, abs=1e-12)
    assert norm(wrong - expected) > 1e-3


def test_any_force_of_the_model_is_scaled_and_applied(bare_atlas):
    with open_atlas(bare_atlas) as atlas:
        header, solution = atlas.file.header, atlas.transfer(0, 0).solution
    study, model = replace(header.study), header.study.model
    vars(study)["model"] = replace(model, phases=(replace(model.phase, forces=(Airflow(),)),))
    statement, stored = case_of(replace(header, study=study), solution)
    assert statement.dynamics.constants["mass_flux"] == pytest.approx(2e-9 * header.time_scale)
    assert audit(statement, stored).arrival > 1e-4


def test_every_dimension_is_scaled_as_the_solver_scales_it(dated_atlas):
    with open_atlas(dated_atlas) as atlas:
        fields = Fields(atlas.file.header, atlas.transfer(0, 0).solution)
    units = Units(fields.length, fields.time, fields.mass)
    for dimension in Dimension:
        assert fields.unit(dimension) / units.of(dimension) == pytest.approx(1), dimension


@pytest.mark.parametrize("forces", [(), (Airflow(),)])
def test_a_burn_much_shorter_than_a_step_is_found(forces):
    extremal = node_of((1.0, 0.0, 0.0, 1.0, 1), (-0.5, 0.1, 0.3, -0.4, -1)).extremal
    dynamics = Dynamics(1.0, Engine(0.0), Supply(), forces, CONSTANTS)
    coast = path(dynamics, extremal, 3)
    switching = lambda y: norm(y[PRIMER]) / -y[MASS_COSTATE]  # noqa: E731
    near = coast.times[switching(coast.values).argmax()]
    peak = switching(coast.path(near + np.linspace(-0.05, 0.05, 50_001))).max()
    assert peak > (1 + 1e-8) * switching(coast.values).max()
    speed = (1 + 1e-10) / peak
    dynamics = dynamics._replace(engine=Engine(1e-3, slowest=speed, fastest=speed))
    assert 0 < 1 - path(dynamics, extremal, 3).values[MASS, -1] < 1e-6


def boundary_arc(mode, exhaust=math.inf, forces=()):
    """Braking on the unit circle, from costates that make r'' and r''' zero.

    The multiplier is inward only while the primer shrinks, so the arc ends before that stops.
    """
    engine, speed, duration = Engine(0.5, slowest=exhaust, fastest=exhaust), 1.1, 0.1
    dynamics = Dynamics(1.0, engine, Supply(), forces, CONSTANTS)
    node = node_of((1.0, 0.0, 0.0, speed), (0, 0, 1, 0), limit=mode - 1, mode=mode)
    y = np.array([*node.extremal, *node.extremal[STATE], 1, 0, 0])
    cosine = -(dynamics.coasting(y)[VELOCITY][0] + speed**2) / engine.thrust
    y[PRIMER] = cosine, -math.sqrt(1 - cosine**2), 0

    def radial_jerk(turning):
        """Three times v . v' plus x . v'', the latter by differences of the fourth order."""
        y[POSITION_COSTATE] = -2 * y[PRIMER] + turning * np.cross((0, 0, 1), y[PRIMER])
        rates, step = dynamics.rates(1, y), 2e-4
        near = [dynamics.rates(1, y + n * step * rates)[VELOCITY] for n in (-2, -1, 1, 2)]
        jerk = np.dot((1, -8, 8, -1), near) / (12 * step)
        return 3 * dot(y[VELOCITY], rates[VELOCITY]) + dot(y[POSITION], jerk)

    turning = 3.0
    for _ in range(2):  # it is linear, and the second step takes out the error of the first
        turning -= radial_jerk(turning) / (radial_jerk(turning + 1) - radial_jerk(turning))
    assert abs(radial_jerk(turning)) < 1e-10
    values = path(dynamics, y[EXTREMAL], duration, on_arc=True).values
    angle = values[ANGLE, -1]
    ends = PlanarState(1.0, 0.0, speed), PlanarState(1.0, 0.0, norm(values[CRAFT_VELOCITY, -1]))
    statement = Statement(dynamics, *ends, angle, (1.0, 2.0) if mode == 1 else (0.5, 1.0), math.inf)
    nodes, multiplier = [node._replace(extremal=y[EXTREMAL])], -dynamics.hamiltonian(values)[0]
    return statement, StoredSolution(nodes, duration, multiplier, angle, (1.0, 1.0))


@pytest.mark.parametrize(
    ("exhaust", "forces"), [(math.inf, ()), (2.0, ()), (2.0, (Zonal((2,)), Airflow()))]
)
def test_an_arc_holds_its_radius_and_belongs_to_only_one_of_the_limits(exhaust, forces):
    inner, outer = (audit(*boundary_arc(mode, exhaust, forces)) for mode in (1, 2))
    assert max(outer) < 1e-11
    assert inner.signs > 0.1
    assert max(inner._replace(signs=0)) < 1e-11


def test_an_arc_that_is_propagated_off_its_limit_fails():
    statement, stored = boundary_arc(2)
    free = stored._replace(nodes=[stored.nodes[0]._replace(mode=0)])
    assert audit(statement, free).arrival > 1e-4
