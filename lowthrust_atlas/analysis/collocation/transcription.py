"""IPOPT on the nonlinear program, which is built once and solved for any mesh and parameters."""

from __future__ import annotations

from typing import Any

from lowthrust_atlas.analysis.collocation import radau
from lowthrust_atlas.analysis.collocation.case import SIMPLE
from lowthrust_atlas.analysis.collocation.form import Form
from lowthrust_atlas.analysis.collocation.path import Path
from lowthrust_atlas.analysis.collocation.program import Program
from lowthrust_atlas.analysis.collocation.result import Result
from lowthrust_atlas.analysis.collocation.statement import Stated
from lowthrust_atlas.analysis.collocation.symbolic import casadi
from lowthrust_atlas.analysis.collocation.unknowns import bounds, first_values
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solutions import Floats

__all__ = ["Result", "Transcription"]

_COLD = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-10,
    "acceptable_tol": 1e-8,
    "acceptable_constr_viol_tol": 1e-9,
    "acceptable_compl_inf_tol": 1e-9,
    "bound_relax_factor": 0.0,
    "max_iter": 200,
    "mu_init": 1e-3,
    # Otherwise every bound starts with a multiplier of 1, which swamps the first estimate of the
    # defects' multipliers, and the first step throws a good guess away.
    "bound_mult_init_method": "mu-based",
}
# A large barrier would push a good guess off the limits, and perhaps into another family.
_CLOSE = _COLD | {"mu_init": 1e-6, "bound_push": 1e-5, "slack_bound_push": 1e-4}
_WARM = _CLOSE | {
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-6,
    "warm_start_slack_bound_push": 1e-6,
    "warm_start_mult_bound_push": 1e-8,
}
_OPTIONS = {"cold": _COLD, "close": _CLOSE, "warm": _WARM}


class Transcription:
    """Collocation on so many `intervals` in each phase, or on a number for each of them.

    Each kind of start builds its solver on first use.
    """

    def __init__(self, intervals: int | tuple[int, ...], form: Form = SIMPLE) -> None:
        counts = (
            intervals if isinstance(intervals, tuple) else (intervals,) * len(form.model.phases)
        )
        self.intervals, self.form, self._grid = sum(counts), form, radau.Grid(counts)
        self._program = Program(form, self._grid)
        self._solvers: dict[str, Any] = {}

    def solve(
        self, case: Stated, guess: Path, mesh: Floats | None = None, *, close: bool = False
    ) -> Result:
        """Start from a path, on an even mesh unless one is given. `close` trusts the guess."""
        mesh = self._grid.even_mesh() if mesh is None else mesh
        self._check(case, mesh)
        start, turns = first_values(case.statement, self._grid, mesh, guess)
        return self._run("close" if close else "cold", case, mesh, turns, x0=start)

    def resume(self, case: Stated, neighbour: Result) -> Result:
        """Start from the unknowns and multipliers of a nearby case, on its mesh."""
        self._check(case, neighbour.mesh)
        return self._run(
            "warm",
            case,
            neighbour.mesh,
            neighbour.turns,
            x0=neighbour.unknowns,
            lam_x0=neighbour.bound_multipliers,
            lam_g0=neighbour.constraint_multipliers,
        )

    def _check(self, case: Stated, mesh: Floats) -> None:
        if len(mesh) != self.intervals + 1:
            raise InputError(f"the mesh has {len(mesh) - 1} intervals, not {self.intervals}")
        if case.form != self.form:
            raise InputError("the case has another form; use Transcription(intervals, case.form)")

    def _run(self, kind: str, case: Stated, mesh: Floats, turns: Floats, **start: Floats) -> Result:
        program, statement = self._program, case.statement
        if kind not in self._solvers:
            quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
            options: dict[str, Any] = {"ipopt": _OPTIONS[kind], **quiet}
            self._solvers[kind] = casadi.nlpsol(kind, "ipopt", program.nlp, options)
        solver = self._solvers[kind]
        (lbx, ubx), (lbg, ubg) = bounds(statement, self._grid), program.constraint_bounds(statement)
        numbers = program.parameters(statement, mesh, turns)
        found = solver(p=numbers, lbx=lbx, ubx=ubx, lbg=lbg, ubg=ubg, **start)
        stats = solver.stats()
        if stats["return_status"] == "NonIpopt_Exception_Thrown":
            raise KeyboardInterrupt  # which CasADi has swallowed
        x, lam_x, lam_g = (found[name].full().ravel() for name in ("x", "lam_x", "lam_g"))
        converged, iterations = stats["success"], stats["iter_count"]
        return Result(case, mesh, converged, iterations, x, lam_x, lam_g, turns, program)
