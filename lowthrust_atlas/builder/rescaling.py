"""Stored solutions in the scaled units of another sweep of the same problem."""

from __future__ import annotations

import numpy as np

from lowthrust_atlas.builder.stored import cost_unit
from lowthrust_atlas.model.junctions import Body
from lowthrust_atlas.solutions import GRAZING, LEAVING, NODE_HEAD, Floats, Solutions
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.study import Dimension

_LIMIT, _JUMP = NODE_HEAD.index("limit"), NODE_HEAD.index("jump")


def rescaled(found: Solutions, old: Problem, new: Problem) -> Solutions:
    """The rows are in the study's units already, but for the multipliers."""
    rows, nodes, counts = found.rows.copy(), found.nodes.copy(), found.rows["node_count"]
    cartesian, solved = found.cartesian.repeat(counts), counts > 0
    if old.units != new.units:
        for kind in set(cartesian.tolist()):
            nodes[cartesian == kind] *= new.node_factors(old, kind)
        grazing = nodes[:, _LIMIT] == GRAZING  # the shadow's surface has no unit
        nodes[grazing, _JUMP] = found.nodes[grazing, _JUMP]
        costates = len(NODE_HEAD) + len(new.layout.states)
        multiplier = rows["cost_multiplier"][solved] * cost_unit(new) / cost_unit(old)
        first = np.linalg.norm(nodes[found.node_starts[solved], costates:], axis=1)
        norm = np.hypot(multiplier, first)
        rows["cost_multiplier"][solved] = multiplier / norm
        rows["least_jump"][solved] *= new.units.length / old.units.length / norm
        nodes[:, [_JUMP, *range(costates, nodes.shape[1])]] /= np.c_[norm.repeat(counts[solved])]
    if solved.any() and (turns := _turns(old, new)).any():
        passed = np.cumsum(nodes[:, _LIMIT] == LEAVING)
        phase = passed - passed[found.node_starts[solved]].repeat(counts[solved])
        longitude = new.node_columns.index(new.model.end_coordinates.FAST_ANGLE)
        nodes[:, longitude] += 2 * np.pi * turns[phase] * ~cartesian
    return Solutions(rows, found.points, nodes)


def _turns(old: Problem, new: Problem) -> Floats:
    """By how many the longitude of the body that begins each phase differs in the two tables.

    Each table counts its turns from its own study's first date.
    """
    turns = np.zeros(len(new.model.phases))
    for phase, junction in enumerate(new.model.junctions[:-1]):
        if isinstance(junction.target, Body) and new.tables[junction.target.table]:
            pairs = [
                (p.tables[junction.target.table], p.units.of(Dimension.DATE)) for p in (old, new)
            ]
            date = max(table.span[0] * unit for table, unit in pairs if table)
            before, after = (table(np.array([date / unit]))[0, 1] for table, unit in pairs if table)
            turns[phase] = np.rint((after - before) / (2 * np.pi))
    return turns
