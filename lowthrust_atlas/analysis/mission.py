"""A transfer with its patched-conic ends and its mass (Campbell 2014, section 1.1)."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.analysis import spirals
from lowthrust_atlas.analysis.encounters import Burn, Masses, encounters, require_capture
from lowthrust_atlas.analysis.hohmann import Hohmann, hohmann
from lowthrust_atlas.analysis.parking import Parking, ParkingOrbit
from lowthrust_atlas.analysis.payload import Allowance, allowed_ranges
from lowthrust_atlas.analysis.planning import ACCELERATION, STRENGTHS
from lowthrust_atlas.analysis.points import quantities
from lowthrust_atlas.analysis.quantities import accumulated_velocity, propellant
from lowthrust_atlas.analysis.query import Queries
from lowthrust_atlas.builder.delta_v import with_delta_v
from lowthrust_atlas.constants import DAY_S, G0_M_S2
from lowthrust_atlas.errors import InputError, NoSolutionError
from lowthrust_atlas.model.axes import is_restated
from lowthrust_atlas.model.junctions.base import ENDS
from lowthrust_atlas.solutions import Floats, Solutions
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.status import Status
from lowthrust_atlas.study import Dimension, Study
from lowthrust_atlas.study.schema import QUANTITIES

_UNSTATED = Parking()


class Payload(NamedTuple):
    """What a payload fraction allows. `allowance` is None unless the engine's strength is swept."""

    fraction: float
    delta_v: float
    strength: tuple[str, Dimension]
    allowance: Allowance | None


class Stay(NamedTuple):
    """What the burns at a round trip's target leave of its stay and of its drop-off."""

    parked_time: float
    drop_off: float


@dataclass(frozen=True)
class Mission:
    """In the study's units. An end without a parking orbit has no burn; what is unknown is NaN.

    `mass` is that before the first burn. Only an engine that burns mass has `transfer_masses`.
    """

    study: Study
    acceleration: float
    flight_time: float
    transfer_delta_v: float
    transfer_masses: Masses | None
    departure: ParkingOrbit | None
    arrival: ParkingOrbit | None
    excess_speed: float | None
    burns: Mapping[str, Burn]
    stay: Stay | None
    isp: float
    mass: float
    dry_mass: float
    hohmann: Hohmann | None
    payload: Payload | None = None

    @property
    def escape(self) -> spirals.Spiral | None:
        return self.burns["escape"].spiral if "escape" in self.burns else None

    @property
    def capture(self) -> spirals.Spiral | None:
        return self.burns["capture"].spiral if "capture" in self.burns else None

    @property
    def _outer_burns(self) -> list[Burn]:
        """Those before and after the transfer, and not within a stay."""
        return [b for b in self.burns.values() if not (self.stay and b.encounter.end == "arrival")]

    @property
    def time(self) -> float:
        return self.flight_time + sum(burn.spiral.time for burn in self._outer_burns)

    @property
    def delta_v(self) -> float:
        return self.transfer_delta_v + sum(burn.spiral.delta_v for burn in self.burns.values())

    @property
    def masses(self) -> Masses | None:
        if (transfer := self.transfer_masses) is None:
            return None
        last = [b.masses for b in self._outer_burns if b.masses and not b.encounter.escapes]
        burnt = sum(burn.masses.propellant for burn in self.burns.values() if burn.masses)
        return Masses(self.mass, transfer.propellant + burnt, [transfer, *last][-1].final_mass)

    @property
    def propellant_fraction(self) -> float:
        if masses := self.masses:
            return masses.propellant / masses.initial_mass
        return -math.expm1(-self.delta_v / (self.isp * G0_M_S2))


def plan_mission(
    queries: Queries,
    solution: Solutions,
    *,
    envelope: bool = False,
    departure: Parking = _UNSTATED,
    arrival: Parking = _UNSTATED,
    capture: str = "spiral",
    isp: str | float | None = None,
    mass: str | float | None = None,
    payload_fraction: float | None = None,
) -> Mission:
    """Around one optimal transfer, which `queries` gave with the same `envelope`."""
    study, problem, point = queries.study, queries.problem, solution.points[0]
    require_capture(capture)
    if mass is not None and "mass" in study.layout.history:
        raise InputError(
            "the transfer was solved for the study's mass, and the escape's propellant comes on "
            "top of that; leave out --mass, or build a study with another"
        )
    setting = _stated(study, "isp", Dimension.SPECIFIC_IMPULSE, isp)
    initial_mass = _stated(study, "mass", Dimension.MASS, mass)

    def around(transfer: Solutions) -> Mission:
        parking = dict(zip(ENDS, (departure, arrival), strict=True))
        return _mission(problem, transfer, parking, capture, setting, initial_mass)

    mission = around(solution)
    if math.isnan(mission.propellant_fraction) and not (mass is None and payload_fraction is None):
        raise InputError(
            "propellant needs a specific impulse, and a study in physical units; "
            "give one such as --isp '3000 s'"
        )
    if payload_fraction is None:
        return mission
    if not 0 < payload_fraction < 1:
        raise InputError(f"the payload fraction must be between 0 and 1, not {payload_fraction:g}")
    path, limit = next(filter(problem.has, STRENGTHS)), -math.log(payload_fraction)
    swept = [axis.path == path for axis in study.axes]

    def mass_ratio_log(strength: float) -> float:
        other = queries.at(np.where(swept, strength, point)[np.newaxis], envelope)
        return _mass_ratio_log(around, other)

    allowance = (
        allowed_ranges(mass_ratio_log, limit, *study.axis(path).ends) if any(swept) else None
    )
    strength = path.removeprefix("spacecraft."), QUANTITIES[path].dimension
    delta_v = limit * mission.isp * G0_M_S2
    return replace(mission, payload=Payload(payload_fraction, delta_v, strength, allowance))


