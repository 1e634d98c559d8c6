"""Ranks the local minima of each cell, and gives the cell its status."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.kernels.records import (
    Floats,
    Ints,
)
from lowthrust_atlas.kernels.sizes import JUMP, STATE, TIME
from lowthrust_atlas.model.functions import Functions
from lowthrust_atlas.model.junctions import Duration, Phasing
from lowthrust_atlas.model.junctions.base import ENDS
from lowthrust_atlas.model.layout import Layout, Parameters
from lowthrust_atlas.model.problem import Model
from lowthrust_atlas.solutions import ARRIVING, CARTESIAN_MODE, NODE_HEAD, Solutions, runs
from lowthrust_atlas.solver.cartesian_paths import nearest_turn
from lowthrust_atlas.solver.histories import swept_azimuths, switching_errors
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.records import COST, FREE, NO_LIMIT, SAME_COST, SWITCHING_SLACK
from lowthrust_atlas.status import Conjugate, Status

TOLERANCE = 1e-8  # of the boundary error and both residuals
_RADIUS, _SPEED_SQUARED = range(2)


class Candidates(NamedTuple):
    """Local minima. An entry has a cell, a family, a report, and `count + 1` rows from `offset`."""

    entries: NDArray[np.void]
    marks: Ints
    nodes: Floats


def _blank_rows(layout: Layout, count: int) -> NDArray[np.void]:
    blank = np.zeros((), layout.row)
    for name, (kind, *_) in (layout.row.fields or {}).items():
        blank[name] = np.nan if kind.kind == "f" else 0
    blank["family"], blank["conjugate"] = -1, Conjugate.NOT_TESTED_NO_SOLUTION
    return np.full(count, blank)


def _tabulate(problem: Problem, found: Candidates, points: Floats) -> Solutions:
    """The candidates in the study's units, each with the status that its own checks give it."""
    entries, units, report = found.entries, problem.units, found.entries["report"]
    rows, counts = _blank_rows(problem.layout, len(entries)), entries["count"]
    starts = np.cumsum(counts) - counts
    picked = runs(entries["offset"], counts)
    raw, (limit, mode) = found.nodes[picked], found.marks[picked].T
    norm = np.hypot(1.0, report["multiplier"])  # puts the multiplier on the costates' sphere
    shrink, states = np.repeat(1 / norm, counts), (raw.shape[1] - STATE) // 2
    nodes = np.empty((len(raw), len(NODE_HEAD) + 2 * states))
    nodes[:, 0], nodes[:, 1], nodes[:, 2] = raw[:, TIME], limit, mode
    nodes[:, 3], nodes[:, 4:] = (
        np.where(limit == NO_LIMIT, 0.0, raw[:, JUMP] * shrink),
        raw[:, STATE:],
    )
    nodes[:, -states:] *= shrink[:, None]

    rows["family"], rows["node_count"] = entries["family"], counts
    rows["flight_time"] = found.nodes[entries["offset"] + counts, TIME] * units.time
    rows["swept_angle"], rows["cost_multiplier"] = (
        report["final_angle"],
        report["multiplier"] / norm,
    )
    rows["burns"], rows["corner_residual"] = report["burns"], report["corners"] / norm
    if problem.model.phase.shadow:
        rows["eclipses"], rows["shadow_time"] = (
            report["eclipses"],
            report["shadow_time"] * units.time,
        )
    least, greatest = report["least"][:, _RADIUS], report["greatest"][:, _RADIUS]
    rows["min_radius"], rows["max_radius"] = least * units.length, greatest * units.length
    speed = np.sqrt(report["greatest"][:, _SPEED_SQUARED]) * units.speed
    rows["max_speed"], rows["boundary_error"] = speed, report["error"]
    rows["hamiltonian_residual"] = report["hamiltonian"] / norm
    rows["control_residual"], rows["conjugate"] = (
        report["stationarity"] / norm,
        report["second_order"],
    )
    p = problem.parameters(points)
    rows["clearance"] = (
        np.minimum(least - p["min_radius"], p["max_radius"] - greatest) * units.length
    )
    if len(rows):
        on_arc = (mode != FREE) & (mode != CARTESIAN_MODE)
        was_on_arc = np.roll(on_arc, 1)
        was_on_arc[starts], on_limit = False, (limit > NO_LIMIT) & (limit < ARRIVING)
        rows["touches"] = np.add.reduceat(on_limit & ~on_arc & ~was_on_arc, starts, dtype=int)
        rows["boundary_arcs"] = np.add.reduceat(on_arc & ~was_on_arc, starts, dtype=int)
        rows["least_jump"] = np.fmin.reduceat(np.where(on_limit, nodes[:, 3], np.nan), starts)
    for name in ("boundary_error", "hamiltonian_residual", "control_residual"):
        rows["status"][~(rows[name] < TOLERANCE)] = Status.RESIDUAL
    rows["status"][report["pulling"] > TOLERANCE] = Status.BOUNDARY_ARC
    rows["status"][speed > problem.field("limits.max_speed", points)] = Status.SPEED_LIMIT
    solutions = Solutions(rows, points, nodes)
    if (cartesian := solutions.cartesian).any():
        azimuth = swept_azimuths(problem, solutions.take(cartesian))[:, -1]
        rows["swept_angle"][cartesian] = nearest_turn(rows["swept_angle"][cartesian], azimuth)
    _tabulate_junctions(problem, solutions, p, report["arrival"])
    if problem.model.checks_dry_mass:
        rows["status"][rows["final_mass"] < problem.field("spacecraft.dry_mass", points)] = (
            Status.INFEASIBLE
        )
    return solutions


