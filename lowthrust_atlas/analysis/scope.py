"""Which kinds of problem the analyses of Campbell (2014) hold for."""

from __future__ import annotations

from lowthrust_atlas.analysis.envelope import angle_axis, stores_windings
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.model.propulsion.throttle import Unthrottled
from lowthrust_atlas.study import Study


def is_campbells_problem(study: Study) -> bool:
    """Whether it is the least time at constant acceleration in a plane, about a point mass."""
    phase = study.model.phase
    return isinstance(phase.throttle, Unthrottled) and not (phase.forces or phase.bus.given)


def require_no_passages(study: Study, what: str, otherwise: str) -> None:
    """`what` knows one centre and no flybys, and `otherwise` is how to do without it."""
    if study.model.centres or study.model.flybys:
        raise InputError(f"{what} is not for transfers with parking orbits or flybys; {otherwise}")


def has_classes(study: Study) -> bool:
    """Whether the three schemes of classes apply, and the envelope has every winding."""
    return is_campbells_problem(study) or (stores_windings(study) and angle_axis(study) is not None)