def _mass_ratio_log(around: Callable[[Solutions], Mission], transfer: Solutions) -> float:
    """NaN without a transfer, or if its burns cannot be made."""
    if transfer.rows["status"][0] != Status.OPTIMAL:
        return math.nan
    try:
        burnt = around(transfer).propellant_fraction
    except (NoSolutionError, InputError):  # such as a greatest radius that is not the planet's
        return math.nan
    return -math.log1p(-min(burnt, math.nextafter(1.0, 0.0)))


def _mission(
    problem: Problem,
    transfer: Solutions,
    parking: Mapping[str, Parking],
    capture: str,
    isp: float,
    mass: float,
) -> Mission:
    study, points, point = problem.study, transfer.points, transfer.points[0]
    rows, places = with_delta_v(problem, transfer).rows, encounters(problem, transfer, isp)
    orbits = {name: e.parking_orbit(study, point, parking[e.end]) for name, e in places.items()}
    first, *_, last = places.values()
    if capture != "spiral" and orbits.get("return_escape"):
        raise InputError(
            "a periapsis capture does not reach the parking orbit that the return leaves from; "
            "use --capture spiral"
        )
    if capture != "spiral" and parking[last.end] == _UNSTATED:
        raise InputError("a capture needs an orbit to aim at; give its altitude or its radius")
    burns = {
        name: place.burn(orbit, capture)
        for name, place in places.items()
        if (orbit := orbits[name]) and place.excess_speed is None
    }
    masses = None
    if first.mass and last.mass:
        masses = Masses(first.mass, float(propellant(study, points, rows)[0]), last.mass)
        mass = (("escape" in burns and burns["escape"].masses) or masses).initial_mass
        isp = (
            first.isp if study.model.phase.engine.constant_isp and not study.canonical else math.nan
        )
    else:
        isp = _field(study, point, "spacecraft.isp") if math.isnan(isp) else isp
        mass = _field(study, point, "spacecraft.mass") if math.isnan(mass) else mass
    return Mission(
        study,
        _field(study, point, ACCELERATION),
        float(rows["flight_time"][0]),
        float(accumulated_velocity(study, points, rows)[0]),
        masses,
        orbits["escape"],
        orbits["capture"],
        first.excess_speed,
        burns,
        _stay(study, transfer, burns) if "return_escape" in burns else None,
        isp,
        mass,
        _field(study, point, "spacecraft.dry_mass"),
        _hohmann(study, point),
    )


def _stay(study: Study, transfer: Solutions, burns: Mapping[str, Burn]) -> Stay:
    """The legs keep their dates and masses only if the stay and the drop-off pay for the burns."""
    there = burns["capture"], burns["return_escape"]
    time = sum(burn.spiral.time for burn in there)
    burnt = sum(burn.masses.propellant for burn in there if burn.masses)
    stay = float(transfer.rows["stay_time"][0])
    dropped = float(np.nan_to_num(_field(study, transfer.points[0], "round_trip.drop_off")))
    if time > stay or burnt > dropped:
        raise NoSolutionError(
            f"the burns at {there[0].orbit.name} take {time / DAY_S:.4g} days and {burnt:.6g} kg "
            f"of propellant, but the trip stays {stay / DAY_S:.4g} days and drops off "
            f"{dropped:.6g} kg; allow for them in round_trip.min_stay and round_trip.drop_off"
        )
    return Stay(stay - time, dropped - burnt)


def _hohmann(study: Study, point: Floats) -> Hohmann | None:
    """Between two circles in one plane."""
    radii = [f"{end}.radius" for end in ENDS]
    keys = [path for end in ENDS for path in study.given.under(end) if path != f"{end}.plane"]
    if keys != radii or any(is_restated(study.given, end) for end in ENDS):
        return None
    return hohmann(*(_field(study, point, path) for path in ("central_body.mu", *radii)))


def _field(study: Study, point: Floats, path: str) -> float:
    return float(study.values_at(path, point[np.newaxis])[0])


def _stated(study: Study, name: str, dimension: Dimension, given: str | float | None) -> float:
    """NaN if it is not."""
    if given is None:
        return math.nan
    if study.canonical:
        raise InputError(f"{name} has no meaning in canonical units; give the study physical units")
    value = float(quantities(study, name, given, dimension))
    if value <= 0:
        raise InputError(f"{name} must be positive")
    return value
