"""Solves the averaged problem from nothing.

A Newton homotopy draws the end of a short spiral about a point mass to the arrival, and further
homotopies bring in the forces, the shadow, the true throttle and the best date.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from lowthrust_atlas.continuation.extremal import Failure, costate_columns
from lowthrust_atlas.initial_guess.averaged import Averaged, MeanOutcome, MeanTransfer
from lowthrust_atlas.initial_guess.mean_rates import (
    ELEMENTS,
    F,
    L,
    P,
)
from lowthrust_atlas.initial_guess.minimum_fuel import unbounded
from lowthrust_atlas.initial_guess.revolutions import TURN
from lowthrust_atlas.initial_guess.short_period import Revolution
from lowthrust_atlas.kernels.sizes import STATE, TIME
from lowthrust_atlas.model.coordinates import Equinoctial
from lowthrust_atlas.model.estimates import Estimate
from lowthrust_atlas.model.junctions import Duration, Orbit
from lowthrust_atlas.model.layout import Parameters

_SHADOW_WIDTH = 0.2  # that the quadrature resolves
_SMOOTHINGS = (0.3, 0.1, 0.03)
_DATES = 25  # that are compared over a window
_FIRST_SHARE = 0.05  # of the estimated transfer, that the first spiral makes
#: The inverse of the mean squared rate of ln p, f, g, h and k under a unit thrust on a circle.
_EFFORT = np.array([0.25, 0.0, 0.4, 0.4, 8.0, 8.0])
_CIRCULAR, _FAR_TILT, _IMPERFECTION = 0.05, 0.35, 0.2  # an eccentricity, radians, an eccentricity
_DRIFTING = 1.0  # radians of precession, from which other windings are compared
_DEFINED = 1e-3  # an eccentricity, or the tangent of half an inclination, that has a direction


def first_solution(
    averaged: Averaged, parameters: Parameters, rough: Estimate, imperfection: complex = 0j
) -> MeanOutcome:
    """About a point mass, with the angle free. The first spiral heads straight for the goal."""
    model, layout, m = averaged.solver.model, averaged.solver.layout, averaged.solver.functions
    held = dict.fromkeys(("perturbations", "free_delay", "free_flight_time"), 0.0)
    if model.arrival.duration is Duration.FREE:
        del held["free_flight_time"]
    p = parameters.changed_if_present(**held, free_angle=1, shadow_width=_SHADOW_WIDTH)
    if "max_flight_time" in p:
        p = p.changed(flight_time=p["max_flight_time"])
    targets = model.departure.target, model.arrival.target
    for target, other in (targets, targets[::-1]):
        if isinstance(target, Orbit):
            p = p.changed(**target.unknowns_like(other.state(m, p, 0.0), p["flipped"]))
    date, first = model.departure.date(p), np.array(model.first_state(m, p), float)
    last = np.array(model.arrival.target.state(m, p, date), float)
    last[[F, F + 1]] += imperfection.real, imperfection.imag
    apart = np.append(np.log(last[P] / first[P]), (last - first)[L:]) * _EFFORT
    states = {**p, **dict(zip(Equinoctial.STATES, first, strict=True)), "clock": date}
    start = np.zeros(STATE + len(layout.variables))
    start[STATE : STATE + len(layout.states)] = [states[name] for name in layout.states]
    costates = start[STATE + len(layout.states) :]
    costates[: len(apart)] = -apart / np.sqrt(np.sum(apart**2 / np.maximum(_EFFORT, 0.1)))
    costates[P] /= first[P]
    start[TIME] = _FIRST_SHARE * rough.duration
    if model.phase.throttle.COASTS:
        p, start[TIME] = unbounded(averaged.solver, p).changed(smoothing=1), p["flight_time"]
        throttle = _FIRST_SHARE * rough.duration / start[TIME]
        costates *= 2 * throttle * rough.mass_flow / rough.acceleration * p["mass"]
        costates[-1] = -1.0
    start[costate_columns(layout)] /= np.linalg.norm(costates)
    return averaged.drawn_to(MeanTransfer(p, start, imperfection=imperfection), p, 0.1)


def _precession(averaged: Averaged, found: MeanTransfer) -> dict[str, float]:
    """By how much the forces would turn the arrival's given angles, during this transfer."""
    p, target, path = found.parameters, averaged.solver.model.arrival.target, averaged.path(found)
    if not isinstance(target, Orbit):
        return {}
    coasting = p.changed(perturbations=1, thrust_scale=1e-9)
    rates = np.array([Revolution.of(averaged.solver, coasting, node).mean_rates for node in path])
    vectors, changes = (
        a[:, F:ELEMENTS:2] + 1j * a[:, F + 1 : ELEMENTS : 2] for a in (path[:, STATE:], rates)
    )
    turning = np.imag(vectors.conj() * changes) / (np.abs(vectors) ** 2 + _DEFINED**2)
    apse, node = np.trapezoid(turning, found.start[TIME] * path[:, TIME], axis=0)
    eccentric, inclined = np.abs(vectors[-1]) > _DEFINED
    angles = {
        "node": inclined * node * (1 - 2 * p["flipped"]),
        "argument_of_periapsis": eccentric * (apse - inclined * node),
    }
    return {k: angle for k, angle in angles.items() if k not in target.free}


