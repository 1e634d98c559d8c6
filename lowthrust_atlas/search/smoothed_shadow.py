"""Transfers of a few revolutions through a shadow: its edge is smoothed, and then sharpened."""

from collections.abc import Iterator

from lowthrust_atlas.continuation.extremal import Extremal, Failure, Found, Outcome, minimum
from lowthrust_atlas.continuation.grazing import settled
from lowthrust_atlas.continuation.homotopy import continued
from lowthrust_atlas.initial_guess.energy_optimal import LOCAL_OPTIMA
from lowthrust_atlas.initial_guess.revolutions import Scan, with_angle_held
from lowthrust_atlas.initial_guess.strategies import Task
from lowthrust_atlas.search.dry_mass import PointSearch
from lowthrust_atlas.solver.solver import Solver

_MARGIN = 1.05  # of the best cost
_LONGER = 1.25  # times the angle in sunlight, which keeps clear of the least angle in the shadow
_WIDTHS = (0.3, 0.1, 0.03, 0.01, 0.003)


def _sharpened(solver: Solver, smooth: Extremal) -> Outcome:
    found: Outcome = smooth
    for width in _WIDTHS:
        if not (found := continued(solver, found, "shadow_width", width, minimum=True)):
            break
        if exact := minimum(settled(solver, found.changed(shadow_width=0))):
            return exact
    return Failure("the shadow's edge could not be made sharp")


def through_a_smoothed_shadow(search: PointSearch, task: Task) -> Iterator[Found]:
    """A shadow moves the best count of revolutions, so the angle is scanned again."""
    solver, p = task.solver, task.parameters
    found = search(solver, p.changed(shadow_width=_WIDTHS[0], perturbations=0), True)
    if found and p.get("free_angle") and not solver.model.phase.throttle.COASTS:
        longer = continued(
            solver, with_angle_held(found[0]), "transfer_angle", _LONGER * found[0].final_angle
        )
        if dark := continued(solver, longer, "perturbations", 1.0):
            found = (
                Scan(solver, dark, cost_ratio_limit=_MARGIN).freed(_MARGIN, LOCAL_OPTIMA) or found
            )
    found = found.then(lambda one: continued(solver, one, "perturbations", 1.0, True), LOCAL_OPTIMA)
    yield found.then(lambda one: _sharpened(solver, one), LOCAL_OPTIMA).restated(p)
