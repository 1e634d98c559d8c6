"""A validated study: plain numbers in SI or canonical units, with nothing left to parse."""

import hashlib
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lowthrust_atlas.bodies import BODIES, body_name
from lowthrust_atlas.constants import AU_M
from lowthrust_atlas.ephemeris import date_text
from lowthrust_atlas.ephemeris.recorded import RecordedKernel, locate_kernel
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import Place, quote
from lowthrust_atlas.model.altitudes import RADIUS_PATHS, with_radii
from lowthrust_atlas.model.given import Given, Span
from lowthrust_atlas.model.layout import Layout
from lowthrust_atlas.model.problem import Model
from lowthrust_atlas.model.reading import read_model
from lowthrust_atlas.study.aliases import usual_name
from lowthrust_atlas.study.schema import QUANTITIES, VECTORS
from lowthrust_atlas.study.targets import FIELDS, TARGET, Targets
from lowthrust_atlas.units.dimensions import Dimension

_FINGERPRINT_BITS = 40
_HASHED_ALREADY = ("central_body", "spacecraft.power_model", "spacecraft.isp")
_LEAST_IN_AU = 0.05 * AU_M
_LIGHTEST_STAR = 1.6e18  # m^3/s^2: 13 Jupiters, at which deuterium burns

V = TypeVar("V")


