"""The engine, its power, the forces and the sky of one transfer, read from the study's fields."""

import math

import numpy as np
from scipy.interpolate import CubicSpline, PPoly, make_interp_spline

from lowthrust_atlas.bodies import BODIES, NAIF_CODES
from lowthrust_atlas.constants import AU_M, DAY_S, G0_M_S2
from lowthrust_atlas.model.functions import Numeric
from lowthrust_atlas.model.propulsion.throttle_table import table_of
from lowthrust_atlas.model.sky import FIRST_TABLE
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import kernel_of
from lowthrust_atlas.study.kernel import in_study_axes
from lowthrust_atlas.units.dimensions import Dimension
from lowthrust_atlas.verification.dynamics import Dynamics, Engine
from lowthrust_atlas.verification.fields import Fields
from lowthrust_atlas.verification.supply import Shadow, Sky, Supply

_SKY_STEP, _SKY_DEGREE = DAY_S / 8, 7
_CONES = {"penumbra": 1, "umbra": -1, "cylindrical": 0}


def dynamics_of(field: Fields, axes: Floats) -> Dynamics:
    phase, parameters = field.study.model.phase, field.parameters(flipped=axes[2] < 0)
    constants = {"mu": field.mu}
    for force in phase.forces:
        constants |= force.constants(Numeric(), parameters)
    plain, sky, shadow = (
        {name: float(value) for name, value in constants.items()},
        _sky(field),
        None,
    )
    if sky and (cone := field.study.given.words.get("eclipses")):
        radii = field("central_body.radius") / field.length, BODIES["sun"].radius_m / field.length
        shadow = Shadow(sky, axes, _CONES[cone], *radii)
    engine, supply = _propulsion(field)
    return Dynamics(field.mu, engine, supply, phase.forces, plain, axes, sky=sky, shadow=shadow)


def _sky(field: Fields) -> Sky | None:
    study, splines = field.study, {}
    if not study.model.phase.sky:
        return None
    kernel, centre = in_study_axes(study, kernel_of(study)), study.bodies["central_body"]
    first, flight = field.departure_date, float(np.nan_to_num(field.row["flight_time"]))
    for number, name in enumerate(study.model.phase.sky, FIRST_TABLE):
        if NAIF_CODES[name] != centre:
            span = np.clip(
                (first - DAY_S, first + flight + DAY_S), *kernel.coverage(NAIF_CODES[name], centre)
            )
            dates = np.linspace(span[0], span[1], _SKY_DEGREE + 1 + int(np.ptp(span) / _SKY_STEP))
            positions = kernel.state(NAIF_CODES[name], centre, dates)[0] / field.length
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
