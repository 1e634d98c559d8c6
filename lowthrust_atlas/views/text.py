"""Summaries and reports, for people to read and as JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from lowthrust_atlas.analysis.scope import is_campbells_problem
from lowthrust_atlas.analysis.summary import Summary
from lowthrust_atlas.analysis.thresholds import BODY_MISSES, Thresholds
from lowthrust_atlas.bodies import body_name
from lowthrust_atlas.ephemeris import TIME_SCALE, date_text
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.study import Axis, Dimension, Study
from lowthrust_atlas.study.description import description
from lowthrust_atlas.study.names import axis_name
from lowthrust_atlas.study.schema import QUANTITIES
from lowthrust_atlas.views.columns import exported
from lowthrust_atlas.views.infeasibility import bound_advice, general_advice

if TYPE_CHECKING:
    from lowthrust_atlas.analysis.filter import FilterReport
    from lowthrust_atlas.builder.estimate import Estimate
    from lowthrust_atlas.verification.verify import Verification

_FAILURES_LISTED = 10
#: The study's fields that `atlas info` repeats where they are fixed, by the start of their paths.
_TERMS = (
    "round_trip.",
    "departure.excess_speed",
    "arrival.excess_speed",
    "flight_time.",
    "spacecraft.dry_mass",
    "forces.",
)


def as_json(record: Mapping[str, Any] | list[dict[str, Any]]) -> str:
    return json.dumps(record, indent=2, allow_nan=False)


def as_text(record: Mapping[str, Any]) -> str:
    """Names and values in two columns, without the names that have no value.

    A length that is there in both AU and km is shown in km.
    """
    twins = {name: f"{name.removesuffix('_au')}_km" for name in record if name.endswith("_au")}
    names = (twins[name] if twins.get(name) in record else name for name in record)
    record = {name: record[name] for name in names}

    def shown(name: str, value: Any) -> str:
        if f"{name}_jd" in record:
            return f"{value} {TIME_SCALE}"
        return f"{value:.6f}" if name.endswith("_jd") else _show(value)

    return _aligned((name, shown(name, v)) for name, v in record.items() if v is not None)


def table_text(rows: list[dict[str, Any]], names: Iterable[str]) -> str:
    """Some columns of the rows under their names, with six digits."""

    def shown(value: Any) -> str:
        return f"{value:.6g}" if isinstance(value, float) else _show(value)

    columns = [[name, *(shown(row[name]) for row in rows)] for name in names]
    padded = [np.char.ljust(column, max(map(len, column))) for column in columns]
    return "\n".join("  ".join(line).rstrip() for line in zip(*padded, strict=True))


def info_record(file: AtlasFile, summary: Summary) -> dict[str, Any]:
    """What `atlas info --json` prints."""
    study = file.study
    thresholds = {name: file.attributes.get(f"filter_{name}") for name in Thresholds._fields}
    return {
        "name": study.name,
        "path": str(file.path),
        "size_bytes": file.size,
        "format_version": file.attributes["format_version"],
        "package_version": file.header.package_version,
        "shard": _shard_record(file),
        **({} if is_campbells_problem(study) else description(study)),
        **_dated_record(file),
        **_terms(study),
        "continuation": study.continuation,
        "trajectory_samples": study.trajectory_samples,
        "axes": [_axis_record(study, axis) for axis in study.axes],
        "cells": summary.cells,
        "solved": summary.solved,
        "status_counts": {status.label: n for status, n in summary.statuses.items()},
        **_extremes(study, summary),
        "conjugate_counts": {test.label: n for test, n in summary.conjugate_tests.items()},
        "families": summary.families,
        "cells_on_a_limit": summary.cells_on_a_limit,
        "other_solutions": summary.other_solutions,
        "filter_thresholds": None if None in thresholds.values() else thresholds,
    }


def info_text(file: AtlasFile, summary: Summary) -> str:
    record: dict[str, Any] = {}
    for name, value in info_record(file, summary).items():
        if name == "axes":
            for axis in value:
                form = next(
                    (form for form in ("_date", "_name", "_km") if f"first{form}" in axis), ""
                )
                first, last = (_show(axis[end + form]) for end in ("first", "last"))
                label = axis["name"] + "_km" * (form == "_km") if form else axis["column"]
                record[label] = f"{_count(axis['count'], 'value')} from {first} to {last}"
        elif name == "shard" and value:
            record[name] = f"{file.header.shard}, with {_shard_share(file)}"
        elif name == "trip":
            record[name] = f"out and back, given the {value} mass"
        elif name not in ("cells", "solved", "status_counts"):
            record[name] = value
    return f"{as_text(record)}\n\n{coverage_text(summary)}"


def coverage_text(summary: Summary) -> str:
    """How many cells are solved, and for the others, why not and what to try."""
    failures = summary.failures
    pending = failures.pop(Status.PENDING, 0)
    infeasible = failures.pop(Status.INFEASIBLE, 0)
    cells, failed = summary.cells - pending, sum(failures.values())
    outcome = f"{infeasible:,} infeasible, " * bool(infeasible) + f"{failed:,} failed"
    lines = [f"Solved {summary.solved:,} of {_count(cells, 'cell')}; {outcome}."]
    for name, n in summary.bounded.items():
        if n:
            advice = bound_advice(name, summary.ranges[name], summary.canonical)
            lines.append(f"  {n:,} infeasible: {advice}. `atlas export` has the {name} of each")
    if (others := infeasible - sum(summary.bounded.values())) > 0:
        lines.append(f"  {others:,} infeasible: {general_advice(summary.round_trip)}")
    lines += [f"  {n:,} {status.label}: {status.advice}" for status, n in failures.items()]
    if pending:
        lines.append(f"Other shards have {_count(pending, 'cell')}; `atlas merge` joins them.")
    return "\n".join(lines)


def build_text(file: AtlasFile, summary: Summary, seconds: float) -> str:
    shard, size = file.header.shard, _size(file.size)
    if shard is not None:
        outcome = f"{file.path} ({size}) holds shard {shard}, with {_shard_share(file)}."
    else:
        outcome = f"Wrote {file.path} ({size}) in {seconds:.1f} s."
    return f"{coverage_text(summary)}\n{outcome}"


def estimate_text(estimate: Estimate) -> str:
    """What `atlas build --dry-run` prints."""
    survey = f"{_duration(estimate.survey_seconds)}, which shards with one cache share"
    sample = f"{_count(estimate.sampled_cells, 'cell')}, solved on this machine"
    if estimate.narrowed:
        survey = f"more than {survey}"
        sample += f" at the middle of {' and '.join(estimate.narrowed)}"
    workers = _count(estimate.workers, "worker")
    return _aligned(
        [
            ("cells", f"{estimate.cells:,}"),
            ("tiles", f"{estimate.tiles:,}"),
            ("estimated time", f"{_duration(estimate.seconds)} with {workers}"),
            ("  survey", survey),
            ("  tiles", f"{_duration(estimate.core_seconds)} of one core"),
            ("estimated size", f"{_size(estimate.size_bytes)}, and twice that while building"),
            ("sample", sample),
        ]
    )


def filter_text(report: FilterReport) -> str:
    rows = (
        (
            f"  {name}",
            f"worst {report.worst[name]:.1e}, {report.exceeded[name]:,} above {limit:.3g}",
        )
        for name, limit in report.thresholds._asdict().items()
    )
    return (
        f"Checked {_count(report.checked, 'solution')}, runners-up included:\n{_aligned(rows)}\n"
        f"Marked {report.marked:,} as filtered, the best of {_count(report.marked_cells, 'cell')} "
        f"among them; lifted {_count(report.lifted, 'mark')}.\nWrote {report.path}."
    )


def verification_text(study: Study, report: Verification) -> str:
    lines = [
        f"Propagated {_count(report.solutions, 'solution')} of {report.cells:,} out of "
        f"{_count(report.solved_cells, 'optimal cell')}. The worst defects, in scaled units:",
        _aligned((f"  {name}", f"{defect:.1e}") for name, defect in report.worst.items()),
    ]
    allowed = f"{report.tolerance:g}"
    if report.worst_at_body:
        worst, most = (
            "{distance_km:.3g} km and {speed_m_s:.2g} m/s".format_map(errors)
            for errors in (report.worst_at_body, BODY_MISSES)
        )
        lines.append(f"The worst errors against the ephemeris are {worst}.")
        allowed += f" ({most} at a body)"
    if report.passed:
        return "\n".join([*lines, f"All are within {allowed}."])
    lines.append(f"{len(report.failures):,} had a defect above {allowed}:")
    for failure in report.failures[:_FAILURES_LISTED]:
        place = [
            axis.assignment(axis.values[index])
            for axis, index in zip(study.axes, failure.cell, strict=True)
        ]
        place += [f"turns={failure.turns}"] * bool(failure.turns) + [f"rank={failure.rank}"]
        defects = ", ".join(f"{name} {defect:.1e}" for name, defect in failure.misses.items())
        lines.append(f"  {' '.join(place)}: {defects}")
    if len(report.failures) > _FAILURES_LISTED:
        lines.append(f"  and {len(report.failures) - _FAILURES_LISTED:,} more")
    return "\n".join(lines)


def _dated_record(file: AtlasFile) -> dict[str, Any]:
    """A body is named as the kernel holds it, which may be as its system's barycentre."""
    study = file.study
    if study.recorded_kernel is None:
        return {}
    codes = study.recorded_kernel.codes
    fixed = {path: date for path, date in study.values.items() if path.startswith("departure_date")}
    return {
        **{role.replace("flybys.", "flyby_"): body_name(code) for role, code in codes.items()},
        **{f"{end}_about": body for end, body in study.given.parked.items()},
        **{path.replace(".", "_"): date_text(date) for path, date in fixed.items()},
        **{
            name: file.attributes[name]
            for name in ("time_system", "frame", "ephemeris", "ephemeris_sha256")
        },
    }