def _tabulate_junctions(
    problem: Problem, found: Solutions, parameters: Parameters, arrival: Floats
) -> None:
    """The results that the junctions state, from the states on their two sides."""
    model, layout, m, rows = problem.model, problem.layout, problem.functions, found.rows

    table = problem.nodes_as_elements(found)

    def at(nodes: Ints) -> dict[str, Floats]:
        return dict(zip(layout.node_columns, table[nodes].T, strict=True))

    first = at(found.node_starts)
    last = dict(
        zip(layout.states, arrival.T, strict=False), time=rows["flight_time"] / problem.units.time
    )
    arriving = np.flatnonzero(found.nodes[:, NODE_HEAD.index("limit")] == ARRIVING)
    by_junction: list[Ints] = list(arriving.reshape(len(rows), len(model.interior)).T)
    sides = [({}, first), *((at(nodes), at(nodes + 1)) for nodes in by_junction), (last, {})]
    p, angle = problem.chosen(parameters, first), model.end_coordinates.FAST_ANGLE
    if (cartesian := found.cartesian).any():  # no junction reads their other final coordinates
        last[angle] = np.where(cartesian, model.origin(m, p) + rows["swept_angle"], last[angle])
    for junction, (before, after) in zip(model.junctions, sides, strict=True):
        side = before or after
        side["date"] = model.departure.date(p) + side["time"]
        values = junction.tabulate(m, p, before, after)
        if not (before and after):
            values |= junction.target.tabulate(m, p, side["date"], side, model.phase.coordinates)
        for field in values.keys() & layout.results.keys():
            rows[field] = values[field] * problem.units.of(layout.results[field].dimension)
    needed = problem.tables[ENDS.index(model.arrival.target.end)], *problem.tables[len(ENDS) :]
    for body in filter(None, needed):
        rows["status"][last["date"] > body.span[1] + 1e-9] = Status.OUTSIDE_EPHEMERIS


def costs(problem: Problem, found: Solutions) -> Floats:
    """What the solver minimises, in its own units."""
    objective, units = problem.model.objective, problem.units
    result = problem.layout.results.get(objective.variable)
    value = found.rows[objective.variable] / (units.of(result.dimension) if result else units.time)
    return np.asarray(
        sum(objective.cost({**problem.parameters(found.points), objective.variable: value}))
    )


