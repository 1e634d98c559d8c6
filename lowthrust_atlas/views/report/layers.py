"""One map of the page, with the path and the figures of each of its cells, packed for JSON."""

from __future__ import annotations

import base64
import shlex
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.centres import about_the_central_body
from lowthrust_atlas.analysis.envelope import angle_axis
from lowthrust_atlas.analysis.geometry import track_of
from lowthrust_atlas.analysis.query import Queries
from lowthrust_atlas.analysis.scope import has_classes, is_campbells_problem
from lowthrust_atlas.builder.legs import legs_of
from lowthrust_atlas.solutions import Floats, Solutions, Trajectories
from lowthrust_atlas.solver.histories import trajectories
from lowthrust_atlas.status import Status
from lowthrust_atlas.study import Axis, Dimension, Study
from lowthrust_atlas.views.plots import variables as shown
from lowthrust_atlas.views.plots.branches import Branch
from lowthrust_atlas.views.plots.calendar import calendar_ticks, day_text
from lowthrust_atlas.views.plots.grid import Grid, edges, solutions_of
from lowthrust_atlas.views.plots.measures import measures_of, usual_measure
from lowthrust_atlas.views.plots.rings import ray_edges, rings_of
from lowthrust_atlas.views.plots.scales import Scale, axis_scale, scale_of

Record = dict[str, Any]

COLOUR_KINDS = {
    shown.CYCLIC: "cyclic",
    shown.DIVERGING: "diverging",
    shown.SEQUENTIAL: "sequential",
}
_LEVELS = 65535
_FIGURE_BYTES = 14  # a number of six digits or a date, with its comma
_ROOMS = (160, 110, 75, 50, 35)  # letters along an axis of dates; the page takes what fits
_NO_AXIS = {"name": "", "label": "", "values": [0], "edges": [-1, 1], "options": [""]}


def cell_bytes(study: Study, samples: int) -> int:
    """More than a cell adds to the page: its histories in base64, and the rest as text."""
    columns = study.layout.history
    histories = 3 + 4 * has_classes(study) + 2 * ("mass" in columns) + 3 * ("x" in columns)
    text = 320 + _FIGURE_BYTES * len(study.layout.results) + 80 * bool(study.bodies)
    return histories * (2 * samples + 8) * 4 // 3 + text


def pack_layer(
    queries: Queries, grid: Grid, order: list[int], samples: int, branches: list[Branch]
) -> Record:
    """`order` has the numbers of the axes: across the map, up it, then those with menus."""
    study = grid.study
    rows = grid.rows.transpose(order[::-1]).ravel()
    solved = rows["status"] == Status.OPTIMAL
    solutions = solutions_of(queries.file, rows)
    history = trajectories(queries.problem, solutions, np.linspace(0, 1, samples))
    history = about_the_central_body(study, history)
    variables = shown.variables_of(study, history)
    if not has_classes(study):  # the others are for the radial plots
        variables = {name: variables[name] for name in ("thrust-angle", "radius")}
    histories = {name: v.values for name, v in variables.items()} | {"angle": history.angle}
    histories |= _further_histories(study, history, variables["radius"].scale)
    figures = _figures(study, solutions, grid.reduced)
    objective = usual_measure(study)
    shade, shades = figures[objective]
    shades = shades[solved] if solved.any() else np.ones(1)
    axes = [_axis(grid, number) for number in order] + [_NO_AXIS] * (2 - len(order))
    start = grid.central_index()
    best = "fastest" if study.minimize == "time" else "best"
    layer = {
        "name": f"the {best} winding" if grid.envelope else "the cells as swept",
        "command": shlex.join(["atlas", "query", queries.file.path.name])
        + " --envelope" * grid.envelope,
        "axes": axes,
        "choices": [
            " ".join(_option(study.axes[n], point[n]) for n in grid.reduced)
            for point in solutions.points
        ]
        if grid.reduced
        else None,
        "start": [start[n] for n in order] + [0] * (2 - len(order)),
        "status": rows["status"].tolist(),
        "objective": {
            "figure": list(figures).index(objective),
            "label": shade.label,
            "limits": [shades.min(), shades.max()],
            "log": bool(0 < 5 * shades.min() < shades.max()),
        },
        "figures": [
            {"name": s.name.capitalize(), "unit": s.unit, "values": _shown(s, values, solved)}
            for s, values in figures.values()
        ],
        "variables": {name: _variable(variable) for name, variable in variables.items()},
        "lengthUnit": variables["radius"].scale.size,
        "stays": _stays(study, rows),
        "samples": samples,
        "histories": list(histories),
        **_quantised(np.stack(list(histories.values()), axis=1)),
        "branching": [
            {
                "angle": angle / np.pi,
                "index": [b.place[n] for n in order[1:]] or [0],
                "kind": b.kind,
            }
            for b in branches
            for angle in b.angles_on(grid)
        ],
    }
    if grid.envelope and order and order[0] == angle_axis(study) and has_classes(study):
        layer["rays"] = ray_edges(grid.values[order[0]]).round(6).tolist()
        layer["schemes"] = {}
        for name, ring in rings_of(queries.problem, solutions.take(solved)).items():
            codes = np.full(len(rows), -1)
            codes[solved] = ring.codes
            layer["schemes"][name] = {"codes": codes.tolist(), "classes": ring.classes}
    return layer


