"""Ranks the local minima of each cell, and gives the cell its status."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.kernels.records import (
    Floats,
    Ints,
)
from lowthrust_atlas.kernels.sizes import JUMP, STATE, TIME
from lowthrust_atlas.solutions import ARRIVING, NODE_HEAD, ROW, TRIP_FIELDS, Solutions, runs
from lowthrust_atlas.solver.parameters import INDEX
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.records import COST, FREE, NO_LIMIT
from lowthrust_atlas.status import Conjugate, Status

TOLERANCE = 1e-8  # of the boundary error and both residuals
_RADIUS, _SPEED_SQUARED = range(2)


class Candidates(NamedTuple):
    """Local minima. An entry has a cell, a family, a report, and `count + 1` rows from `offset`."""

    entries: NDArray[np.void]
    marks: Ints
    nodes: Floats


def _blank_rows(count: int) -> NDArray[np.void]:
    blank = np.zeros((), ROW)
    for name, (kind, *_) in (ROW.fields or {}).items():
        blank[name] = np.nan if kind.kind == "f" else 0
    blank["family"], blank["conjugate"] = -1, Conjugate.NOT_TESTED_NO_SOLUTION
    return np.full(count, blank)


def _tabulate(problem: Problem, found: Candidates, points: Floats) -> Solutions:
    """The candidates in the study's units, each with the status that its own checks give it."""
    entries, units, report = found.entries, problem.units, found.entries["report"]
    rows, counts = np.zeros(len(entries), ROW), entries["count"]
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
    rows["final_mass"] = report["final_mass"] * units.mass if problem.kind.burns_mass else np.nan
    rows["final_radius"], rows["burns"] = report["final_radius"] * units.length, report["burns"]
    for name in ("minimum_flight_time", *TRIP_FIELDS):
        rows[name] = np.nan
    rows["excess_speed"] = report["excess_speed"] * units.speed if problem.kind.launched else np.nan
    least, greatest = report["least"][:, _RADIUS], report["greatest"][:, _RADIUS]
    rows["min_radius"], rows["max_radius"] = least * units.length, greatest * units.length
    speed = np.sqrt(report["greatest"][:, _SPEED_SQUARED]) * units.speed
    rows["max_speed"], rows["boundary_error"] = speed, report["error"]
    rows["hamiltonian_residual"] = report["hamiltonian"] / norm
    rows["control_residual"], rows["conjugate"] = (
        report["stationarity"] / norm,
        report["second_order"],
    )
    bounds = problem.parameters(points)[:, [INDEX["min_radius"], INDEX["max_radius"]]]
    rows["clearance"] = np.minimum(least - bounds[:, 0], bounds[:, 1] - greatest) * units.length
    if len(rows):
        on_arc, was_on_arc = mode != FREE, np.roll(mode != FREE, 1)
        was_on_arc[starts], on_limit = False, (limit != NO_LIMIT) & (limit < ARRIVING)
        rows["touches"] = np.add.reduceat(on_limit & ~on_arc & ~was_on_arc, starts, dtype=int)
        rows["boundary_arcs"] = np.add.reduceat(on_arc & ~was_on_arc, starts, dtype=int)
        rows["least_jump"] = np.fmin.reduceat(np.where(on_limit, nodes[:, 3], np.nan), starts)
    for name in ("boundary_error", "hamiltonian_residual", "control_residual"):
        rows["status"][~(rows[name] < TOLERANCE)] = Status.RESIDUAL
    rows["status"][report["pulling"] > TOLERANCE] = Status.BOUNDARY_ARC
    rows["status"][speed > problem.field("limits.max_speed", points)] = Status.SPEED_LIMIT
    solutions = Solutions(rows, points, nodes)
    if problem.kind.trip:
        rows["corner_residual"] = report["corners"] / norm
        _tabulate_trip(problem, solutions)
    elif "arrival" in problem.tables:
        arrival = problem.dates(points) + rows["flight_time"] / units.time
        rows["status"][arrival > problem.tables["arrival"].span[1] + 1e-9] = (
            Status.OUTSIDE_EPHEMERIS
        )
    return solutions


def _tabulate_trip(problem: Problem, found: Solutions) -> None:
    time, limit, delay, mass = (
        found.nodes[:, problem.node_columns.index(name)]
        for name in ("time", "limit", "delay", "mass")
    )
    rows, units, arriving = found.rows, problem.units, np.flatnonzero(limit == ARRIVING)
    rows["initial_mass"], rows["target_mass"] = mass[[found.node_starts, arriving]] * units.mass
    rows["departure_date"] = (problem.dates(found.points) + delay[found.node_starts]) * units.time
    rows["outbound_time"] = time[arriving] * units.time
    rows["stay_time"] = (time[arriving + 1] - time[arriving]) * units.time


def costs(problem: Problem, found: Solutions) -> Floats:
    """What the solver minimises, in its own units."""
    rows, units = found.rows, problem.units
    if problem.kind.trip:
        dropped, taken = (
            np.nan_to_num(problem.field(f"round_trip.{key}", found.points))
            for key in ("drop_off", "pick_up")
        )
        return (rows["initial_mass"] - dropped + taken - rows["final_mass"]) / units.mass
    if problem.kind.objective == "propellant":
        return (problem.field("spacecraft.mass", found.points) - rows["final_mass"]) / units.mass
    if problem.kind.objective == "radius":
        return units.length / rows["final_radius"]
    return rows["flight_time"] / units.time


def _nothing_to_fly(table: Floats) -> NDArray[np.bool_]:
    same = np.abs(table[:, INDEX["transfer_angle"]]) < 1e-12
    for part in ("radius", "radial_velocity", "tangential_velocity", "circular"):
        start, end = table[:, INDEX[f"departure_{part}"]], table[:, INDEX[f"arrival_{part}"]]
        same &= np.isclose(start, end, 1e-12, 0)
    return same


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
    rows = table.rows
    rows["cell"] = cells[local]
    rows["rank"] = np.arange(len(rows)) - np.searchsorted(rows["cell"], rows["cell"])

    status = reasons.copy()
    status[local[rows["rank"] == 0]] = rows["status"][rows["rank"] == 0]
    if (status != Status.OPTIMAL).any() or rows["status"].any():
        if problem.kind.coordinates == "polar" and problem.kind.objective == "time":
            status[_nothing_to_fly(problem.parameters(points, turns))] = Status.NO_TRANSFER
        failed = np.flatnonzero(status != Status.OPTIMAL)
        blanks = Solutions(_blank_rows(len(failed)), points[failed], table.nodes[:0])
        blanks.rows["cell"], blanks.rows["status"] = cells[failed], status[failed]
        good = (status[local] == Status.OPTIMAL) & (rows["status"] == Status.OPTIMAL)
        table = Solutions.join([table.take(good), blanks])
        table = table.take(np.argsort(table.rows["cell"], kind="stable"))
    table.rows["turns"] = turns
    return table
