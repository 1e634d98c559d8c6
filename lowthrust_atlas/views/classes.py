"""A classification, for people to read and as JSON."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from lowthrust_atlas.analysis.classification import CLASSES, Boundary, Classification, Fit, Switch
from lowthrust_atlas.analysis.envelope import TURN, angle_axis
from lowthrust_atlas.constants import G0_M_S2
from lowthrust_atlas.ephemeris import date_text
from lowthrust_atlas.study import Axis, Dimension, Study
from lowthrust_atlas.views.columns import exported

Record = dict[str, Any]
_ROWS_SHOWN = 40


def classification_record(result: Classification, fits: Sequence[Fit] | None = None) -> Record:
    """What `atlas classify --json` prints. `fits` take the place of those over all crossings."""
    study = result.study
    return {
        "branching_points": [_switch(study, switch) for switch in result.branching_points],
        "family_switches": [_switch(study, switch) for switch in result.family_switches],
        "fits": [_fit(study, fit) for fit in (result.fits if fits is None else fits)],
        "boundaries": [
            _place(study, b) | {n: getattr(b, n) for n in ("scheme", "before", "after", "kind")}
            for b in result.boundaries
        ],
        "class_counts": {
            scheme: dict(zip(CLASSES[scheme], counts, strict=True))
            for scheme, counts in result.counts.items()
        },
        "unresolved": result.unresolved,
    }


def classification_text(result: Classification, fits: Sequence[Fit] | None = None) -> str:
    study = result.study
    counts = [
        [scheme, ", ".join(f"{n:,} {name}" for name, n in zip(CLASSES[scheme], ns, strict=True))]
        for scheme, ns in result.counts.items()
    ]
    parts = [f"Optimal cells by class:\n{aligned(counts)}"]
    if angle_axis(study) is None:
        parts.append("Branching points and boundaries need a sweep of transfer_angle.")
        return "\n\n".join(parts)
    parts.append(_switch_table(study, "Branching points", result.branching_points))
    if result.family_switches:
        parts.append(_switch_table(study, "Switches of family", result.family_switches))
    parts.append(_fit_text(study, result.fits if fits is None else fits))
    parts.append(_boundary_table(study, [b for b in result.boundaries if b.kind == "smooth"]))
    if result.unresolved:
        parts.append(
            f"Changes that lie among unsolved points, and are not listed: {result.unresolved:,}. "
            "`atlas info` says why cells failed."
        )
    return "\n\n".join(parts)


def axis_values(study: Study, point: Sequence[float]) -> Record:
    """Under the names of `atlas export`, so a date is both text and a Julian date."""
    record: Record = {}
    for axis, value in _known(study, point):
        if axis.dimension is Dimension.DATE:
            record[axis.name] = date_text(value, 3)
        record[axis.column] = axis.exported(value)
    return record


def axis_texts(study: Study, point: Sequence[float]) -> dict[str, str]:
    """The same for a table."""
    return dict(
        (axis.name, date_text(value))
        if axis.dimension is Dimension.DATE
        else (axis.column, f"{axis.exported(value):.6g}")
        for axis, value in _known(study, point)
    )


def _known(study: Study, point: Sequence[float]) -> list[tuple[Axis, float]]:
    return [pair for pair in zip(study.axes, point, strict=True) if math.isfinite(pair[1])]


def _place(study: Study, place: Switch | Boundary) -> Record:
    record = axis_values(study, place.point)
    if (fixed := study.values.get("spacecraft.acceleration")) is not None:
        record = dict([exported(study, "acceleration", Dimension.ACCELERATION, fixed)]) | record
    return record | dict(
        [
            exported(study, "arrival_position", Dimension.ANGLE, place.angle % TURN),
            exported(study, "flight_time", Dimension.TIME, place.flight_time),
        ]
    )


def _switch(study: Study, switch: Switch) -> Record:
    other = [
        exported(study, "other_transfer_angle", Dimension.ANGLE, switch.other_angle),
        exported(study, "other_flight_time", Dimension.TIME, switch.other_flight_time),
    ]
    return _place(study, switch) | {"kind": switch.kind} | dict(other)


def _fit(study: Study, fit: Fit) -> Record:
    figures = [
        ("least_angle", Dimension.ANGLE, fit.least_angle),
        ("reference_acceleration", Dimension.ACCELERATION, fit.reference_acceleration),
        ("rms_residual", Dimension.ANGLE, fit.rms_residual),
        ("accelerations", Dimension.ACCELERATION, fit.accelerations),
        ("residuals", Dimension.ANGLE, fit.residuals),
    ]
    named = (exported(study, *figure) for figure in figures)
    return axis_values(study, fit.point) | {
        name: np.asarray(value).tolist() for name, value in named
    }


def _acceleration(study: Study, value: float) -> str:
    return f"{value:.6g}" if study.canonical else f"10^{math.log10(value / G0_M_S2):.4g} g0"


def _line(study: Study, point: Sequence[float]) -> dict[str, str]:
    """The values of the axes other than the angle's, as shown."""
    shown = {}
    for axis, value in zip(study.axes, point, strict=True):
        if axis.path == "transfer_angle" or math.isnan(value):
            continue
        if axis.dimension is Dimension.ACCELERATION:
            shown[axis.name] = _acceleration(study, value)
        else:
            shown[axis.column] = f"{value / axis.column_scale:.6g}"
    return shown