def nothing_to_fly(model: Model, m: Functions, p: Parameters) -> NDArray[np.bool_]:
    """Where the least time is zero, because the departure is at the arrival or on its orbit."""
    arrival, coordinates = model.arrival, model.end_coordinates
    if arrival.duration is not Duration.FREE or model.interior:
        return np.zeros(p.array.shape[:-1], bool)
    date = model.departure.date(p)
    angle = arrival.angle(m, {**p, "origin": model.origin(m, p)}, date)
    if arrival.phasing is Phasing.WRAPPED:
        angle = angle - nearest_turn(0 * angle, angle)
    same, ends = np.abs(angle) < 1e-12, (model.first_state(m, p), arrival.target.state(m, p, date))
    for name, start, end in zip(coordinates.STATES, *ends, strict=True):
        same &= name == coordinates.FAST_ANGLE or np.isclose(start, end, 1e-12, 1e-15)
    return np.asarray(same)


def _is_redundant(
    problem: Problem, found: Solutions, cells: Ints, asked: Floats
) -> NDArray[np.bool_]:
    """The Cartesian paths that are also there in elements, or that wind another way than asked."""
    cost, cartesian = costs(problem, found), found.cartesian
    twins = (np.diff(cells) == 0) & (np.diff(cost) < SAME_COST * cost[1:]) & np.diff(cartesian)
    free = problem.parameters(found.points).get("free_angle", 0.0) > 0
    any_winding = free | (problem.model.arrival.phasing is Phasing.WRAPPED)
    astray = (np.abs(found.rows["swept_angle"] - asked) > np.pi) & np.logical_not(any_winding)
    return np.asarray(cartesian & (np.append(twins, False) | np.append(False, twins) | astray))


def judge(
    problem: Problem, found: Candidates, cells: Ints, points: Floats, turns: int, reasons: Ints
) -> Solutions:
    """One best row for each of `cells`, whose swept values are `points`, and the runners-up.

    A cell whose fastest path fails a check is failed: a slower path is not offered in its place.
    """
    entries = found.entries
    cost = found.nodes[entries["offset"] + entries["count"], COST]
    entries = entries[np.lexsort((cost, cells[entries["cell"]]))]
    local = entries["cell"]
    table = _tabulate(problem, found._replace(entries=entries), points[local])
    if table.cartesian.any() or table.held.any():
        kept = ~_is_redundant(problem, table, local, entries["report"]["final_angle"])
        kept &= switching_errors(problem, table) < SWITCHING_SLACK
        table, local = table.take(kept), local[kept]
    rows = table.rows
    rows["cell"] = cells[local]
    rows["rank"] = np.arange(len(rows)) - np.searchsorted(rows["cell"], rows["cell"])

    status = reasons.copy()
    status[local[rows["rank"] == 0]] = rows["status"][rows["rank"] == 0]
    if (status != Status.OPTIMAL).any() or rows["status"].any():
        p = problem.parameters(points, turns)
        status[nothing_to_fly(problem.model, problem.functions, p)] = Status.NO_TRANSFER
        failed = np.flatnonzero(status != Status.OPTIMAL)
        blanks = Solutions(
            _blank_rows(problem.layout, len(failed)), points[failed], table.nodes[:0]
        )
        blanks.rows["cell"], blanks.rows["status"] = cells[failed], status[failed]
        if problem.model.checks_dry_mass:
            too_light = (rows["rank"] == 0) & (rows["status"] == Status.INFEASIBLE)
            blanks.rows["maximum_final_mass"][failed.searchsorted(local[too_light])] = rows[
                "final_mass"
            ][too_light]
        good = (status[local] == Status.OPTIMAL) & (rows["status"] == Status.OPTIMAL)
        table = Solutions.join([table.take(good), blanks])
        table = table.take(np.argsort(table.rows["cell"], kind="stable"))
    table.rows["turns"] = turns
    return table
