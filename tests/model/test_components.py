"""What must hold for every component of a phase. A new one needs only a study in `STUDIES`."""

import functools
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
import yaml
from scipy.integrate import solve_ivp

from lowthrust_atlas.kernels.program import Program
from lowthrust_atlas.model.coordinates import Coordinates
from lowthrust_atlas.model.forces import FORCES
from lowthrust_atlas.model.functions import Numeric, combination, dot
from lowthrust_atlas.model.propulsion import ENGINES
from lowthrust_atlas.model.propulsion.power import POWER_MODELS
from lowthrust_atlas.model.propulsion.throttle import ThrottleLaw
from lowthrust_atlas.pontryagin.hamiltonian import System
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.study import load_study

BASE = yaml.safe_load("""
central_body: sun
departure: {radius: 1 AU}
arrival: {radius: 1.5 AU}
spacecraft: {acceleration: 1 mm/s^2}
minimize: time
""")
TILTED = {"arrival": {"radius": "1.5 AU", "inclination": "10 deg"}}
FUEL = {"minimize": "propellant", "flight_time": "300 d"}
ROCKET = {"mass": "1 t", "thrust": "1 N", "isp": "3000 s"}
ELECTRIC = {"mass": "1 t", "power": "10 kW", "isp": {"min": "2000 s", "max": "5000 s"}}
TABLE = [
    {"power": f"{kw} kW", "thrust": f"{mn} mN", "isp": f"{isp} s"}
    for kw, mn, isp in ((3, 170, 1760), (6, 390, 1960), (10, 540, 2600))
]
TABLED = {"mass": "1 t", "power": "11 kW", "housekeeping_power": "1 kW", "thruster": TABLE}
NEAR_EARTH = {
    "central_body": "earth",
    "departure": {"radius": "12000 km"},
    "arrival": {"radius": "42000 km"},
    "departure_date": "2030-09-22",
    "spacecraft": ROCKET | {"thrust": "100 N", "duty_cycle": 0.9},
}
STUDIES = {
    "throttle table": FUEL | {"spacecraft": TABLED | {"power_model": "inverse_square"}},
    "sky": NEAR_EARTH | {"forces": {"third_bodies": ["moon"]}, "eclipses": "umbra"},
    "unthrottled": {},
    "rocket": TILTED | {"spacecraft": ROCKET | {"power_model": "inverse_square"}},
    "bang-bang": TILTED | FUEL | {"spacecraft": ROCKET},
    "variable isp": FUEL | {"spacecraft": ELECTRIC | {"power_model": "solar_array"}},
    "cartesian": TILTED | FUEL | {"spacecraft": ROCKET, "forces": {"zonal": {"j2": 300}}},
    "zonal in a plane": {"forces": {"zonal": {"j2": 300, "j4": -1e7}}},
    "zonal": TILTED | {"forces": {"zonal": {"j2": 300, "j3": 5e4, "j4": -1e7}}},
}
STEP = 1e-30


class Circling(Numeric):
    """Every body of the sky is on one circle."""

    def ephemeris(self, body, date, block=0):
        return [tabled(body, date, row, 0) for row in range(3)]


def tabled(body, date, row, order, block=0):
    return 400 * 0.1**order * np.cos(0.1 * date + 3 + row + order * np.pi / 2)


M = Circling()


@functools.cache
def posed(name):
    problem = Problem(load_study(BASE | STUDIES[name]))
    model = problem.model.in_cartesian if name == "cartesian" else problem.model
    return model.phase, problem.parameters(np.empty((1, 0))).rows(0)


def numerical(arguments, formulas):
    """SymPy's `lambdify` takes a minute over these, because it visits shared parts repeatedly."""
    program = Program.of(list(formulas))
    lines = [f"def f({', '.join(map(str, arguments))}):"]
    lines += [f"{name} = {sympy.sstr(value, order='none')}" for name, value in program.steps]
    names = vars(M) | {"Step": M.step, "Ramp": M.ramp, "Tabled": tabled}
    exec("\n    ".join([*lines, f"return {program.results}"]), names)
    return names["f"]


@functools.cache
def generated(name):
    """The generator's formulas, as functions of the variables and the parameters."""
    system, (_, p) = System(posed(name)[0], 0), posed(name)
    given = [sympy.Symbol(f"given_{name}", real=True) for name in p]
    constants = numerical(given, system.constants.values())

    def function(formulas):
        f = numerical([*system.variables, *system.constants], formulas)
        return lambda y, p: np.array(f(*y, *constants(*p.array)))

    return SimpleNamespace(
        rates=function(system.rates),
        hamiltonian=function([system.steered(system.hamiltonian)]),
        control=function(system.control_law.values()),
    )


