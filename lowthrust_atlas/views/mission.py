"""A mission's budget, as JSON and as text."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from lowthrust_atlas.analysis.hohmann import from_parking
from lowthrust_atlas.study import Dimension, Study
from lowthrust_atlas.views.columns import exported
from lowthrust_atlas.views.text import as_text

if TYPE_CHECKING:
    from lowthrust_atlas.analysis.encounters import Burn, Masses
    from lowthrust_atlas.analysis.mission import Mission
    from lowthrust_atlas.analysis.parking import ParkingOrbit

Record = dict[str, Any]
_DIMENSIONS = {
    "time": Dimension.TIME,
    "delta_v": Dimension.SPEED,
    "acceleration": Dimension.ACCELERATION,
    "angle": Dimension.ANGLE,
    "isp": Dimension.SPECIFIC_IMPULSE,
    "mass": Dimension.MASS,
    "propellant": Dimension.MASS,
    "drop_off": Dimension.MASS,
    "speed": Dimension.SPEED,
    "thrust": Dimension.FORCE,
}
_ROUNDING = 1e-8  # by which a transfer may end below the dry mass that bounds it


def mission_record(mission: Mission) -> Record:
    """What `atlas mission --json` prints. A section that does not apply is None or left out."""
    study, burnt = mission.study, mission.propellant_fraction
    implied = {"propellant": mission.mass * burnt, "final_mass": mission.mass * (1 - burnt)}
    sections = {
        **_launch(mission),
        "escape": None,
        "transfer": _section(
            study,
            **({} if mission.masses else {"acceleration": mission.acceleration}),
            time=mission.flight_time,
            delta_v=mission.transfer_delta_v,
            **_masses(mission.transfer_masses),
        ),
        "capture": None,
        **{name: _burn(study, burn) for name, burn in mission.burns.items()},
    }
    if mission.stay:
        sections["stay"] = _section(study, **mission.stay._asdict())
    return sections | {
        "total": _section(
            study,
            time=mission.time,
            delta_v=mission.delta_v,
            isp=mission.isp,
            propellant_fraction=burnt,
            **(_masses(mission.masses) or implied),
        ),
        "payload": _payload(mission),
        "hohmann": _hohmann(mission),
        "notes": _notes(mission),
    }


def mission_text(mission: Mission) -> str:
    record = mission_record(mission)
    notes, blocks = record.pop("notes"), []
    for title, section in record.items():
        if section is not None:
            shown = {f"  {name}": _plain(value) for name, value in section.items()}
            blocks.append(f"{title}\n{as_text(shown)}")
    return "\n\n".join([*blocks, "\n".join(notes)]).rstrip()


def _plain(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(f"{low:.7g} to {high:.7g}" for low, high in value) or "none"
    return f"{value:.7g}" if isinstance(value, float) else value


def _section(study: Study, **values: float) -> Record:
    """The last words of each name tell its dimension."""
    section = {}
    for name, value in values.items():
        dimension = next((d for end, d in _DIMENSIONS.items() if name.endswith(end)), None)
        key, number = exported(study, name, dimension, value)
        section[key] = number if math.isfinite(number) else None
    return section


def _masses(masses: Masses | None) -> dict[str, float]:
    return masses._asdict() if masses else {}


def _orbit(orbit: ParkingOrbit) -> Record:
    return {
        "body": orbit.name,
        "parking_radius_km": orbit.radius / 1e3,
        "parking_altitude_km": (orbit.radius - orbit.body.radius_m) / 1e3,
    }


def _launch(mission: Mission) -> dict[str, Record | None]:
    if mission.excess_speed is None or mission.departure is None:
        return {}
    impulse = from_parking(mission.excess_speed, mission.departure)
    speeds = _section(mission.study, excess_speed=mission.excess_speed, delta_v=impulse)
    return {"launch": _orbit(mission.departure) | speeds}


def _burn(study: Study, burn: Burn) -> Record:
    spiral, engine = burn.spiral, {"thrust": burn.encounter.thrust, "isp": burn.encounter.isp}
    return {
        **_orbit(burn.orbit),
        **_section(study, time=spiral.time, delta_v=spiral.delta_v, revolutions=spiral.revolutions),
        "outer_radius_km": spiral.outer_radius / 1e3,
        "sphere_of_influence_km": burn.orbit.sphere / 1e3,
        **(_section(study, **engine, **_masses(burn.masses)) if burn.masses else {}),
    }


def _payload(mission: Mission) -> Record | None:
    if (payload := mission.payload) is None:
        return None
    study, (name, dimension) = mission.study, payload.strength
    limits = _section(
        study,
        fraction=payload.fraction,
        max_delta_v=payload.delta_v,
        max_burn_time=payload.delta_v / mission.acceleration,
    )
    found = payload.allowance.ranges if payload.allowance else []
    key, ranges = exported(study, f"{name}s", dimension, np.array(found))
    met = 1 - mission.propellant_fraction >= payload.fraction
    return limits | {"met": met, key: payload.allowance and ranges.tolist()}


def _hohmann(mission: Mission) -> Record | None:
    if (hohmann := mission.hohmann) is None:
        return None
    orbits = (mission.departure, mission.arrival)
    parked = list(map(from_parking, hohmann.impulses, orbits)) if any(orbits) else [math.nan] * 2
    return _section(
        mission.study,
        time=hohmann.time,
        phase_angle=hohmann.phase,
        departure_delta_v=hohmann.impulses[0],
        arrival_delta_v=hohmann.impulses[1],
        delta_v=sum(hohmann.impulses),
        parking_departure_delta_v=parked[0],
        parking_arrival_delta_v=parked[1],
        parking_delta_v=sum(parked),
    )


def _notes(mission: Mission) -> list[str]:
    notes = []
    for name, orbit in (("escape", mission.departure), ("capture", mission.arrival)):
        if orbit is None:
            notes.append(f"The total has no {name}: no parking orbit is given for it.")
        elif name not in mission.burns:
            notes.append(
                "The launch vehicle makes the escape, so the total leaves out its impulse."
            )
        notes += [
            f"The {each.replace('_', ' ')} reaches beyond the sphere of influence of "
            f"{burn.orbit.name}, so its figures are rough."
            for each, burn in mission.burns.items()
            if each.endswith(name) and burn.spiral.outer_radius > burn.orbit.sphere
        ]
    if mission.stay:
        notes.append(
            "The burns at the target take their time from the stay, "
            "and their propellant from the drop-off."
        )
    if mission.masses and mission.masses.final_mass < mission.dry_mass * (1 - _ROUNDING):
        notes.append("The capture ends below spacecraft.dry_mass, so it lacks propellant.")
    if (payload := mission.payload) and (allowance := payload.allowance):
        name, edges = payload.strength[0], {end for ends in allowance.ranges for end in ends}
        if edges & set(mission.study.axis(f"spacecraft.{name}").ends):
            notes.append("The payload is met at an end of the sweep, and may be beyond it too.")
        if allowance.unsolved:
            notes.append(
                f"No mission was found at {allowance.unsolved} of the {name}s tried; "
                "they count as missing the payload."
            )
    return notes
