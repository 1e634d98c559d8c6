"""Compiled code checks no index, so whatever would overfill a record is refused beforehand."""

import numpy as np
import pytest
import sympy
from llvmlite import ir

from lowthrust_atlas.continuation.extremal import Extremal
from lowthrust_atlas.errors import AtlasError
from lowthrust_atlas.kernels import sizes
from lowthrust_atlas.kernels.assembly import Assembly
from lowthrust_atlas.kernels.flows import Flow
from lowthrust_atlas.kernels.logs import emit_watch
from lowthrust_atlas.kernels.program import Program, Tabled
from lowthrust_atlas.kernels.tables import ROWS
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.records import MAX_NODES
from lowthrust_atlas.study import load_study

X = sympy.Symbol("x")


def at_node(formulas):
    Assembly("test", [X]).at_node(formulas, False, (0, ()))


def results(count):
    at_node([X] * count)


def tables(count):
    at_node([Tabled(count - 1, X, 0, 0, 0)])


def constrained_functions(count):
    emit_watch(ir.Module(), "test", Flow((X,), (), (X,)), Program.of([X] * (3 + 4 * count)))


@pytest.mark.parametrize(
    ("generate", "capacity"),
    [
        (results, sizes.MAX_RESULTS),
        (tables, sizes.MAX_TABLES),
        (constrained_functions, sizes.MAX_CONSTRAINED),
    ],
)
def test_code_is_generated_up_to_a_capacity_and_refused_beyond_it(generate, capacity):
    generate(capacity)
    with pytest.raises(AtlasError, match=f"has {capacity + 1} .* room for {capacity};"):
        generate(capacity + 1)


def test_a_row_that_no_table_has_is_refused():
    at_node([Tabled(0, X, ROWS - 1, 0, 0)])
    with pytest.raises(ValueError, match="no row"):
        at_node([Tabled(0, X, ROWS, 0, 0)])


def test_the_solver_refuses_too_many_nodes_or_varied_parameters(single_study):
    solver, rows = Problem(load_study(single_study())).solver(), MAX_NODES + 1
    marks = np.zeros(rows, int)
    with pytest.raises(AtlasError, match="shooting nodes"):
        Extremal(solver.layout.defaults(), np.zeros((rows, 10)), marks, marks).load(solver.work)
    with pytest.raises(AtlasError, match="varied parameters"):
        solver.varying_places(range(sizes.MAX_VARIED + 1))
