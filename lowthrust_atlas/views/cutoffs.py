"""The orbits after engine cut-offs, as columns and as text."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lowthrust_atlas.study import Dimension, Study
from lowthrust_atlas.views.columns import Columns, Figure, exported, kilometre_columns
from lowthrust_atlas.views.tables import records
from lowthrust_atlas.views.text import as_text

if TYPE_CHECKING:
    from lowthrust_atlas.analysis.free_orbits import FreeOrbits

_BRIEF = (
    "fraction",
    "time",
    "fate",
    "semi_major_axis",
    "eccentricity",
    "periapsis",
    "true_anomaly",
    "inclination",
)
_PLANAR = ("periapsis_angle", "sense")
_TILT = ("inclination", "node", "argument_of_periapsis")


def cutoff_columns(study: Study, orbits: FreeOrbits) -> Columns:
    """A row for each cut-off."""
    figures = _figures(orbits)
    return dict(exported(study, *figure) for figure in figures) | kilometre_columns(study, figures)


def cutoff_text(study: Study, orbits: FreeOrbits) -> str:
    """Everything about one cut-off, or a line for each of several."""
    if len(orbits.time) == 1:
        return as_text(records(cutoff_columns(study, orbits))[0])
    named, columns = {figure[0]: figure for figure in _figures(orbits)}, []
    for figure in (named[key] for key in _BRIEF if key in named):
        shown = kilometre_columns(study, [figure]) or dict([exported(study, *figure)])
        ((name, values),) = shown.items()
        texts = [name, *(v if isinstance(v, str) else f"{v:.6g}" for v in values.tolist())]
        width = max(map(len, texts))
        columns.append([text.rjust(width) for text in texts])
    return "\n".join("  ".join(line) for line in zip(*columns, strict=True))


def _figures(orbits: FreeOrbits) -> list[Figure]:
    conics = orbits.conics
    entries: list[Figure] = [
        ("fraction", None, orbits.fraction),
        ("time", Dimension.TIME, orbits.time),
        ("fate", None, orbits.fate),
        ("radius", Dimension.LENGTH, orbits.radius),
        ("angle", Dimension.ANGLE, orbits.angle),
        ("radial_velocity", Dimension.SPEED, orbits.radial_velocity),
        ("tangential_velocity", Dimension.SPEED, orbits.tangential_velocity),
        ("semi_major_axis", Dimension.LENGTH, conics.semi_major_axis),
        ("eccentricity", None, conics.eccentricity),
        ("periapsis", Dimension.LENGTH, conics.periapsis),
        ("apoapsis", Dimension.LENGTH, conics.apoapsis),
        ("periapsis_angle", Dimension.ANGLE, conics.periapsis_angle),
        ("true_anomaly", Dimension.ANGLE, conics.true_anomaly),
        ("sense", None, conics.sense.astype(int)),
        ("period", Dimension.TIME, conics.period),
        ("excess_speed", Dimension.SPEED, conics.excess_speed),
        ("time_to_impact", Dimension.TIME, orbits.time_to_impact),
    ]
    if orbits.elements is not None:
        entries = [entry for entry in entries if entry[0] not in _PLANAR]
        entries += [(name, Dimension.ANGLE, getattr(orbits.elements, name)) for name in _TILT]
    if orbits.mass is not None:
        entries.append(("mass", Dimension.MASS, orbits.mass))
    return entries