def random_point(name, seed):
    """Costates that reach every regime of a throttle law, with smoothing for odd seeds."""
    (phase, p), random = posed(name), np.random.default_rng(seed)
    size = len(phase.coordinates.STATES)
    typical = {"radius": 1, "semilatus_rectum": 1, "tangential_velocity": 1, "x": 1, "vy": 1}
    x = [typical.get(state, 0) + random.uniform(-0.2, 0.2) for state in phase.coordinates.STATES]
    costates = random.normal(size=size)
    if phase.has_clock:
        x, costates = [*x, 0.3], [*costates, 0.1]
        p = p.changed(shadow_width=0.3)
    if phase.has_mass:
        x, costates = [*x, 0.8], [*costates, -(10 ** random.uniform(-0.7, 1.3))]
    return np.array([*x, *costates]), p.changed_if_present(smoothing=0.5 * (seed % 2))


def stated_hamiltonian(phase, p, y, control):
    """From the components' own formulas, in numbers."""
    *direction, throttle, flow, running_cost = control
    c, coordinates, size = phase.constants(M, p), phase.coordinates, len(phase.coordinates.STATES)
    states, costates = np.split(y, 2)
    x, (mass, mass_costate) = states[:size], (states[-1], y[-1]) if phase.has_mass else (1, 0)
    frame = coordinates.frame(M, c, x)
    c["date"], ticking = (states[size], costates[size]) if phase.has_clock else (0, 0)
    supply = phase.supply(M, c, frame.position, np.sqrt(dot(frame.position, frame.position)))
    full = supply.thrust * c["thrust"] / mass
    pushed = full * throttle * np.array(direction)
    for force in phase.forces:
        acceleration = force.acceleration(M, c, frame.position, frame.velocity, mass)
        pushed = pushed + [dot(acceleration, axis) for axis in frame.axes]
    gauss = coordinates.gauss_matrix(M, c, x)
    rates = np.add(coordinates.natural_rates(M, c, x), combination(pushed, gauss))
    burnt = supply.flow * c.get("flow", 0) * flow
    return costates[:size] @ rates + ticking - mass_costate * burnt + full * running_cost


def test_the_studies_cover_every_component():
    phases = [posed(name)[0] for name in STUDIES]
    wanted = {*FORCES, *ENGINES, *Coordinates.__subclasses__(), *ThrottleLaw.__subclasses__()}
    assert wanted <= {type(part) for phase in phases for part in phase.components}
    assert set(POWER_MODELS) == {phase.power.name for phase in phases}


@pytest.mark.parametrize("name", STUDIES)
def test_the_generated_rates_are_the_derivatives_of_the_stated_hamiltonian(name):
    for seed in range(10):
        y, p = random_point(name, seed)
        control, steps = generated(name).control(y, p), 1j * STEP * np.eye(len(y))
        slopes = [stated_hamiltonian(posed(name)[0], p, y + step, control) for step in steps]
        by_states, by_costates = np.split(np.imag(slopes) / STEP, 2)
        expected = [*by_costates, *-by_states]
        assert generated(name).rates(y, p) == pytest.approx(expected, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("name", STUDIES)
def test_no_control_of_another_point_gives_a_lower_hamiltonian(name):
    phase = posed(name)[0]
    for seed in range(10):
        y, p = random_point(name, seed)
        others = [generated(name).control(random_point(name, 10 + i)[0], p) for i in range(20)]
        own = generated(name).control(y, p)
        others += [[*own[:-3], *other[-3:]] for other in others]
        least = min(stated_hamiltonian(phase, p, y, other) for other in others)
        assert generated(name).hamiltonian(y, p)[0] <= least + 1e-12


@pytest.mark.parametrize("name", STUDIES)
def test_the_hamiltonian_is_constant_along_an_extremal(name):
    for seed in range(4):
        y, p = random_point(name, seed)
        path = solve_ivp(
            lambda _, y, p=p: generated(name).rates(y, p), (0, 0.5), y, rtol=1e-10, atol=1e-12
        )
        values = [generated(name).hamiltonian(y, p) for y in path.y.T]
        assert path.success
        assert np.ptp(values) < 1e-7


@pytest.mark.parametrize("name", ["unthrottled", "rocket"])
def test_the_coordinates_obey_newtons_law(name):
    (y, p), phase = random_point(name, 0), posed(name)[0]
    coordinates, c = phase.coordinates, phase.constants(M, p)
    x, pushed = y[: len(coordinates.STATES)], [0.3, -0.2, 0.1][: len(coordinates.DIRECTIONS)]
    gauss, frame = coordinates.gauss_matrix(M, c, x), coordinates.frame(M, c, x)
    rates = np.add(coordinates.natural_rates(M, c, x), combination(pushed, gauss))
    moved = coordinates.frame(M, c, x + 1j * STEP * rates)
    gravity = -c["mu"] * np.array(frame.position) / np.linalg.norm(frame.position) ** 3
    spin = [0, 0, rates[1] if coordinates.NAME == "polar" else 0]  # those axes turn with the ship
    velocity = np.imag(moved.position) / STEP + np.cross(spin, frame.position)
    acceleration = np.imag(moved.velocity) / STEP + np.cross(spin, frame.velocity)
    assert velocity == pytest.approx(frame.velocity)
    assert acceleration == pytest.approx(gravity + combination(pushed, frame.axes))