def _axis_record(study: Study, axis: Axis) -> dict[str, Any]:
    ends = {"first": float(axis.values[0]), "last": float(axis.values[-1])}
    record = {"name": axis.name, "column": axis.column, "count": len(axis.values)}
    record |= {end: axis.exported(value) for end, value in ends.items()}
    if axis.dimension is Dimension.DATE:
        record |= {f"{end}_date": date_text(value) for end, value in ends.items()}
    if axis.targets:
        record |= {"first_name": axis.targets.names[0], "last_name": axis.targets.names[-1]}
    if axis.dimension is Dimension.LENGTH and study.in_kilometres:
        record |= {f"{end}_km": value / 1e3 for end, value in ends.items()}
    return record


def _terms(study: Study) -> dict[str, Any]:
    return dict(
        exported(study, axis_name(path), QUANTITIES[path].dimension, value)
        for path, value in study.values.items()
        if path.startswith(_TERMS)
    )


def _extremes(study: Study, summary: Summary) -> dict[str, Any]:
    """None where no cell has a value."""
    figures = [
        ("shortest_flight_time", Dimension.TIME, summary.shortest_flight),
        ("longest_flight_time", Dimension.TIME, summary.longest_flight),
    ]
    for field, values in summary.ranges.items():
        result = study.layout.results[field]
        dated = result.dimension is Dimension.DATE
        ends = ("earliest", "latest") if dated else ("least", "greatest")
        for end, value in zip(ends, values, strict=True):
            figures.append((f"{end}_{result.stored_as or field}", result.dimension, value))
    figures += [(f"worst_{name}", Dimension.NUMBER, v) for name, v in summary.worst.items()]
    record: dict[str, Any] = {}
    for name, dimension, value in figures:
        known = math.isfinite(value)
        if dimension is Dimension.DATE:
            record[name] = date_text(value) if known else None
        column, number = exported(study, name, dimension, value)
        record[column] = number if known else None
        if dimension is Dimension.LENGTH and study.in_kilometres:
            record[f"{name}_km"] = value / 1e3 if known else None
    return record