def _axis(grid: Grid, number: int) -> Record:
    axis, scale, values = grid.study.axes[number], grid.scale(number), grid.values[number]
    borders = edges(scale(values), scale.log)
    return {
        "name": scale.name,
        "unit": scale.unit,
        "label": scale.label,
        "log": scale.log,
        "values": scale(values).tolist(),
        "edges": borders.tolist(),
        "dates": [scale.text(v) for v in values] if scale.date or scale.names else None,
        "calendars": [calendar_ticks(borders[0], borders[-1], room) for room in _ROOMS]
        if scale.date
        else None,
        "options": [_option(axis, value) * (number not in grid.reduced) for value in values],
    } | ({"dates": ["the best"], "calendars": None} if number in grid.reduced else {})


def _option(axis: Axis, value: float) -> str:
    if axis.targets:
        return "--at " + shlex.quote(f"{axis.name}={axis.targets.names[int(value) - 1]}")
    written = repr if axis.canonical else axis.dimension.written
    return f'--at "{axis.name}={written(float(value))}"'


def _variable(variable: shown.Variable) -> Record:
    return {
        "label": variable.scale.label,
        "unit": variable.scale.unit,
        "colours": COLOUR_KINDS[variable.colours],
        "scheme": variable.scheme,
        "clipped": shown.SHOWN_RATES / 100 if variable.clipped else None,
    }


def _further_histories(study: Study, history: Trajectories, length: Scale) -> dict[str, Floats]:
    """The engine's, and for a path in space its view along z."""
    further = {name: history[name] for name in ("mass", "throttle") if name in history}
    if "mass" in further:
        further["mass"] = scale_of(study, "mass", Dimension.MASS)(history.mass)
    if "x" in history:
        heading = np.arctan2(*track_of(history).thrust[1::-1])
        further |= {"x": length(history.x), "y": length(history.y), "heading": heading}
    return further


def _figures(
    study: Study, solutions: Solutions, reduced: tuple[int, ...]
) -> dict[str, tuple[Scale, Floats]]:
    """As the numbers shown. The flight time comes first."""
    rows, points = solutions.rows, solutions.points
    figures = {name: (m.scale, m.values) for name, m in measures_of(study, rows, points).items()}
    figures = {"flight-time": figures["flight-time"]} | figures
    if "burns" not in study.layout.results:
        del figures["burns"]
    if is_campbells_problem(study):
        del figures["revolutions"]
    for n in reduced:
        scale = axis_scale(study, study.axes[n])
        figures[f"best {scale.name}"] = (
            scale._replace(name=f"best {scale.name}"),
            scale(points[:, n]),
        )
    for name, dimension, values in (
        ("swept angle", Dimension.ANGLE, rows["swept_angle"]),
        ("lowest radius", Dimension.LENGTH, rows["min_radius"]),
        ("highest radius", Dimension.LENGTH, rows["max_radius"]),
        ("top speed", Dimension.SPEED, rows["max_speed"]),
    ):
        scale = scale_of(study, name, dimension, values)
        figures[name] = scale, scale(values)
    plain = {
        "touches of a limit": rows["touches"],
        "arcs along a limit": rows["boundary_arcs"],
        "boundary error": rows["boundary_error"],
    }
    return figures | {name: (Scale(name, ""), values) for name, values in plain.items()}


def _stays(study: Study, rows: NDArray[Any]) -> list[list[float]] | None:
    """The start and the end of each cell's stay, as fractions of the flight time."""
    stay = next((leg for leg in legs_of(study, rows) if leg.is_stay), None)
    if stay is None:
        return None
    fractions = np.column_stack([stay.start, stay.end]) / rows["flight_time"][:, np.newaxis]
    return list(np.nan_to_num(fractions).round(5).tolist())


def _shown(scale: Scale, values: Floats, solved: NDArray[np.bool_]) -> list[float | str | None]:
    def shown(value: float) -> float | str:
        return day_text(value * scale.size) if scale.date else float(f"{value:.6g}")

    known = solved & np.isfinite(values)
    return [shown(v) if k else None for v, k in zip(values.tolist(), known, strict=True)]


def _quantised(histories: Floats) -> dict[str, str]:
    """Each history as 16-bit levels between its own least and greatest value."""
    histories = np.nan_to_num(histories)
    low, high = histories.min(axis=-1, keepdims=True), histories.max(axis=-1, keepdims=True)
    levels = np.rint(_LEVELS * (histories - low) / np.where(high > low, high - low, 1))
    arrays = {
        "ranges": np.concatenate([low, high], -1).astype("<f4"),
        "levels": levels.astype("<u2"),
    }
    return {name: base64.b64encode(array.tobytes()).decode() for name, array in arrays.items()}