def _aligned(averaged: Averaged, found: MeanTransfer, angles: Iterable[str]) -> MeanOutcome:
    """With those of the arrival turned to the departure's, the short way."""
    p, target = found.parameters, averaged.solver.model.departure.target
    free = target.free if isinstance(target, Orbit) else angles
    apart = {k: p[f"departure_{k}"] - p[f"arrival_{k}"] for k in angles if k not in free}
    turned = {k: math.remainder(angle, TURN) for k, angle in apart.items()}
    return averaged.moved(found, **{f"arrival_{k}": p[f"arrival_{k}"] + turned[k] for k in turned})


def _perturbed(averaged: Averaged, found: MeanOutcome) -> MeanOutcome:
    """Turning an angle is best left to precession. So the arrival starts out aligned with the
    departure, precesses along as the forces come in, and is then turned back either way round."""
    if not found or "perturbations" not in found.parameters:
        return found
    drifting = [k for k, drift in _precession(averaged, found).items() if abs(drift) > _DRIFTING]
    best: MeanOutcome = Failure("")
    if drifting:
        aligned = _aligned(averaged, found, drifting) or found
        p, drifts = aligned.parameters, _precession(averaged, aligned)
        natural = {f"arrival_{k}": p[f"arrival_{k}"] + drifts[k] for k in drifting}
        along = averaged.moved(aligned, perturbations=1.0, **natural)
        behind = {n: a - (a - found.parameters[n]) % TURN for n, a in natural.items()}
        outcomes = (
            averaged.moved(along, **dict(zip(behind, angles, strict=True)))
            for angles in itertools.product(*((a, a + TURN) for a in behind.values()))
        )
        best = min(outcomes, key=lambda one: one.cost if one else np.inf)
    return best or averaged.moved(found, perturbations=1.0)


def _on_best_date(averaged: Averaged, found: MeanOutcome) -> MeanOutcome:
    """The cheapest of some dates over a window, and then the nearest minimum."""
    if not found or "free_delay" not in found.parameters:
        return found
    window, best = averaged.solver.model.departure.longest_delay(found.parameters), found
    for delay in np.linspace(0, window, _DATES)[1:]:
        if later := averaged.moved(found, delay=delay):
            found, best = later, min(best, later, key=lambda one: one.cost)
    freed = averaged.moved(best, free_delay=1.0)
    return freed if freed and freed.cost < best.cost else best


def _finished(averaged: Averaged, found: MeanOutcome) -> MeanOutcome:
    """From the first solution. Any imperfection stays until the path has its true shape."""
    phase = averaged.solver.model.phase
    found = _perturbed(averaged, found)
    if phase.throttle.COASTS and phase.engine.bounded:
        found = averaged.moved(averaged.moved(found, throttle_bound=1.0), smoothing=_SMOOTHINGS[0])
        for smoothing in _SMOOTHINGS[1:]:
            found = averaged.moved(found, smoothing=smoothing) or found
    if found and found.imperfection:
        found = averaged.drawn_to(replace(found, imperfection=0j), found.parameters, 0.3)
    return _on_best_date(averaged, found)


def mean_transfers(averaged: Averaged, p: Parameters, rough: Estimate) -> list[MeanOutcome]:
    """With the true forces and engine, but with the edges of burns and shadows smoothed.

    Between circles, the path that stays circular is a saddle if it coasts or turns its plane far.
    An imperfection finds the better ones, which are eccentric either way along the line of nodes.
    """
    first = first_solution(averaged, p, rough)
    plain, coasts = _finished(averaged, first), averaged.solver.model.phase.throttle.COASTS
    circles = max(rough.first_eccentricity, rough.last_eccentricity) < _CIRCULAR
    if not (first and circles and (coasts or rough.tilt > _FAR_TILT)):
        return [plain]
    h, k = np.diff(averaged.path(first)[[0, -1], STATE + 4 : STATE + 6], axis=0)[0]
    size = min(_IMPERFECTION, 0.3 * rough.delta_v / np.cbrt(p["mu"] * rough.rate))
    along = size * np.exp(1j * np.arctan2(k, h))
    lopsided = first_solution(averaged, p, rough, along)
    if lopsided and not coasts:  # the bifurcation already shows about a point mass
        perfect = averaged.drawn_to(replace(lopsided, imperfection=0j), lopsided.parameters, 0.3)
        if not perfect or _settled_cost(first) <= _settled_cost(perfect):
            return [plain]
    eccentric = _finished(averaged, lopsided)
    if not eccentric or (plain and _settled_cost(plain) <= _settled_cost(eccentric)):
        return [plain]
    return [eccentric, _finished(averaged, first_solution(averaged, p, rough, -along))]


def _settled_cost(found: MeanTransfer) -> tuple[float, float]:
    """Less smoothing comes first, since it raises a cost."""
    return found.parameters["smoothing"], float(f"{found.cost:.5g}")
