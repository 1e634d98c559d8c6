"""First solutions of many revolutions: the averaged solution, made exact for each likely count."""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.extremal import (
    Extremal,
    Failure,
    Found,
    Outcome,
    minimum,
    normalised,
)
from lowthrust_atlas.continuation.grazing import settled
from lowthrust_atlas.initial_guess.averaged import Averaged, MeanOutcome, MeanTransfer
from lowthrust_atlas.initial_guess.mean_rates import L
from lowthrust_atlas.initial_guess.mean_transfers import first_solution, mean_transfers
from lowthrust_atlas.initial_guess.minimum_fuel import bang_bang
from lowthrust_atlas.initial_guess.revolutions import TURN
from lowthrust_atlas.initial_guess.spiral_guess import Spiral, best_phases, from_best_longitude
from lowthrust_atlas.kernels.sizes import JUMP, STATE
from lowthrust_atlas.model.coordinates import Equinoctial, Polar
from lowthrust_atlas.model.estimates import Estimate
from lowthrust_atlas.model.junctions import Body, Orbit, Phasing, PlanarState
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.model.problem import Model
from lowthrust_atlas.model.propulsion.throttle import MinimumTime
from lowthrust_atlas.solver.solver import Solver

_log = logging.getLogger(__name__)

_MOST_COUNTS, _MOST_EXACT = 40, 5  # that are solved in the averaged and in the exact problem
#: Of an averaged cost beside its neighbours': times the squared revolutions; and, in revolutions,
#: that of single eclipses.
_ERROR, _SHADOW_ERROR = 3.0, 0.05
_WITHOUT_A_SOLUTION = (1, -1, 2, -2)  # revolutions more than the likeliest
_TO_COMPARE = 0.15  # of the patience, for a count that could only improve on a solution
_STIFFNESS = 0.4  # of a spring on a free longitude, over the thrust's part of H
_LONGITUDES = ("free_angle", "free_departure_longitude")
_BELOW_THE_LIMIT = (
    "the best spiral would sink below the lowest radius allowed, where it cannot be held for many "
    "revolutions; if it does so to precess, free the arrival's node or argument of periapsis"
)
_STEP = 1e-30  # of a derivative by a complex step


def can_be_averaged(model: Model) -> bool:
    """Between orbits, or between the two circles of a planar problem."""
    targets = [junction.target for junction in model.junctions]
    if (
        model.interior
        or model.without_dry_mass != model
        or any(isinstance(t, Body) for t in targets)
    ):
        return False
    if model.phase.coordinates == Polar():
        return targets == [PlanarState(target.end) for target in targets]
    return model.arrival.phasing is Phasing.ANGLE or not model.carried


def _in_elements(model: Model) -> Model:
    phase, departure, arrival = model.phase, model.departure, model.arrival
    if phase.coordinates != Polar():
        return model
    throttle = phase.throttle if phase.has_mass else MinimumTime()
    return replace(
        model,
        phases=(replace(phase, coordinates=Equinoctial(), throttle=throttle),),
        departure=replace(
            departure, target=Orbit("departure", "radius"), mass=departure.mass or "unit"
        ),
        arrival=replace(
            arrival, target=Orbit("arrival", "radius", True), mass=arrival.mass or "free"
        ),
    )


def _in_polar(guess: Extremal, p: Parameters) -> Extremal:
    """A planar path in elements, for a model in polar coordinates. Costates change as gradients."""
    columns = dict(zip(guess.parameters.layout.variables, guess.nodes[:, STATE:].T, strict=True))
    size, angle, f, g = (columns[name] for name in list(Equinoctial.STATES)[:4])
    w, speed = 1 + f * np.cos(angle) + g * np.sin(angle), np.sqrt(p["mu"] / size)
    polar = np.array([size / w, angle, speed * (f * np.sin(angle) - g * np.cos(angle)), speed * w])
    costates = [columns[f"costate_{name}"] for name in list(Equinoctial.STATES)[:4]]
    for name, values, step in zip(Polar.STATES, polar, 1j * _STEP * np.eye(4), strict=True):
        r, theta, radial, tangential = polar + step[:, np.newaxis]
        along, across = r * tangential**2 / p["mu"] - 1, r * radial * tangential / p["mu"]
        cos, sin = np.cos(theta), np.sin(theta)
        moved = r * (1 + along), theta, along * cos + across * sin, along * sin - across * cos
        columns |= {name: values, f"costate_{name}": np.sum(np.imag(moved) * costates, 0) / _STEP}
    nodes = np.column_stack([guess.nodes[:, :STATE], *(columns[n] for n in p.layout.variables)])
    return replace(
        guess, nodes=normalised(p.layout, nodes), parameters=guess.parameters.in_layout(p.layout)
    )


class _Count(NamedTuple):
    """A transfer angle, and the averaged solution there or at the best angle near it."""

    spiral: Spiral
    angle: float
    mean: MeanOutcome

    @property
    def cost(self) -> float:
        return float(f"{self.mean.cost:.8g}") if self.mean else np.inf