def _shard_record(file: AtlasFile) -> dict[str, Any] | None:
    shard, tiles = file.header.shard, file.finished.nonzero()[0].tolist()
    return None if shard is None else {"index": shard.number, "count": shard.total, "tiles": tiles}


def _shard_share(file: AtlasFile) -> str:
    return f"{file.finished.sum():,} of {_count(len(file.tiling), 'tile')}"


def _size(size: int) -> str:
    for unit, scale in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)):
        if size >= scale:
            return f"{size / scale:,.1f} {unit}"
    return f"{size / 1e3:.0f} kB"


def _duration(seconds: float) -> str:
    for unit, scale in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * scale:
            return f"{seconds / scale:,.1f} {unit}"
    return f"{seconds:.1f} s"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _show(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name} {_show(item)}" for name, item in value.items()) or "none"
    if isinstance(value, float):
        return f"{value:.2g}" if abs(value) < 1e-7 else f"{value:.10g}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    # A study's name may hold control characters, which a terminal would obey.
    return "".join(c if c.isprintable() else " " for c in str(value))


def _aligned(rows: Iterable[tuple[str, str]]) -> str:
    pairs = list(rows)
    width = max(len(name) for name, _ in pairs)
    return "\n".join(f"{name:<{width}}  {text}" for name, text in pairs)
