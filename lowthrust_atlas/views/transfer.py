"""One solved cell, as the Python calls hand it out."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.itinerary import dates
from lowthrust_atlas.analysis.scope import require_no_passages
from lowthrust_atlas.builder.legs import has_stay
from lowthrust_atlas.errors import InputError, NoSolutionError
from lowthrust_atlas.solutions import Floats, Solutions, Trajectories
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.files import Output, PathLike, ending_of
from lowthrust_atlas.store.schema import BOUNDS, require_sample_count, sample_fractions
from lowthrust_atlas.study import Study
from lowthrust_atlas.views.columns import filled, history_columns, solution_columns
from lowthrust_atlas.views.frames import data_frame
from lowthrust_atlas.views.icrf import icrf_columns, require_dated, require_frame
from lowthrust_atlas.views.infeasibility import bound_advice, general_advice
from lowthrust_atlas.views.oem import write_oem
from lowthrust_atlas.views.phases import Phase, phases_of
from lowthrust_atlas.views.results import Results
from lowthrust_atlas.views.spk import write_spk
from lowthrust_atlas.views.tables import records, require_table_name, write_table
from lowthrust_atlas.views.trajectory import Trajectory

if TYPE_CHECKING:
    from lowthrust_atlas.analysis.free_orbits import FreeOrbits
    from lowthrust_atlas.solver.problem import Problem

_SAMPLES = 101
_CHIEF = ("propellant_kg", "payload_kg", "final_radius_au")  # of the columns, for a repr

_DIVE = (
    "the search found no transfer. On solar power the quickest path may dive at the Sun and burn"
    " the whole ship, and there is then no best one; give spacecraft.dry_mass, spacecraft.max_power"
    " or limits.min_radius"
)


def _may_dive(study: Study) -> bool:
    bounds = ("spacecraft.dry_mass", "limits.min_radius")
    phase, bounded = study.model.phase, any(path in study.given for path in bounds)
    return study.minimize == "time" and phase.power.varies and not (bounded or phase.limits_power)


class Transfer(Results):
    """The best transfer found at one point of a study, or the reason why there is none.

    `problem` is called only for a trajectory, because that needs the compiled solver. `cause`
    is where the search for a first solution failed, if it did.
    """

    def __init__(
        self, study: Study, solution: Solutions, problem: Callable[[], Problem], cause: str = ""
    ) -> None:
        super().__init__(study, solution, ())
        self.solution = solution
        self.status = Status(solution.rows["status"][0])
        self._problem, self._cause = problem, cause

    def __repr__(self) -> str:
        items = [item for item in self.to_dict().items() if not item[0].endswith("_jd")]
        chief = [item for item in items if item[0] in _CHIEF and item[1] is not None]
        times = [item for item in items if item[0] in ("flight_time", "flight_time_days")]
        first = items[: len(self.study.axes) + 3]
        shown = dict(first + (times if self.study.minimize == "time" else chief)).items()
        return f"Transfer({', '.join(f'{name}={value!r}' for name, value in shown)})"

    def __getitem__(self, column: str) -> Any:
        return self.to_dict()[column]

    def to_dict(self) -> dict[str, Any]:
        """The row of `atlas export`. With any `reason`, it is the object of `solve --json`."""
        return records(solution_columns(self.study, self.solution.rows, self.solution.points))[0]

    def require_optimal(self) -> None:
        if self.status is not Status.OPTIMAL:
            raise NoSolutionError(f"no solution ({self.status.label}): {self.reason}")

    @property
    def reason(self) -> str | None:
        """Why there is no transfer, and what to change. None for an optimal one."""
        if self.status is Status.OPTIMAL:
            return None
        if self.status is Status.INFEASIBLE:
            row = self.solution.rows[0]
            for name in BOUNDS:
                if name in self.study.layout.results and row[name] > 0:
                    return bound_advice(name, [float(row[name])], self.study.canonical)
            return general_advice(has_stay(self.study))
        if self.status is Status.NOT_CONVERGED and _may_dive(self.study):
            return _DIVE
        if self.status is Status.NOT_CONVERGED and self._cause:
            return f"{self.status.advice} ({self._cause})"
        return self.status.advice

    def trajectory(self, samples: int | None = None) -> Trajectory:
        """State, thrust angle and costates at even times, as arrays of length `samples`.

        The default is the study's `trajectory_samples`, or 101 where that is 0. With a parking
        orbit, each sample is about the centre of its `phase`, in that phase's axes.
        """
        self.require_optimal()
        histories = _histories(self.study, self.solution, self._problem, (), samples)
        return Trajectory(histories, partial(history_columns, self.study, self.solution))

    @property
    def phases(self) -> list[Phase]:
        """In order: an escape, each cruise and a capture, or the two ways of a round trip."""
        self.require_optimal()
        return phases_of(self.study, self.solution, self._history_at)

    def _history_at(self, fractions: Floats) -> Trajectories:
        from lowthrust_atlas.solver.histories import trajectories

        return trajectories(self._problem(), self.solution, fractions)

    def export_trajectory(
        self,
        path: Output,
        samples: int | None = None,
        *,
        gmat: bool = False,
        frame: str | None = None,
    ) -> None:
        """Write the trajectory as CSV or, by its ending, as .parquet, a CCSDS .oem or a SPICE .bsp.

        An OEM has `samples` states in each segment: by default, enough to interpolate to 1 km.
        With `gmat` it is in the version, frame and time scale that GMAT reads. With the `frame`
        "icrf" a CSV has the state, the mass and the thrust in those axes, `samples` to a phase.
        """
        require_trajectory_name(path, gmat, frame)
        require_exportable(self.study, path, frame)
        self.require_optimal()
        study, count = self.study, _sample_count(self.study, samples)
        if ending_of(path) == ".oem":
            write_oem(path, study, self.solution, self._history_at, samples, gmat)
        elif ending_of(path) == ".bsp":
            phases = phases_of(study, self.solution, self._history_at, stays=True)
            write_spk(path, study, self.solution, phases)
        elif frame:
            write_table(path, [icrf_columns(study, self.solution, self.phases, count)])
        else:
            write_table(path, [history_columns(study, self.solution, self.trajectory(count))])

    def cutoff(self, *times: str | float) -> FreeOrbits:
        """The orbits that follow an engine cut-off at times, dates or percentages such as "40%"."""
        from lowthrust_atlas.analysis.free_orbits import free_orbits

        return free_orbits(self._problem(), self.solution, self.fractions(*times))

    def fractions(self, *times: str | float) -> Floats:
        """The shares of the flight time that have passed at such times."""
        from lowthrust_atlas.analysis.free_orbits import cutoff_fractions

        self.require_optimal()
        events = dates(self.study, self.solution.points, self.solution.rows)
        departure = events["departure_date"][0] if events else np.nan
        return cutoff_fractions(self.study, self.flight_time, times, departure)

    def export_subarc(
        self, path: PathLike, start: str | float, end: str | float, *, force: bool = False
    ) -> Path:
        """Write the part between two times, or percentages such as "25%", as a study.

        Its solution goes beside it as an atlas of one cell, whose path is returned: the `start`
        of a later build.
        """
        from lowthrust_atlas.analysis.subarcs import subarc, write_subarc

        require_no_passages(self.study, "a sub-arc", "take its end states from --trajectory")
        self.require_optimal()
        study_path = Path(path).expanduser()
        if study_path.suffix.lower() not in (".yaml", ".yml"):
            raise InputError(f"a sub-arc is written as a study; end the name {path} in .yaml")
        start_path = study_path.with_suffix(".start.h5")
        for taken in (p for p in (study_path, start_path) if p.exists() and not force):
            raise InputError(
                f"{taken} exists; choose another name with -o, or overwrite it with --force"
            )
        first, last = self.fractions(start, end)
        write_subarc(*subarc(self._problem(), self.solution, first, last), study_path, start_path)
        return start_path


class Transfers(Results):
    """Answers in an array of some `shape`. Indexing gives a `Transfer`."""

    def __init__(
        self,
        study: Study,
        solutions: Solutions,
        problem: Callable[[], Problem],
        shape: tuple[int, ...],
    ) -> None:
        super().__init__(study, solutions, shape)
        self.solutions, self.shape, self._problem = solutions, shape, problem
        self.status = solutions.rows["status"].reshape(shape)

    def __repr__(self) -> str:
        solved = np.count_nonzero(self.status == Status.OPTIMAL)
        return f"<Transfers of shape {self.shape}, {solved:,} optimal>"

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> Any:
        """A `Transfer` or `Transfers`; or for the name of a column, its array."""
        if isinstance(index, str):
            return self.to_dict()[index]
        chosen = np.arange(len(self.solutions)).reshape(self.shape)[index]
        return answers(self.study, self.solutions.take(chosen.ravel()), self._problem, chosen.shape)

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """The columns of `atlas export` as arrays of this shape, with NaN for no value."""
        columns = solution_columns(self.study, self.solutions.rows, self.solutions.points)
        return {name: filled(values).reshape(self.shape) for name, values in columns.items()}

    def to_pandas(self) -> Any:
        """A `DataFrame` with those columns."""
        return data_frame([solution_columns(self.study, self._rows, self._points)])

    def trajectory(self, samples: int | None = None) -> Trajectories:
        """Histories with the samples along a last dimension; NaN where there is no transfer."""
        return _histories(self.study, self.solutions, self._problem, self.shape, samples)


def answers(
    study: Study, solutions: Solutions, problem: Callable[[], Problem], shape: tuple[int, ...]
) -> Transfer | Transfers:
    rows = solutions.rows
    paths = rows["node_count"] > 0
    if "delta_v" in study.layout.results and not (rows["delta_v"][paths] > 0).all():
        from lowthrust_atlas.builder.delta_v import with_delta_v

        solutions = with_delta_v(problem(), solutions)  # fresh from the solver
    return (
        Transfers(study, solutions, problem, shape)
        if shape
        else Transfer(study, solutions, problem)
    )


def _histories(
    study: Study,
    solutions: Solutions,
    problem: Callable[[], Problem],
    shape: tuple[int, ...],
    samples: int | None,
) -> Trajectories:
    from lowthrust_atlas.solver.histories import trajectories

    count = _sample_count(study, samples)
    history = trajectories(problem(), solutions, sample_fractions(count))
    for array in history.values():
        array[solutions.rows["status"] != Status.OPTIMAL] = np.nan
    return Trajectories({name: array.reshape(*shape, count) for name, array in history.items()})


def _sample_count(study: Study, samples: int | None) -> int:
    count = (study.trajectory_samples or _SAMPLES) if samples is None else samples
    require_sample_count(count)
    return count


def require_exportable(study: Study, path: Output, frame: str | None) -> None:
    if kind := {".oem": "an OEM file", ".bsp": "a SPICE kernel"}.get(ending_of(path)):
        require_dated(study, kind, "end the name in .csv")
    elif frame:
        require_dated(study, "a trajectory in the ICRF", "leave out --frame")


def require_trajectory_name(path: Output | None, gmat: bool, frame: str | None = None) -> None:
    if frame is not None:
        require_frame(frame)
        if path is None:
            raise InputError("--frame is for a trajectory; add --trajectory FILE.csv")
    if gmat and not (path and ending_of(path) == ".oem"):
        raise InputError("--gmat is for an OEM file; give --trajectory a name that ends in .oem")
    if path is not None and ending_of(path) not in (".oem", ".bsp"):
        require_table_name(path, ".csv or .oem, .bsp or .parquet")
