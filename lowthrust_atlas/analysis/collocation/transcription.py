"""The nonlinear program: built once for a number of intervals, and solved for any case and mesh.

The unknowns are the flight time, the states at the collocation points and the arrival, and the
thrust at the collocation points. The forces and the mesh are parameters; the ends, the transfer
angle and the radius limits are bounds. The thrust lies in the unit disc, not on its rim: that set
is convex, has no angle to wrap, and gives the same least time, which needs all of the thrust.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lowthrust_atlas.analysis.collocation import radau
from lowthrust_atlas.analysis.collocation.case import ANGLE, RADIUS, Case, Path, rates
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solutions import Floats

try:
    import casadi
except ImportError as error:
    raise InputError(
        f"collocation needs CasADi, which cannot be imported ({error}); "
        'in the source folder, run pip install ".[collocation]"'
    ) from None

_LEAST_RADIUS = 1e-4  # scaled; keeps iterates off the singularity where no limit does
_LEAST_TIME = 1e-9
_PATH_SAMPLES = np.arange(16) / 16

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


@dataclass(frozen=True)
class Result:
    """Where IPOPT stopped. The arrays are in the scaled units of `case`."""

    case: Case
    mesh: Floats
    converged: bool
    iterations: int
    unknowns: Floats
    bound_multipliers: Floats
    constraint_multipliers: Floats

    @property
    def flight_time(self) -> float:
        """In the case's own units, as is `path`."""
        return float(self.unknowns[0]) * self.case.time

    @property
    def states(self) -> Floats:
        return _unpack(self.unknowns)[0]

    @property
    def thrust(self) -> Floats:
        return _unpack(self.unknowns)[1]

    @property
    def costates(self) -> Floats:
        """The change of the flight time per unit of each state, as (4, intervals)."""
        defects = self.constraint_multipliers[: 2 * self.thrust.size]
        return defects.reshape(-1, radau.DEGREE, 4).sum(axis=1).T

    @property
    def limit_price(self) -> float:
        """The flight time that would be saved per unit by which the radius limits gave way."""
        return float(np.abs(_unpack(self.bound_multipliers)[0][RADIUS, 1:-1]).sum())

    @cached_property
    def path(self) -> Path:
        states = radau.states_within(self.states, _PATH_SAMPLES).reshape(4, -1)
        thrust = radau.thrust_within(self.thrust, _PATH_SAMPLES).reshape(2, -1)
        return Path(
            radau.fractions(self.mesh, _PATH_SAMPLES) * self.flight_time,
            np.hstack([states, self.states[:, -1:]]) * self.case.state_units[:, None],
            np.hstack([thrust, thrust[:, -1:]]),
        )


class Transcription:
    """Collocation on `intervals` intervals. Each kind of start builds its solver on first use."""

    def __init__(self, intervals: int) -> None:
        self.intervals = intervals
        self._program = _program(intervals)
        self._solvers: dict[str, Any] = {}

    def solve(
        self, case: Case, guess: Path, mesh: Floats | None = None, *, close: bool = False
    ) -> Result:
        """Start from a path, on an even mesh unless one is given. `close` trusts the guess."""
        mesh = radau.even_mesh(self.intervals) if mesh is None else mesh
        times = radau.fractions(mesh) * guess.flight_time
        states = np.array([np.interp(times, guess.time, row) for row in guess.states])
        thrust = np.array([np.interp(times[:-1], guess.time, row) for row in guess.thrust])
        start = _pack(guess.flight_time / case.time, states / case.state_units[:, None], thrust)
        return self._run("close" if close else "cold", case, mesh, x0=start)

    def resume(self, case: Case, neighbour: Result) -> Result:
        """Start from the unknowns and multipliers of a nearby case, on its mesh."""
        return self._run(
            "warm",
            case,
            neighbour.mesh,
            x0=neighbour.unknowns,
            lam_x0=neighbour.bound_multipliers,
            lam_g0=neighbour.constraint_multipliers,
        )

    def _run(self, kind: str, case: Case, mesh: Floats, **start: Floats) -> Result:
        if len(mesh) != self.intervals + 1:
            raise InputError(f"the mesh has {len(mesh) - 1} intervals, not {self.intervals}")
        if kind not in self._solvers:
            quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
            options: dict[str, Any] = {"ipopt": _OPTIONS[kind], **quiet}
            self._solvers[kind] = casadi.nlpsol(kind, "ipopt", self._program, options)
        solver, points = self._solvers[kind], self.intervals * radau.DEGREE
        lower, upper = _bounds(case, points)
        found = solver(
            p=np.append(case.forces, np.repeat(np.diff(mesh), radau.DEGREE)),
            lbx=lower,
            ubx=upper,
            lbg=np.repeat([0.0, -np.inf], [4 * points, points]),
            ubg=0.0,
            **start,
        )
        stats = solver.stats()
        if stats["return_status"] == "NonIpopt_Exception_Thrown":
            raise KeyboardInterrupt  # which CasADi has swallowed
        arrays = (found[name].full().ravel() for name in ("x", "lam_x", "lam_g"))
        return Result(case, mesh, stats["success"], stats["iter_count"], *arrays)


def _program(intervals: int) -> dict[str, Any]:
    points, symbol = intervals * radau.DEGREE, casadi.MX.sym
    time, states, thrust = symbol("t"), symbol("x", 4, points + 1), symbol("u", 2, points)
    mu, acceleration, widths = symbol("mu"), symbol("a"), symbol("h", 1, points)

    block = radau.basis(radau.SUPPORT, radau.POINTS, derivative=1)
    corners = np.arange(0, points, radau.DEGREE)[:, None]
    rows, columns = (
        (corners + index.ravel()).ravel().tolist() for index in np.indices(block.shape)
    )
    slope = casadi.DM.triplet(rows, columns, np.tile(block.ravel(), intervals), points + 1, points)

    motion = rates(states[:, :points], thrust, mu, acceleration)
    defects = states @ slope - time * casadi.vertcat(*(widths * rate for rate in motion))
    excess = thrust[0, :] ** 2 + thrust[1, :] ** 2 - 1
    return {
        "f": time,
        "x": casadi.veccat(time, states, thrust),
        "p": casadi.veccat(mu, acceleration, widths),
        "g": casadi.veccat(defects, excess),
    }


def _bounds(case: Case, points: int) -> tuple[Floats, Floats]:
    lower, upper = np.full((4, points + 1), -np.inf), np.full((4, points + 1), np.inf)
    lower[RADIUS] = case.min_radius or _LEAST_RADIUS * case.length
    upper[RADIUS] = case.max_radius
    lower[:, 0] = upper[:, 0] = case.departure.state(0.0)
    lower[:, -1] = upper[:, -1] = case.arrival.state(case.transfer_angle or 0.0)
    if case.transfer_angle is None:
        lower[ANGLE, -1], upper[ANGLE, -1] = -np.inf, np.inf
    units, free = case.state_units[:, None], np.full((2, points), np.inf)
    return _pack(_LEAST_TIME, lower / units, -free), _pack(np.inf, upper / units, free)


def _pack(time: float, states: Floats, thrust: Floats) -> Floats:
    return np.concatenate([[time], states.T.ravel(), thrust.T.ravel()])


def _unpack(values: Floats) -> tuple[Floats, Floats]:
    points = (len(values) - 5) // 6
    return values[1 : -2 * points].reshape(-1, 4).T, values[-2 * points :].reshape(-1, 2).T
