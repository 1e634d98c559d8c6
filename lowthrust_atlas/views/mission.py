"""A mission's budget, as JSON and as text."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from lowthrust_atlas.analysis.hohmann import from_parking
from lowthrust_atlas.study import Dimension, Study
from lowthrust_atlas.views.columns import exported
from lowthrust_atlas.views.text import as_text

if TYPE_CHECKING:
    from lowthrust_atlas.analysis.mission import Mission
    from lowthrust_atlas.analysis.parking import ParkingOrbit
    from lowthrust_atlas.analysis.spirals import Spiral

Record = dict[str, Any]
_DIMENSIONS = {
    "time": Dimension.TIME,
    "delta_v": Dimension.SPEED,
    "acceleration": Dimension.ACCELERATION,
    "angle": Dimension.ANGLE,
    "isp": Dimension.SPECIFIC_IMPULSE,
    "mass": Dimension.MASS,
    "propellant": Dimension.MASS,
}


def mission_record(mission: Mission) -> Record:
    """What `atlas mission --json` prints. A section that does not apply is None."""
    study, burnt = mission.study, mission.propellant_fraction
    return {
        "escape": _burn(study, mission.departure, mission.escape),
        "transfer": _section(
            study,
            acceleration=mission.acceleration,
            time=mission.flight_time,
            delta_v=mission.acceleration * mission.flight_time,
        ),
        "capture": _burn(study, mission.arrival, mission.capture),
        "total": _section(
            study,
            time=mission.time,
            delta_v=mission.delta_v,
            isp=mission.isp,
            propellant_fraction=burnt,
            propellant=mission.mass * burnt,
            final_mass=mission.mass * (1 - burnt),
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


def _burn(study: Study, orbit: ParkingOrbit | None, burn: Spiral | None) -> Record | None:
    if orbit is None or burn is None:
        return None
    return {
        "body": orbit.name,
        "parking_radius_km": orbit.radius / 1e3,
        "parking_altitude_km": (orbit.radius - orbit.body.radius_m) / 1e3,
        **_section(study, time=burn.time, delta_v=burn.delta_v, revolutions=burn.revolutions),
        "outer_radius_km": burn.outer_radius / 1e3,
        "sphere_of_influence_km": orbit.sphere / 1e3,
    }


def _payload(mission: Mission) -> Record | None:
    if (payload := mission.payload) is None:
        return None
    limits = _section(
        mission.study,
        fraction=payload.fraction,
        max_delta_v=payload.delta_v,
        max_burn_time=payload.delta_v / mission.acceleration,
    )
    ranges = payload.allowance and [list(ends) for ends in payload.allowance.ranges]
    return limits | {"met": mission.delta_v <= payload.delta_v, "accelerations_m_s2": ranges}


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
    ends = (
        ("escape", mission.departure, mission.escape),
        ("capture", mission.arrival, mission.capture),
    )
    for name, orbit, burn in ends:
        if orbit is None or burn is None:
            notes.append(f"The total has no {name}: no parking orbit is given for it.")
        elif burn.outer_radius > orbit.sphere:
            notes.append(
                f"The {name} reaches beyond the sphere of influence of {orbit.name}, "
                "so its figures are rough."
            )
    if mission.payload and (allowance := mission.payload.allowance):
        edges = {end for ends in allowance.ranges for end in ends}
        if edges & set(mission.study.axis("spacecraft.acceleration").ends):
            notes.append("The payload is met at an end of the sweep, and may be beyond it too.")
        if allowance.unsolved:
            notes.append(
                f"No mission was found at {allowance.unsolved} of the accelerations tried; "
                "they count as missing the payload."
            )
    return notes