@dataclass(frozen=True, eq=False)
class Axis:
    """One swept field. `values` is read-only, in the order written, and has no repeats.

    Those of an axis of `targets` number them from 1.
    """

    path: str
    name: str
    dimension: Dimension
    values: NDArray[np.float64]
    canonical: bool = False
    targets: Targets | None = None

    def fields(self, values: NDArray[np.float64]) -> dict[str, NDArray[np.float64]]:
        """For some numbers of targets, their elements by their paths."""
        if not self.targets:
            return {}
        return dict(zip(FIELDS, self.targets.elements[values.astype(int) - 1].T, strict=True))

    def spans(self, place: Place) -> dict[str, Span]:
        """What it gives to the study's fields."""
        fields = self.fields(self.values) or {self.path: self.values}
        return {path: Span(np.sort(values), place) for path, values in fields.items()}

    @property
    def is_discrete(self) -> bool:
        """Whether there is nothing between its values."""
        return bool(self.targets) or QUANTITIES[self.path].whole

    @property
    def field(self) -> str:
        """The field that it sets, which for an altitude is a radius."""
        return RADIUS_PATHS.get(self.path, self.path)

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The least and the greatest value."""
        return float(self.values.min()), float(self.values.max())

    @property
    def units(self) -> str:
        """The unit of `values`, for HDF5 attributes."""
        scaled = self.canonical and self.dimension is not Dimension.ANGLE
        return "1" if scaled else self.dimension.units

    @property
    def column(self) -> str:
        """The name in exports, with its unit."""
        return self.name if self.canonical else self.dimension.column(self.name)

    @property
    def column_scale(self) -> float:
        """What to divide `values` by for export; for dates, only their differences."""
        return 1.0 if self.canonical else self.dimension.column_scale

    def exported(self, values: Any) -> Any:
        """Values along this axis in the unit of its column."""
        return values if self.canonical else self.dimension.exported(values)

    @property
    def in_kilometres(self) -> bool:
        """Whether it is a length that is too small to be shown in AU."""
        is_length = self.dimension is Dimension.LENGTH and not self.canonical
        return is_length and self.ends[1] < _LEAST_IN_AU

    def assignment(self, value: float) -> str:
        """A value along this axis with its name, for messages."""
        if self.dimension is Dimension.DATE:
            return f"{self.name}={date_text(value)}"
        if self.targets:
            return f"{self.name}={quote(self.targets.names[int(value) - 1])}"
        if self.in_kilometres:
            return f"{self.name}_km={value / 1e3:.6g}"
        return f"{self.column}={self.exported(value):.6g}"

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Axis)
            and (self.path, self.canonical) == (other.path, other.canonical)
            and np.array_equal(self.values, other.values)
        )

    def __hash__(self) -> int:
        return hash((self.path, self.values.size))


class FixedValues(Mapping[str, V]):
    """A read-only mapping that, unlike a mapping proxy, can be sent to a worker."""

    def __init__(self, values: Mapping[str, V]) -> None:
        self._values = dict(values)

    def __getitem__(self, path: str) -> V:
        return self._values[path]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(self._values)


@dataclass(frozen=True)
class Study:
    """What to solve and where to put it.

    `values` holds each fixed numeric field by its dotted path; a field that is swept or not given
    is absent, and a fixed altitude is there as its radius. `words` holds those that are words, such
    as `free`. `minimize` is `radius` for `maximize: radius`. `text` is YAML that reads as this
    study again, and `reader` is what read it.

    A dated study has `bodies`: the NAIF codes of `central_body` and of those of `departure` and
    `arrival` that are bodies. `ephemeris` has the absolute path of each kernel that it names, one
    to a line. The study of an atlas has a `recorded_kernel`, and accepts no other.
    """

    name: str
    text: str = field(repr=False, compare=False)
    canonical: bool
    minimize: str
    continuation: str
    output_path: Path | None
    trajectory_samples: int
    values: Mapping[str, float] = field(hash=False)
    axes: tuple[Axis, ...]
    reader: Callable[[Mapping[str, Any]], "Study"] = field(repr=False, compare=False)
    words: Mapping[str, str] = field(default_factory=dict, hash=False)
    bodies: Mapping[str, int] = field(default_factory=dict, hash=False)
    ephemeris: str = ""
    recorded_kernel: RecordedKernel | None = field(default=None, compare=False)

    @cached_property
    def given(self) -> Given:
        codes = {f"{end}.body": code for end, code in self.bodies.items() if end != "central_body"}
        swept = {p: s for axis in self.axes for p, s in axis.spans(("sweep", axis.name)).items()}
        return with_radii(Given({**self.values, **codes}, swept, self.words, self.canonical))

    @cached_property
    def model(self) -> Model:
        """The optimal control problem that every cell poses."""
        return read_model(self.given, self.minimize)

    @property
    def targets(self) -> Targets | None:
        """Those that it sweeps."""
        return next((axis.targets for axis in self.axes if axis.targets), None)

    @property
    def layout(self) -> Layout:
        return self.model.layout

    @property
    def power_model(self) -> str:
        return self.words.get("spacecraft.power_model", "constant")

    @property
    def unbounded(self) -> bool:
        """Whether the specific impulse is."""
        return "spacecraft.isp" in self.words

    @property
    def in_kilometres(self) -> bool:
        """Whether the centre is a planet or a moon, about which lengths are also given in km."""
        return not self.canonical and self.given["central_body.mu"].high < _LIGHTEST_STAR

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of values along each axis."""
        return tuple(axis.values.size for axis in self.axes)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of what is computed, whatever its spelling, name and output path.

        A kernel counts by its contents, wherever it is.
        """
        paths = sorted(self.values)
        settings: tuple[object, ...]
        settings = (self.canonical, self.minimize, self.continuation, self.trajectory_samples)
        if self.power_model != "constant" or self.unbounded:  # Stored hashes lack the defaults.
            settings += (self.power_model, self.unbounded)
        if words := sorted(item for item in self.words.items() if item[0] not in _HASHED_ALREADY):
            settings += (words,)
        if self.bodies:
            kernel = self.recorded_kernel or locate_kernel(self.ephemeris, None)
            settings += (sorted(self.bodies.items()), kernel.sha256)
        layout = (paths, [axis.path for axis in self.axes], self.shape)
        digest = hashlib.sha256(repr((settings, layout)).encode())
        digest.update(_rounded([self.values[path] for path in paths]))
        for axis in self.axes:
            digest.update(_rounded(axis.values))
        if self.targets:
            digest.update(repr(self.targets.names).encode() + _rounded(self.targets.elements))
        return digest.hexdigest()

    def values_at(self, path: str, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """A field, fixed or swept, at each row of swept values; NaN if the study has none."""
        for column, axis in enumerate(self.axes):
            if axis.path == path:
                return points[:, column]
            if axis.targets and path in FIELDS:
                return axis.fields(points[:, column])[path]
            if axis.field == path:
                return points[:, column] + self.given.datums[path]
        return np.full(len(points), self.values.get(path, np.nan))

    def default_output(self, source: str | os.PathLike[str] | None) -> Path:
        """Where its atlas goes unless told otherwise. `source` is the study's file, if any."""
        return self.output_path or Path(f"{Path(source).stem}.h5" if source else "atlas.h5")

    def axis(self, name: str) -> Axis:
        """The axis with this name or dotted path, in any letter case."""
        wanted = usual_name(name.strip().lower().replace("-", "_"))
        for axis in self.axes:
            if wanted in (axis.name, axis.path, axis.path.replace(".", "_")):
                return axis
        names = ", ".join(axis.name for axis in self.axes)
        known = f"Its axes are: {names}" if names else "It has no sweep"
        raise InputError(f"{quote(name)} is not an axis of this study. {known}.")

    def at(self, values: Mapping[str, float]) -> "Study":
        """The study of the single transfer at a point, on or off the grid.

        `values` gives every axis, by name or path, in SI or canonical units. The result has no
        output path, so that it cannot overwrite the atlas that it came from.
        """
        point = {
            key if key in self.values else self.axis(key).path: value
            for key, value in values.items()
        }
        if missing := [axis.name for axis in self.axes if axis.path not in point]:
            raise InputError(f"The point has no {', '.join(missing)}. Give a value on every axis.")
        tree: dict[str, Any] = {
            "name": self.name,
            "units": "canonical" if self.canonical else None,
            "maximize" if self.minimize == "radius" else "minimize": self.minimize,
            "continuation": self.continuation,
            "output": {"trajectory_samples": self.trajectory_samples},
        }
        numbers = {**self.values, **point}
        if self.targets:
            numbers |= zip(FIELDS, self.targets.elements[int(point[TARGET]) - 1], strict=True)

        def written(path: str, dimension: Dimension) -> float | str:
            return float(numbers[path]) if self.canonical else dimension.written(numbers[path])

        entries: dict[str, object] = {
            path: written(path, QUANTITIES[path].dimension)
            for path in numbers
            if path in QUANTITIES
        }
        for path, vector in VECTORS.items():
            if f"{path}.x" in numbers:
                entries[path] = [written(f"{path}.{axis}", vector.dimension) for axis in "xyz"]
        entries |= {path: word for path, word in self.words.items() if path != "central_body"}
        centre = BODIES.get(self.words.get("central_body", ""))
        if centre == tuple(numbers.get(f"central_body.{key}") for key in ("mu", "radius")):
            entries = {k: v for k, v in entries.items() if not k.startswith("central_body.")}
            entries["central_body"] = self.words["central_body"]
        for end in self.bodies.keys() - {"central_body"}:
            entries[f"{end}.body"] = body_name(self.bodies[end])
        entries["ephemeris"] = self.ephemeris.splitlines() or None
        for path, entry in entries.items():
            *sections, key = path.split(".")
            holder = tree
            for section in sections:
                holder = holder.setdefault(section, {})
            holder[key] = entry
        return replace(self.reader(tree), recorded_kernel=self.recorded_kernel)


def _rounded(values: ArrayLike) -> bytes:
    """About 12 digits of each value, so that rounding in a change of units does not count."""
    mantissa, exponent = np.frexp(np.asarray(values, dtype=float))
    kept = np.ldexp(np.rint(np.ldexp(mantissa, _FINGERPRINT_BITS)), exponent - _FINGERPRINT_BITS)
    return (kept + 0.0).astype("<f8").tobytes()  # Adding zero turns -0.0 into 0.0.