def _counts(spiral: Spiral, phase: float, free: bool) -> list[_Count]:
    """Whole turns from a `phase`, until the best has been compared on both sides."""
    angle = phase + TURN * round((spiral.likeliest_angle - phase) / TURN)
    tried, more = dict[int, _Count](), [0]
    while more and len(tried) < _MOST_COUNTS:
        further = angle + TURN * more[0]
        tried[more[0]] = _Count(spiral, further, spiral.through(further, free))
        best = min(tried, key=lambda k: (tried[k].cost, abs(k)))
        steps = (1, -1) if tried[best].mean else _WITHOUT_A_SOLUTION
        more = [best + step for step in steps if best + step not in tried]
    return list(tried.values())


def _exact(solver: Solver, count: _Count, free: bool, rough: Estimate, first: bool) -> Outcome:
    """If need be, a spring on each free longitude leads downhill, and is then taken away."""
    guess = count.spiral.guess(count.mean, count.angle)
    found: Outcome = Failure("")
    if solver.model.phase.coordinates == Polar():
        guess = _in_polar(guess, solver.layout.defaults())
    costates = guess.nodes[0, STATE + len(solver.layout.states) :]
    primer = np.linalg.norm(costates[: len(solver.model.phase.coordinates.STATES)])
    springs = [name for name in _LONGITUDES[not free :] if name in guess.parameters]
    for stiffness in ((0.0, _STIFFNESS) if free and count.mean else (_STIFFNESS,))[: 1 + first]:
        release = 1 / (1 + stiffness * rough.acceleration * primer)
        sprung = guess.changed(**{"free_angle": 0.0} | dict.fromkeys(springs, release))
        final = dict.fromkeys(springs if stiffness else (), 1.0)
        found = found or minimum(settled(solver, sprung, 1.0 if first else _TO_COMPARE, final))
    turns = guess.parameters["transfer_angle"] / TURN
    _log.debug("%.2f revolutions: %s", turns, f"{found.cost:.9g}" if found else found.reason)
    return found


def _compared(solver: Solver, counts: list[_Count], free: bool, rough: Estimate) -> Found:
    """The best by its averaged cost, and each other that could beat it by the error of that."""
    found, bound, angles = Found(), np.inf, list[float]()
    turns = counts[0].angle / TURN
    error = _ERROR / turns**2 + _SHADOW_ERROR / turns * bool(solver.model.phase.shadow)
    for count in sorted(counts, key=lambda one: one.cost)[:_MOST_EXACT]:
        angle = count.mean.start[JUMP] if count.mean else np.nan
        if count.cost <= bound and not np.isclose(angles, angle, 0, 0.1).any():
            found = Found([*found, _exact(solver, count, free, rough, not found)], found.reason)
            bound = min(bound, count.cost * (1 + error)) if found else bound
            angles.append(angle)
    return found


def _candidates(
    averaged: Averaged, mean: MeanTransfer, p: Parameters, angle: float, wrapped: bool
) -> list[_Count]:
    """For a transfer angle that is NaN if it is free."""
    mean = from_best_longitude(averaged, mean)
    p = p.changed_if_present(**{n: mean.parameters.get(n) for n in ("smoothing", "flight_time")})
    if np.isnan(angle):
        spirals = [Spiral(averaged, mean, phase, p) for phase in best_phases(averaged, mean)]
        return [count for spiral in spirals for count in _counts(spiral, spiral.phase, True)]
    spiral = Spiral(averaged, mean, mean.start[STATE + L] + angle, p)
    return (
        _counts(spiral, angle, False)
        if wrapped
        else [_Count(spiral, angle, spiral.through(angle, False))]
    )


def _dives(averaged: Averaged, mean: MeanTransfer) -> bool:
    """Whether the periapsis sinks below the limit between the two ends."""
    size, _, f, g = averaged.path(mean)[:, STATE : STATE + 4].T
    periapsis = size / (1 + np.hypot(f, g))
    return bool(periapsis.min() < min(mean.parameters["min_radius"], *0.99 * periapsis[[0, -1]]))


def mean_revolutions(solver: Solver, parameters: Parameters, rough: Estimate) -> float:
    """Of the averaged transfer about a point mass; NaN if that is not found."""
    averaged = Averaged(solver.related(_in_elements(solver.model.anywhere)))
    mean = first_solution(averaged, parameters.in_layout(averaged.solver.layout), rough)
    return float(np.ptp(averaged.path(mean)[:, STATE + L]) / TURN) if mean else np.nan


def long_spirals(solver: Solver, parameters: Parameters, rough: Estimate) -> Found:
    model, exact = solver.model, solver.related(solver.model.anywhere)
    averaged = Averaged(solver.related(_in_elements(exact.model)))
    p, wrapped = (
        parameters.in_layout(averaged.solver.layout),
        model.arrival.phasing is Phasing.WRAPPED,
    )
    means = mean_transfers(averaged, p, rough)
    if not means[0]:
        return Found([means[0]])
    counts = [
        c for mean in means if mean for c in _candidates(averaged, mean, p, rough.angle, wrapped)
    ]
    if dives := _dives(averaged, means[0]):  # a few touches may yet hold it, so the best is tried
        counts = [min(counts, key=lambda one: one.cost)]
    with exact.seeding(False):
        found = _compared(exact, counts, bool(np.isnan(rough.angle)), rough)
    if dives and not found:
        return Found(reason=_BELOW_THE_LIMIT)
    if model.phase.throttle.COASTS and model.phase.engine.bounded:
        found = found.then(lambda one: bang_bang(exact, one), 2)
    return found.restated(parameters, 1)