def _switch_table(study: Study, title: str, switches: Sequence[Switch]) -> str:
    rows = []
    for switch in switches:
        name, time = exported(study, "flight_time", Dimension.TIME, switch.flight_time)
        other = exported(study, "flight_time", Dimension.TIME, switch.other_flight_time)[1]
        kind = f"jump to {other:.7g}" if switch.kind == "jump" else switch.kind
        figures = {"angle / pi": f"{switch.angle / math.pi:.5f}", name: f"{time:.7g}", "kind": kind}
        rows.append(_line(study, switch.point) | figures)
    return table(title, rows)


def _fit_text(study: Study, fits: Sequence[Fit]) -> str:
    title = "Fit of angle / pi = least + log10(reference / acceleration)^2 to the crossings"
    if not fits:
        return "No fit of the branching angle: it needs crossings at three accelerations."
    rows = []
    for fit in fits:
        ends = (_acceleration(study, a) for a in (fit.accelerations.max(), fit.accelerations.min()))
        figures = {
            "least": f"{fit.least_angle / math.pi:.4f}",
            "reference": _acceleration(study, fit.reference_acceleration),
            "rms residual / pi": f"{fit.rms_residual / math.pi:.2g}",
            "rows": f"{len(fit.accelerations):,} from {' to '.join(ends)}",
        }
        rows.append(_line(study, fit.point) | figures)
    return table(title, rows)


def _boundary_table(study: Study, boundaries: Sequence[Boundary]) -> str:
    """A row for each line, and a column for each class that begins somewhere."""
    lines: dict[tuple[float, ...], dict[str, list[str]]] = {}
    across = angle_axis(study)
    for boundary in boundaries:
        point = tuple(0.0 if n == across else v for n, v in enumerate(boundary.point))
        angles = lines.setdefault(point, {})
        if "backtracking" in (boundary.before, boundary.after):  # the schemes share this one
            name = "backtracking" if boundary.after == "backtracking" else "forward"
            if boundary.scheme != "control":
                continue
        else:
            name = boundary.after
        angles.setdefault(name, []).append(f"{boundary.angle / math.pi:.5f}")
    order = dict.fromkeys(["forward", *(name for names in CLASSES.values() for name in names)])
    used = [name for name in order if any(name in angles for angles in lines.values())]
    rows = [
        _line(study, point) | {name: ",".join(angles.get(name, "-")) for name in used}
        for point, angles in lines.items()
    ]
    return table("Other boundaries, as the angle / pi at which each class begins", rows)


def table(title: str, rows: Sequence[dict[str, str]]) -> str:
    if not rows:
        return f"{title}: none."
    picked = np.linspace(0, len(rows) - 1, min(len(rows), _ROWS_SHOWN)).round().astype(int)
    if len(picked) < len(rows):
        title += f" ({len(picked)} of {len(rows):,} rows; --json has all)"
    return f"{title}:\n{aligned([list(rows[0]), *(list(rows[n].values()) for n in picked)])}"


def aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows)
