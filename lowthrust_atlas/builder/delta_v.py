"""The velocity accumulated at a changing exhaust velocity, which no rocket equation gives."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lowthrust_atlas.builder.legs import legs_of
from lowthrust_atlas.builder.masses import mass_ratio
from lowthrust_atlas.solutions import Floats, Solutions
from lowthrust_atlas.solver.histories import trajectories
from lowthrust_atlas.solver.problem import Problem

_TOLERANCE = 1e-8  # of the coarser rule, as a fraction of the result
_PANELS, _PARTS, _MOST_ROUNDS = 32, 4, 100
_SOLUTIONS_AT_ONCE = 256
_CLEARANCE = 1e-13  # of the flight time
_POINTS = (1 - np.cos(np.linspace(0, np.pi, 9))) / 2


def _weights(points: Floats) -> Floats:
    moments = 1 / np.arange(1, len(points) + 1)
    return np.linalg.solve(np.vander(points, increasing=True).T, moments).astype(np.float64)


#: Clenshaw-Curtis rules on all the points and on every other one.
_FINE, _COARSE = _weights(_POINTS), _weights(_POINTS[::2])


def with_delta_v(problem: Problem, solutions: Solutions) -> Solutions:
    """The solutions with their `delta_v`, if the study stores it. The solver leaves it blank."""
    if "delta_v" not in problem.layout.results:
        return solutions
    rows = solutions.rows.copy()
    paths = np.flatnonzero(rows["node_count"] > 0)
    for start in range(0, len(paths), _SOLUTIONS_AT_ONCE):
        batch = paths[start : start + _SOLUTIONS_AT_ONCE]
        rows["delta_v"][batch] = _integrate(problem, solutions.take(batch))
    return replace(solutions, rows=rows)


def _ignites_as_rated(problem: Problem) -> bool:
    """Whether the exhaust velocity at a throttle of 1 is the same all along the path."""
    phase = problem.model.phase
    return phase.engine.bounded and not (phase.engine.has_power_range and phase.power.varies)


def _integrate(problem: Problem, solutions: Solutions) -> Floats:
    """Adaptive quadrature of many paths at once: each round splits the worst panels of each."""
    known, phase = np.zeros(len(solutions)), problem.model.phase
    if _ignites_as_rated(problem):
        thrust, flow, _ = phase.rating(problem.functions, problem.parameters(solutions.points))
        ratio = mass_ratio(problem.study, solutions.points, solutions.rows)
        known = thrust / flow * problem.units.speed * np.log(ratio)
        if phase.engine.constant_isp:
            return known
    active, total = np.arange(len(solutions)), np.empty(len(solutions))
    panels = _panels(problem, solutions, *_first_panels(problem, solutions))
    for _ in range(_MOST_ROUNDS):
        total[active] = known[active] + panels[2].sum(axis=1)
        rough = panels[3].sum(axis=1) > _TOLERANCE * total[active]
        if not rough.any():
            return total
        active, panels = active[rough], panels[:, rough]
        panels = np.take_along_axis(panels, np.argsort(-panels[3:], axis=2, kind="stable"), axis=2)
        worst = max(_PANELS // _PARTS, panels.shape[2] // 32)
        widths = panels[1, :, :worst].repeat(_PARTS, axis=1) / _PARTS
        starts = panels[0, :, :worst].repeat(_PARTS, axis=1)
        starts += widths * np.tile(np.arange(_PARTS), worst)
        parts = _panels(problem, solutions.take(active), starts, widths)
        panels = np.concatenate([panels[:, :, worst:], parts], axis=2)
    total[active] = np.nan
    return total


def _first_panels(problem: Problem, solutions: Solutions) -> tuple[Floats, Floats]:
    """Even starts and widths over each phase, just clear of a junction, where the thrust jumps."""
    time, edges = solutions.rows["flight_time"], []
    for leg in legs_of(problem.study, solutions.rows):
        if not leg.is_stay:
            first = leg.start / time + _CLEARANCE * (leg.start > 0)
            last = leg.end / time - _CLEARANCE * (leg.end < time)
            edges.append(np.linspace(first, last, _PANELS + 1, axis=1))
    return np.hstack([leg[:, :-1] for leg in edges]), np.hstack([np.diff(leg) for leg in edges])


def _panels(problem: Problem, solutions: Solutions, starts: Floats, widths: Floats) -> Floats:
    """The start, width, integral and error of panels, as (4, solutions, panels).

    A bounded engine ignites at its highest specific impulse, for which the rocket equation holds.
    Only the shortfall from that is integrated, since it has no jumps.
    """
    fractions = (starts[..., None] + widths[..., None] * _POINTS).reshape(len(solutions), -1)
    order = np.argsort(fractions, axis=1, kind="stable")
    path = trajectories(problem, solutions, np.take_along_axis(fractions, order, axis=1))
    share = np.minimum(1 - path.throttle, 0.0) if _ignites_as_rated(problem) else 1.0
    values = np.empty_like(fractions)
    np.put_along_axis(values, order, path.thrust_acceleration * share, axis=1)
    values = values.reshape(*starts.shape, -1)
    seconds = widths * solutions.rows["flight_time"][:, None]
    fine, coarse = seconds * (values @ _FINE), seconds * (values[..., ::2] @ _COARSE)
    return np.stack([starts, widths, fine, np.abs(fine - coarse)])
