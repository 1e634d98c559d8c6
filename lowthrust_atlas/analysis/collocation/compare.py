"""Solving a sample of an atlas's cells again by collocation, in search of a better path."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from lowthrust_atlas.analysis.collocation import CELLS, COLD_STARTS, TOLERANCE
from lowthrust_atlas.analysis.collocation.boundaries import path_cost
from lowthrust_atlas.analysis.collocation.coasts import barred_coasts, without_coasts
from lowthrust_atlas.analysis.collocation.form import Form
from lowthrust_atlas.analysis.collocation.guesses import cold_starts
from lowthrust_atlas.analysis.collocation.path import Path, path_of
from lowthrust_atlas.analysis.collocation.radau import Grid
from lowthrust_atlas.analysis.collocation.refinement import Refined, refine, transcription
from lowthrust_atlas.analysis.collocation.result import Result
from lowthrust_atlas.analysis.collocation.statement import Stated, Statement
from lowthrust_atlas.analysis.collocation.unknowns import Unknowns
from lowthrust_atlas.analysis.sampling import draw_cells
from lowthrust_atlas.analysis.thresholds import require_positive
from lowthrust_atlas.builder.stored import problem_of
from lowthrust_atlas.builder.workers import progress_bar
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solutions import ARRIVING, LEAVING, Solutions
from lowthrust_atlas.solver.histories import trajectories
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.store.reader import AtlasFile

_INTERVALS_PER_TURN = 24
_MANY_UNKNOWNS = 40_000  # on the first mesh; beyond it, one cell takes many minutes
_SAMPLES = 2001  # of each phase of a stored path, or for a long spiral so many for each turn:
_SAMPLES_PER_TURN = 400
_INSIDE = 1e-12  # of the flight time: keeps a sample of a phase out of the stay beside it
_COARSE_ERROR = 0.03  # a start that ends more than this above the stored cost is not refined
_SAME_COST = 1e-7
_TOLERANCES = (1e-7, 1e-2)  # below, IPOPT's own error would pass for a difference

Verdict = Literal["agrees", "faster", "unsettled"]


class Comparison(NamedTuple):
    """Collocation's word on one stored transfer.

    The cost is the flight time, the propellant over the given mass, or the reciprocal of the final
    radius; "faster" means a lower one.
    `best` is the path behind the verdict, if any start converged near or below the stored cost.
    Of the cold starts, `cold_converged` ended in a solution and `cold_matched` in the stored cost.
    """

    verdict: Verdict
    stored_time: float
    best: Refined | None
    cold_converged: int
    cold_matched: int
    stored_cost: float

    @property
    def difference(self) -> float:
        """Collocation's cost over the stored one, less 1."""
        return _excess(self.best.result, self.stored_cost) if self.best else math.nan


@dataclass(frozen=True)
class CollocationReport:
    """The comparisons by cell, which is an index for each axis."""

    solved_cells: int
    starts: int
    tolerance: float
    cells: dict[tuple[int, ...], Comparison]

    def with_verdict(self, verdict: Verdict) -> dict[tuple[int, ...], Comparison]:
        return {cell: found for cell, found in self.cells.items() if found.verdict == verdict}

    @property
    def passed(self) -> bool:
        """No better path was found, and not merely because nothing could be settled."""
        return bool(self.with_verdict("agrees")) and not self.with_verdict("faster")


def compare_atlas(
    file: AtlasFile,
    cells: int | None = CELLS,
    seed: int = 0,
    starts: int = COLD_STARTS,
    tolerance: float = TOLERANCE,
    progress: bool = True,
) -> CollocationReport:
    """Compare the best transfers of some optimal cells, drawn by `seed`; of all for None."""
    if cells is not None:
        require_positive("the number of cells", cells)
    if starts < 0:
        raise InputError(f"the number of cold starts must be 0 or more, not {starts}")
    model = file.study.model
    passes = model.flybys or model.arrives_with_excess
    on_conics = any(map(file.study.given.is_on_kepler_orbit, ("departure", "arrival")))
    if model.phase.events or model.phase.has_clock or passes or on_conics:
        raise InputError(
            "collocation knows no eclipses, third bodies, limits on a varying power, parking"
            " orbits, flybys, targets with an epoch or excess speed at the arrival; check this"
            " atlas with 'atlas verify' alone"
        )
    if not _TOLERANCES[0] <= tolerance <= _TOLERANCES[1]:
        raise InputError(
            f"the tolerance of collocation is a fraction of the flight time or the propellant; "
            f"give one from {_TOLERANCES[0]:g} to {_TOLERANCES[1]:g}, not {tolerance:g}"
        )
    solved, size, sample = draw_cells(file, cells, seed)
    problem, drawn, found = problem_of(file.header), list(sample), {}
    turns = np.abs(file.read_field("swept_angle").ravel()[drawn]).max() / math.tau
    _warn_if_long(Form(problem.model), float(turns))
    with progress_bar(size, "collocating", "cell", progress) as bar:
        for cell in drawn:
            solution = file.read_cells([cell]).best()
            stored = stored_path(problem, solution)
            case = Statement.of(problem, solution.points[0])
            guesses = list(cold_starts(case, starts, np.random.default_rng([seed, cell])))
            max_speed = float(file.study.values_at("limits.max_speed", solution.points)[0])
            index = tuple(map(int, np.unravel_index(cell, file.tiling.shape)))
            found[index] = compare(case, stored, guesses, tolerance, max_speed)
            bar.update()
    return CollocationReport(solved, starts, tolerance, found)


