"""Which kinds of problem the analyses of Campbell (2014), and collocation, hold for."""

from __future__ import annotations

from lowthrust_atlas.analysis.envelope import angle_axis, stores_windings
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.study import Study


def is_campbells_problem(study: Study) -> bool:
    """Whether it is the least time at constant acceleration in a plane."""
    return not study.model.phase.throttle.SMOOTHED


def has_classes(study: Study) -> bool:
    """Whether the three schemes of classes apply, and the envelope has every winding."""
    return is_campbells_problem(study) or (stores_windings(study) and angle_axis(study) is not None)


def require_collocation(study: Study) -> None:
    differences = {
        _ends(study): study.model.phase.coordinates.NAME != "polar",
        "a variable specific impulse": study.model.phase.engine.name
        not in ("acceleration", "thrust"),
        "the greatest radius as its aim": study.minimize == "radius",
    }
    if found := [name for name, differs in differences.items() if differs]:
        raise InputError(
            "collocation is only for the least time or propellant between ends given by radius, "
            "at constant acceleration or constant specific impulse, and this study has "
            f"{' and '.join(found)}; run `atlas verify` without --collocation"
        )


def _ends(study: Study) -> str:
    return "a moving body as an end" if study.bodies else "ends given as orbits or vectors"
