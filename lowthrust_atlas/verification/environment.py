"""The engine, its power, the forces and the sky of one transfer, read from the study's fields."""

import math
from functools import partial

import numpy as np
from scipy.interpolate import CubicSpline, PPoly, make_interp_spline

from lowthrust_atlas.bodies import BODIES, NAIF_CODES
from lowthrust_atlas.constants import AU_M, DAY_S, G0_M_S2
from lowthrust_atlas.model.functions import Numeric
from lowthrust_atlas.model.phase import Phase
from lowthrust_atlas.model.propulsion.throttle_table import table_of
from lowthrust_atlas.model.sky import FIRST_TABLE
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import kernel_of
from lowthrust_atlas.units.dimensions import Dimension
from lowthrust_atlas.verification.dynamics import Dynamics, Engine
from lowthrust_atlas.verification.fields import Fields
from lowthrust_atlas.verification.planes import from_the_ecliptic
from lowthrust_atlas.verification.supply import Shadow, Sky, Supply

_SKY_STEP, _SKY_DEGREE = DAY_S / 8, 7
_CONES = {"penumbra": 1, "umbra": -1, "cylindrical": 0}


def dynamics_of(field: Fields, axes: Floats, phase: Phase) -> Dynamics:
    """In the axes of the phase's own nodes, whose signs are `axes`."""
    end = phase.centre.end if phase.centre else ""
    body, mu = field.study.given.parked.get(end), field.mu_about(end)
    parameters, constants = phase.seen(field.parameters(flipped=axes[2] < 0)), {"mu": mu}
    for force in phase.forces:
        constants |= force.constants(Numeric(), parameters)
    plain = {name: float(value) for name, value in constants.items()}
    sky, shadow, (engine, supply) = _sky(field, end), None, _propulsion(field)
    surface = (BODIES[body].radius_m if body else field("central_body.radius")) / field.length
    if sky and sky.has_the_sun:
        supply = supply._replace(sun=partial(sky.sun, axes))
        if cone := field.study.given.words.get("eclipses"):
            shadow = Shadow(sky, axes, _CONES[cone], surface, BODIES["sun"].radius_m / field.length)
    dynamics = Dynamics(mu, engine, supply, phase.forces, plain, axes, sky=sky, shadow=shadow)
    return dynamics._replace(surface=surface if body else 0.0, local_units=phase.numbered)


def _sky(field: Fields, end: str) -> Sky | None:
    """About a parking orbit's body, the central body has that one's place."""
    study, splines = field.study, {}
    if not study.model.phase.sky:
        return None
    kernel, turn, central = (
        kernel_of(study),
        from_the_ecliptic(study, end),
        study.bodies["central_body"],
    )
    centre = NAIF_CODES[study.given.parked[end]] if end else central
    first, flight = field.departure_date, float(np.nan_to_num(field.row["flight_time"]))
    for number, name in enumerate(study.model.phase.sky, FIRST_TABLE):
        if (code := central if NAIF_CODES[name] == centre else NAIF_CODES[name]) != centre:
            span = np.clip((first - DAY_S, first + flight + DAY_S), *kernel.coverage(code, centre))
            dates = np.linspace(span[0], span[1], _SKY_DEGREE + 1 + int(np.ptp(span) / _SKY_STEP))
            positions = kernel.state(code, centre, dates)[0] @ turn.T / field.length
            splines[number] = make_interp_spline(dates / field.time, positions, _SKY_DEGREE)
    return Sky(splines)


def _propulsion(field: Fields) -> tuple[Engine, Supply]:
    """The engine is rated at the array's power, or else at its table's last row."""
    given, duty = field.study.given, field("spacecraft.duty_cycle", 1.0)
    if field.has("spacecraft.acceleration"):
        return Engine(
            duty * field("spacecraft.acceleration") / field.unit(Dimension.ACCELERATION)
        ), Supply()
    rated, thrust = field("spacecraft.power", 1.0), field("spacecraft.thrust")
    fixed = field("spacecraft.exhaust_velocity", field("spacecraft.isp") * G0_M_S2)
    supply = Supply(
        field.study.model.phase.power.name, (1.0 if given.canonical else AU_M) / field.length
    )
    if "spacecraft.thruster" in given.words:
        rated, thrust, isp = table_of(given)[-1]
        power, *columns = (table_of(given) / (rated, thrust, isp)).T
        curves = (_curve(power, columns[0]), _curve(power, columns[1]))
        fixed, supply = isp * G0_M_S2, supply._replace(least=power[0], most=1.0, curves=curves)
    slowest, fastest = (fixed, fixed)
    if math.isnan(fixed):
        slowest = field("spacecraft.isp.min", 0.0) * G0_M_S2
        fastest = field("spacecraft.isp.max", math.inf) * G0_M_S2
    engine = Engine(
        thrust=duty * thrust / field.unit(Dimension.FORCE),
        jet_power=duty * rated * field("spacecraft.efficiency", 1.0) / field.unit(Dimension.POWER),
        slowest=slowest / field.speed,
        fastest=fastest / field.speed,
    )
    return engine, supply._replace(
        array=field("spacecraft.power", rated) / rated,
        housekeeping=field("spacecraft.housekeeping_power", 0.0) / rated,
        most=min(supply.most, field("spacecraft.max_power", math.inf) / rated),
    )


def _curve(x: Floats, y: Floats) -> PPoly:
    return CubicSpline(x, y, bc_type="natural") if len(x) > 1 else PPoly([y], [0.0, 1.0])