def stored_path(problem: Problem, solution: Solutions) -> Path:
    """The phases of one solution, without the stays between them."""
    (row,), nodes = solution.rows, dict(zip(problem.node_columns, solution.nodes.T, strict=True))
    stays = nodes["time"][np.isin(nodes["limit"], (ARRIVING, LEAVING))].reshape(-1, 2)
    stays = stays * problem.units.time / row["flight_time"] + [-_INSIDE, _INSIDE]
    count = max(_SAMPLES, int(_SAMPLES_PER_TURN * abs(row["swept_angle"]) / math.tau))
    ends = np.concatenate([[0.0], stays.ravel(), [1.0]]).reshape(-1, 2)
    fractions = np.concatenate([np.linspace(first, last, count) for first, last in ends])
    path = path_of(trajectories(problem, solution, fractions))
    return path._replace(breaks=tuple(range(count, len(fractions), count)))


def compare(
    case: Stated, stored: Path, guesses: list[Path], tolerance: float, max_speed: float = math.inf
) -> Comparison:
    """Solve a case from a stored path and from other guesses, and refine whatever might win."""
    angle = stored.states[case.form.row(case.form.coordinates.FAST_ANGLE)]
    swept = (np.nansum(np.abs(np.diff(angle[phase]))) for phase in stored.phases)
    counts = tuple(_intervals(radians / math.tau) for radians in swept)
    coarse, cost = transcription(counts, case.form), path_cost(case.statement, stored)
    cold = [coarse.solve(case, guess) for guess in guesses]
    own = [coarse.solve(case, stored, close=True)] if np.isfinite(stored.states).all() else []

    refined: dict[float, Refined] = {}  # by the coarse cost, since starts often end in one path

    def settle(result: Result) -> Refined | None:
        if not result.converged or _excess(result, cost) > _COARSE_ERROR:
            return None
        for seen, answer in refined.items():
            if math.isclose(seen, result.cost, rel_tol=_SAME_COST):
                return answer
        answer = refine(result, tolerance / 2)
        if gap(answer) < -tolerance and barred_coasts(answer.result):
            cut = coarse.solve(*without_coasts(answer.result), close=True)
            held = refine(cut, tolerance / 2) if cut.converged else None
            allowed = held and not barred_coasts(held.result)
            answer = held if held and allowed else answer._replace(error=math.inf)
        return refined.setdefault(result.cost, answer)

    def gap(path: Refined) -> float:
        return _excess(path.result, cost)

    def agrees(path: Refined) -> bool:
        return path.error <= tolerance / 2 and abs(gap(path)) <= tolerance

    def wins(path: Refined) -> bool:
        return path.error <= tolerance / 2 and gap(path) < -tolerance

    answers = [settle(result) for result in own + cold]
    matched = sum(agrees(path) for path in answers[len(own) :] if path)
    paths = sorted((p for p in refined.values() if not _top_speed(p.result) > max_speed), key=gap)
    # A path that looks better but could not be refined is neither an alarm nor an agreement.
    doubts = [path for path in paths if gap(path) < -tolerance]
    verdict: Verdict = "unsettled"
    if winners := [path for path in paths if wins(path)]:
        verdict, paths = "faster", winners
    elif not doubts and (equals := [path for path in paths if agrees(path)]):
        verdict, paths = "agrees", equals
    converged = sum(result.converged for result in cold)
    best = paths[0] if paths else None
    return Comparison(verdict, stored.flight_time, best, converged, matched, cost)


def _excess(result: Result, cost: float) -> float:
    return result.cost / cost - 1 if cost > 0 else math.inf


def _top_speed(result: Result) -> float:
    statement = result.statement
    states = list(statement.states_of(result.path))
    outputs = statement.form.outputs(statement.functions, statement.constants, states)
    return math.sqrt(outputs["speed_squared"].max()) * statement.units.speed


def _intervals(turns: float) -> int:
    return _INTERVALS_PER_TURN * max(1, math.ceil(turns - 0.25))


def _warn_if_long(form: Form, turns: float) -> None:
    if (size := Unknowns.size(form, Grid((_intervals(turns),)))) > _MANY_UNKNOWNS:
        logging.getLogger(__name__).warning(
            f"A transfer of {turns:.0f} revolutions has {size:,} unknowns on its first mesh, so "
            "collocation may take many minutes for each cell. Plain `atlas verify` is far quicker."
        )
