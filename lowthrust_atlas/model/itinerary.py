"""The phases of a one-way transfer, and the junctions between them."""

from dataclasses import replace

from lowthrust_atlas.bodies import NAIF_CODES, barycenter_of
from lowthrust_atlas.model.centres import Centre
from lowthrust_atlas.model.forces.zonal import Zonal
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.junctions import Body, Crossing, Flyby, Junction, Target
from lowthrust_atlas.model.phase import Phase


def itinerary(
    given: Given, phase: Phase, origin: Target, destination: Target
) -> tuple[tuple[Phase, ...], tuple[Junction, ...]]:
    """An escape from any parking orbit, a cruise up to each flyby and on, and any capture."""
    zonal = next((force for force in phase.forces if isinstance(force, Zonal)), None)
    centres = {
        end: Centre(end, body, phase.sky.index(body), block, zonal, phase.shadow)
        for block, (end, body) in enumerate(given.parked.items(), 1)
    }
    escape, capture = (centres.get(end) for end in ("departure", "arrival"))
    kept = ("clock",) * phase.has_clock + ("mass",)
    phases: list[Phase] = []
    junctions: list[Junction] = []

    def next_phase() -> int:
        return len(phases) * phase.numbered

    if escape:
        phases.append(replace(phase, centre=escape))
        junctions.append(Crossing(origin, kept, next_phase(), centre=escape))
    flybys = given.flybys
    for leg in range(len(flybys) + 1):
        passed = set(map(barycenter_of, flybys[max(leg - 1, 0) : leg + 1]))
        absent = {c.place for c in centres.values() if barycenter_of(NAIF_CODES[c.body]) in passed}
        phases.append(replace(phase, absent=tuple(sorted(absent))))
        if leg < len(flybys):
            junctions.append(Flyby(Body(f"flybys.{leg + 1}"), kept, next_phase(), number=leg + 1))
    if capture:
        junctions.append(Crossing(destination, kept, next_phase(), centre=capture))
        phases.append(replace(phase, centre=capture))
    return tuple(phases), tuple(junctions)
