"""Version 2 of the format: what is stored, and under which names. See docs/file-format.md."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.model.layout import Layout
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.status import Conjugate, Status
from lowthrust_atlas.store.tiling import Tiling
from lowthrust_atlas.study import Study
from lowthrust_atlas.study.kernel import find_kernel

FORMAT = "lowthrust-atlas"
FORMAT_VERSION = 2
_MOST_SAMPLES = 1_000_000


class Variable(NamedTuple):
    """How one field of a solution is stored. `blank` is its value in a cell that is not built."""

    name: str
    units: str
    long_name: str
    blank: float = np.nan


#: By field of `ROW`. The radii and the speed are renamed because the limits can be axes.
_COMMON = {
    "status": Variable("status", "1", "verdict on the cell", Status.PENDING),
    "flight_time": Variable("flight_time", "s", "flight time"),
    "swept_angle": Variable("swept_angle", "rad", "unwrapped angle flown"),
    "family": Variable("family", "1", "family of transfers", -1),
    "cost_multiplier": Variable("cost_multiplier", "1", "multiplier of the cost"),
    "min_radius": Variable("lowest_radius", "m", "lowest radius on the path"),
    "max_radius": Variable("highest_radius", "m", "highest radius on the path"),
    "max_speed": Variable("top_speed", "m/s", "top speed on the path"),
    "boundary_error": Variable("boundary_error", "1", "worst miss at the ends and the nodes"),
    "hamiltonian_residual": Variable("hamiltonian_residual", "1", "largest |H|"),
    "control_residual": Variable("control_residual", "1", "largest |dH/du|"),
    "clearance": Variable("clearance", "m", "least distance from the radius limits"),
    "least_jump": Variable("least_jump", "1", "least costate jump at a limit"),
    "touches": Variable("touches", "1", "touches of the radius limits", 0),
    "boundary_arcs": Variable("boundary_arcs", "1", "arcs along the radius limits", 0),
    "conjugate": Variable(
        "conjugate", "1", "conjugate-point test", Conjugate.NOT_TESTED_NO_SOLUTION
    ),
    "node_count": Variable("node_count", "1", "shooting nodes", 0),
}

#: The fields that place a solution. A cell's best is placed by its position in the grid instead.
KEYS = {
    "cell": Variable("cell", "1", "C-order index of the cell", -1),
    "turns": Variable("turns", "1", "whole turns added to the transfer angle", 0),
    "rank": Variable("rank", "1", "place among the solutions of its cell and turns", 0),
}

#: The fields that say how well a path was solved, and so keep their meaning in a failed cell.
RESIDUALS = ("boundary_error", "hamiltonian_residual", "control_residual")

#: The results that say how far out of reach an infeasible cell is. No other cell has them.
BOUNDS = ("minimum_flight_time", "maximum_final_mass")

FLAGS: dict[str, type[Status] | type[Conjugate]] = {"status": Status, "conjugate": Conjugate}

#: The group with the branching points and boundaries, once `atlas classify` has run.
CLASSIFICATION = "classification"


class Shard(NamedTuple):
    """One of `total` parts of a build; `number` counts from 0."""

    number: int
    total: int

    def __str__(self) -> str:
        return f"{self.number}/{self.total}"


@dataclass(frozen=True)
class Header:
    """What holds for a whole atlas. The scales turn the nodes' units into the study's."""

    study: Study
    package_version: str
    tiling: Tiling
    length_scale: float
    time_scale: float
    node_columns: tuple[str, ...]
    shard: Shard | None = None
    start_digest: str = ""  # of the solutions that `--start` added to the search
    effort: float = 1.0

    @property
    def mass_scale(self) -> float:
        """The mass that is given; if that is swept, the geometric mean of its extremes."""
        study, path = self.study, self.study.model.mass_field
        swept = [math.sqrt(math.prod(axis.ends)) for axis in study.axes if axis.path == path]
        return (swept[0] if swept else study.values[path]) if path else 1.0

    @property
    def recipe(self) -> dict[str, str]:
        """What tiles must share to go into one atlas, under the names that messages use.

        No computed number is among them, since its last bits may depend on the CPU.
        """
        study = self.study
        kernel = (study.recorded_kernel or find_kernel(study)) if study.bodies else None
        return {
            **({"kernel": kernel.sha256} if kernel else {}),
            "study": study.fingerprint,
            "--start atlas": self.start_digest,
            **({"--effort": repr(self.effort)} if self.effort != 1 else {}),
            "release": " ".join([self.package_version, *self.node_columns]),
            "tiling": str(self.tiling.extent),
        }


def first_difference(ours: Mapping[str, str], theirs: Mapping[str, str]) -> str | None:
    """The name of the first entry in which two recipes differ."""
    return next((name for name in {**ours, **theirs} if theirs.get(name) != ours.get(name)), None)


def variables(study: Study) -> dict[str, Variable]:
    """The fields that are stored for a study."""
    return _variables(study.layout)


@functools.lru_cache(maxsize=64)
def _variables(layout: Layout) -> dict[str, Variable]:
    return _COMMON | {
        field: Variable(
            result.stored_as or field, result.dimension.units, result.description, result.blank
        )
        for field, result in layout.results.items()
    }


def residuals(study: Study) -> tuple[str, ...]:
    """`RESIDUALS`, and those results of the study's components that are named as residuals."""
    return *RESIDUALS, *(field for field in study.layout.results if field.endswith("_residual"))


def known_where(field: str, status: NDArray[Any]) -> NDArray[np.bool_]:
    """The cells in which a result, other than a residual, has a meaning."""
    return np.asarray(status == (Status.INFEASIBLE if field in BOUNDS else Status.OPTIMAL))


def variable_name(study: Study, field: str) -> str:
    """The name of a field's variable, which gives way to an axis of the same name."""
    name = variables(study)[field].name
    return f"solved_{name}" if any(axis.name == name for axis in study.axes) else name


def kilometre_twins(study: Study) -> dict[str, str]:
    """About a planet or moon, the variables that repeat a length in km, each with its field."""
    lengths = (field for field, variable in variables(study).items() if variable.units == "m")
    return {f"{variable_name(study, field)}_km": field for field in lengths if study.in_kilometres}


def label_name(scheme: str) -> str:
    """The name of the variable with the labels of one scheme of classes."""
    return f"{scheme}_class"


def require_sample_count(samples: int) -> None:
    if not 2 <= samples <= _MOST_SAMPLES:
        raise InputError(f"the number of samples must be 2 to {_MOST_SAMPLES:,}, not {samples}")


def sample_fractions(samples: int) -> Floats:
    """The fractions of the flight time at which histories are sampled."""
    return np.linspace(0.0, 1.0, samples)


def blank_rows(study: Study, count: int) -> NDArray[Any]:
    rows = np.zeros(count, study.layout.row)
    for field in (name for name in rows.dtype.names or () if rows[name].dtype.kind == "f"):
        rows[field] = np.nan
    for field, variable in (KEYS | variables(study)).items():
        rows[field] = variable.blank
    return rows


def is_best(rows: NDArray[Any]) -> NDArray[np.bool_]:
    """Which rows are their cell's own answer, the one in the variables over the axes."""
    return np.asarray((rows["turns"] == 0) & (rows["rank"] == 0))


def points_of(study: Study, rows: NDArray[Any]) -> Floats:
    """The swept values of each row: `Solutions.points`, which is not stored."""
    points = np.empty((len(rows), len(study.axes)))
    indices = np.unravel_index(rows["cell"], study.shape) if study.axes else ()
    for column, axis, index in zip(points.T, study.axes, indices, strict=True):
        column[:] = axis.values[index]
    return points
