"""Which kinds of problem the analyses of Campbell (2014) hold for."""

from __future__ import annotations

from lowthrust_atlas.analysis.envelope import angle_axis, stores_windings
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.model.propulsion.throttle import Unthrottled
from lowthrust_atlas.study import Study


def is_campbells_problem(study: Study) -> bool:
    """Whether it is the least time at constant acceleration in a plane, about a point mass."""
    phase = study.model.phase
    return isinstance(phase.throttle, Unthrottled) and not phase.forces


def has_classes(study: Study) -> bool:
    """Whether the three schemes of classes apply, and the envelope has every winding."""
    return is_campbells_problem(study) or (stores_windings(study) and angle_axis(study) is not None)


def require_simple(study: Study, what: str, instead: str) -> None:
    differences = {
        "an engine that burns mass": study.model.phase.engine.BURNS_MASS,
        _ends(study): study.model.phase.coordinates.NAME != "polar",
        "a fixed flight time": study.minimize != "time" and not study.model.interior,
        "a perturbing force": bool(study.model.phase.forces),
    }
    if not is_campbells_problem(study):
        raise InputError(
            f"{what} is only for the least time at constant acceleration between ends given by "
            f"radius, and this study has {' and '.join(n for n, d in differences.items() if d)}; "
            f"{instead}"
        )


def require_subarcs(study: Study) -> None:
    require_simple(study, "a sub-arc", "take its end states from `atlas query --trajectory`")


def _ends(study: Study) -> str:
    return "a moving body as an end" if study.bodies else "ends given as orbits or vectors"
