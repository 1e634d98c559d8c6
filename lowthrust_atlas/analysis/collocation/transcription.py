"""The nonlinear program: built once for a form and a number of intervals, and solved for any mesh.

The unknowns are the flight time, the states at the collocation points and the arrival, and the
steering at the collocation points. The forces and the mesh are parameters; the ends, the transfer
angle, the radius limits and a fixed flight time are bounds.

For the least time the steering lies in the unit disc, not on its rim: that set is convex, has no
angle to wrap, and gives the same least time, which needs all of the thrust.

For the least propellant each interval also has a throttle from 0 to 1, so no burn is prescribed. It
is constant there, because a polynomial through a switch is no thrust that an engine has. Here the
steering is on the rim: inside, the barrier draws it to the centre on a coast, where opening the
throttle gains nothing, and IPOPT stops short of the optimum.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lowthrust_atlas.analysis.collocation import radau
from lowthrust_atlas.analysis.collocation.case import (
    ANGLE,
    RADIUS,
    SIMPLE,
    SPENT,
    Case,
    Form,
    Path,
    rates,
)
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
_COASTING = 1e-2  # of the greatest thrust in a guess
_LEAST_MASS = 1e-3  # of the starting mass; no mesh can follow the acceleration as it runs out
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
    def cost(self) -> float:
        """The flight time, or for the least propellant the fraction of the mass that is spent."""
        return (
            self.scaled_cost * self.case.time * (self.case.flow if self.case.form.throttled else 1)
        )

    @property
    def scaled_cost(self) -> float:
        cost = self.states[SPENT, -1] if self.case.form.throttled else self.unknowns[0]
        return max(float(cost), _LEAST_TIME)

    @property
    def states(self) -> Floats:
        return _unpack(self.case.form, self.unknowns)[0]

    @property
    def thrust(self) -> Floats:
        _, steering, throttles = _unpack(self.case.form, self.unknowns)
        return steering * (throttles.repeat(radau.DEGREE) if throttles.size else 1.0)

    @property
    def defect_multipliers(self) -> Floats:
        """As (states, collocation points)."""
        return (
            self.constraint_multipliers[: self.states[:, 1:].size].reshape(-1, len(self.states)).T
        )

    @property
    def costates(self) -> Floats:
        """The change of the cost per unit of each state, as (states, intervals)."""
        return self.defect_multipliers.reshape(len(self.states), -1, radau.DEGREE).sum(axis=2)

    @property
    def limit_price(self) -> float:
        """The cost that would be saved per unit by which the radius limits gave way."""
        return float(np.abs(_unpack(self.case.form, self.bound_multipliers)[0][RADIUS, 1:-1]).sum())

    @cached_property
    def path(self) -> Path:
        states = radau.states_within(self.states, _PATH_SAMPLES).reshape(len(self.states), -1)
        thrust = radau.thrust_within(self.thrust, _PATH_SAMPLES).reshape(2, -1)
        return Path(
            radau.fractions(self.mesh, _PATH_SAMPLES) * self.flight_time,
            np.hstack([states, self.states[:, -1:]]) * self.case.state_units[:, None],
            np.hstack([thrust, thrust[:, -1:]]),
        )


class Transcription:
    """Collocation on `intervals` intervals. Each kind of start builds its solver on first use."""

    def __init__(self, intervals: int, form: Form = SIMPLE) -> None:
        self.intervals, self.form = intervals, form
        self._program = _program(intervals, form)
        self._solvers: dict[str, Any] = {}

    def solve(
        self, case: Case, guess: Path, mesh: Floats | None = None, *, close: bool = False
    ) -> Result:
        """Start from a path, on an even mesh unless one is given. `close` trusts the guess."""
        mesh = radau.even_mesh(self.intervals) if mesh is None else mesh
        times = radau.fractions(mesh) * guess.flight_time
        states = np.array([np.interp(times, guess.time, row) for row in guess.states])
        thrust = np.array([np.interp(times[:-1], guess.time, row) for row in guess.thrust])
        controls = _controls(case.form, thrust)
        start = _pack(guess.flight_time / case.time, states / case.state_units[:, None], *controls)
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
        if case.form != self.form:
            raise InputError("the case has another form; use Transcription(intervals, case.form)")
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
            lbg=np.repeat(
                [0.0, 0.0 if self.form.throttled else -np.inf], [self.form.states * points, points]
            ),
            ubg=0.0,
            **start,
        )
        stats = solver.stats()
        if stats["return_status"] == "NonIpopt_Exception_Thrown":
            raise KeyboardInterrupt  # which CasADi has swallowed
        arrays = (found[name].full().ravel() for name in ("x", "lam_x", "lam_g"))
        return Result(case, mesh, stats["success"], stats["iter_count"], *arrays)


def _program(intervals: int, form: Form) -> dict[str, Any]:
    points, symbol = intervals * radau.DEGREE, casadi.MX.sym
    time, forces, widths = symbol("t"), symbol("f", 4), symbol("h", 1, points)
    states, steering = symbol("x", form.states, points + 1), symbol("u", 2, points)
    throttles = symbol("s", 1, intervals * form.throttled)

    block = radau.basis(radau.SUPPORT, radau.POINTS, derivative=1)
    corners = np.arange(0, points, radau.DEGREE)[:, None]
    rows, columns = (
        (corners + index.ravel()).ravel().tolist() for index in np.indices(block.shape)
    )
    slope = casadi.DM.triplet(rows, columns, np.tile(block.ravel(), intervals), points + 1, points)

    throttle: Any = casadi.DM.ones(1, points)
    if form.throttled:
        throttle = throttles[:, (np.arange(points) // radau.DEGREE).tolist()]
    thrust = steering * casadi.repmat(throttle, 2, 1)
    numbers = casadi.vertsplit(forces)
    motion = rates(states[:, :points], thrust, *numbers, form=form, throttle=throttle)
    defects = states @ slope - time * casadi.vertcat(*(widths * rate for rate in motion))
    excess = steering[0, :] ** 2 + steering[1, :] ** 2 - 1
    return {
        "f": states[SPENT, points] if form.throttled else time,
        "x": casadi.veccat(time, states, steering, throttles),
        "p": casadi.veccat(forces, widths),
        "g": casadi.veccat(defects, excess),
    }


def _bounds(case: Case, points: int) -> tuple[Floats, Floats]:
    form, units = case.form, case.state_units[:, None]
    lower, upper = (np.full((form.states, points + 1), bound) for bound in (-np.inf, np.inf))
    lower[RADIUS] = case.min_radius or _LEAST_RADIUS * case.length
    upper[RADIUS] = case.max_radius
    lower[:SPENT, 0] = upper[:SPENT, 0] = case.departure.state(0.0)
    lower[:SPENT, -1] = upper[:SPENT, -1] = case.arrival.state(case.transfer_angle or 0.0)
    if case.transfer_angle is None:
        lower[ANGLE, -1], upper[ANGLE, -1] = -np.inf, np.inf
    if form.burns_mass:
        upper[SPENT] = 1 - _LEAST_MASS
        lower[SPENT, 0] = upper[SPENT, 0] = 0.0
    fixed = (case.flight_time or 0.0) / case.time
    free, full = np.full((2, points), np.inf), np.ones(points // radau.DEGREE * form.throttled)
    return (
        _pack(fixed or _LEAST_TIME, lower / units, -free, 0 * full),
        _pack(fixed or np.inf, upper / units, free, full),
    )


def _controls(form: Form, thrust: Floats) -> tuple[Floats, Floats]:
    """The steering and the throttles that come nearest to a thrust.

    A coast is steered between the burns on either side. Aimed wrongly, a shut engine stays shut.
    """
    if not form.throttled:
        return thrust, np.empty(0)
    size = np.hypot(*thrust)
    throttles = size.reshape(-1, radau.DEGREE).mean(axis=1)
    burning = np.flatnonzero(size >= _COASTING * size.max())
    aims = np.interp(np.arange(len(size)), burning, np.unwrap(np.arctan2(*thrust[::-1, burning])))
    return np.array([np.cos(aims), np.sin(aims)]), throttles


def _pack(time: float, states: Floats, steering: Floats, throttles: Floats) -> Floats:
    return np.concatenate([[time], states.T.ravel(), steering.T.ravel(), throttles])


def _unpack(form: Form, values: Floats) -> tuple[Floats, Floats, Floats]:
    """The states, the steering and the throttles, of which the least time has none."""
    each = (form.states + 2) * radau.DEGREE + form.throttled
    points = (len(values) - 1 - form.states) // each * radau.DEGREE
    ends = np.cumsum([form.states * (points + 1), 2 * points])
    states, steering, throttles = np.split(values[1:], ends)
    return states.reshape(-1, form.states).T, steering.reshape(-1, 2).T, throttles
