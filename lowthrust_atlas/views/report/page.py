"""The report: as many cells as fit in the page's budget, inlined with its style and scripts."""

from __future__ import annotations

import base64
import hashlib
import html
import json
import math
from importlib.resources import files
from string import Template

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from lowthrust_atlas.analysis.centres import is_at_a_body
from lowthrust_atlas.analysis.envelope import TURN, angle_axis
from lowthrust_atlas.analysis.query import Queries
from lowthrust_atlas.analysis.scope import has_classes, is_campbells_problem
from lowthrust_atlas.analysis.summary import summarize
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.files import Output, ending_of, replacing, require_distinct
from lowthrust_atlas.store.schema import points_of
from lowthrust_atlas.study import Dimension, Study
from lowthrust_atlas.views.plots.branches import Branch, branches_of
from lowthrust_atlas.views.plots.grid import BEST, At, Grid, free_axes, given_values, read_grid
from lowthrust_atlas.views.plots.measures import measure_of
from lowthrust_atlas.views.plots.planets import name_of, orbit_of
from lowthrust_atlas.views.plots.scales import scale_of
from lowthrust_atlas.views.report.layers import COLOUR_KINDS, Record, cell_bytes, pack_layer
from lowthrust_atlas.views.text import coverage_text

BUDGET = 9_000_000  # bytes for the cells, which leaves a megabyte for everything else
_SCRIPTS = ("drawing", "layer", "map", "transfer", "radial", "page")
POWER_SHARES = (4.0, 1.5, 0.4, 0.4)  # how the cells are shared out: across, up, and the menus
_MOST_VALUES = 600  # of one axis; narrower cells could not be pointed at
_MOST_TEXT = 20_000  # letters of the study's text


def write_report(queries: Queries, output: Output, version: str, at: At) -> None:
    if ending_of(output, ".html") not in (".html", ".htm"):
        raise InputError(f"a report is a web page; end the name {output} in .html")
    require_distinct(output, queries.file.location)
    with replacing(output) as draft:
        page = _assemble(queries.study.name[:500], version, _contents(queries, at))
        draft.write_text(page, encoding="utf-8", errors="replace", newline="\n")


def shares(sizes: list[int], cells: int) -> list[int]:
    """How many values of each axis to keep, so that they make at most so many cells."""
    counts = [1] * len(sizes)
    while growing := [
        n
        for n, count in enumerate(counts)
        if count < min(sizes[n], _MOST_VALUES) and math.prod(counts) // count * (count + 1) <= cells
    ]:
        counts[min(growing, key=lambda n: (counts[n] > 1, counts[n] / POWER_SHARES[n]))] += 1
    return counts


def _contents(queries: Queries, at: At) -> Record:
    file, study = queries.file, queries.study
    given = given_values(study, at)
    free = free_axes(study, given)
    order = free + [n for n in range(len(study.axes)) if n not in free]
    views = [False, True] if angle_axis(study) in free and BEST not in given.values() else [False]
    coarse = read_grid(file, given, dict.fromkeys(free, 3), False)
    turns = np.nan_to_num(np.abs(coarse.rows["swept_angle"])).max() / TURN
    sizes = [study.shape[n] for n in free]
    # Samples of a turn. Ellipses and switches need more.
    each = 40 if is_campbells_problem(study) else 200
    if study.bodies and math.prod(sizes) * cell_bytes(study, each) > BUDGET:
        each = 80  # to keep enough dates to tell the windows apart
    samples = int(np.clip(each * turns, 72, 60 * each)) + 1
    counts = shares(sizes, BUDGET // len(views) // cell_bytes(study, samples))
    grids = [read_grid(file, given, dict(zip(free, counts, strict=True)), view) for view in views]
    branches = branches_of(queries, grids[-1]) if grids[-1].envelope else []
    thinning = grids[0].thinning and (
        f"To keep this page small it shows {grids[0].thinning}. Each tile is one stored cell, "
        "stretched over the neighbours left out; nothing is interpolated."
    )
    return {
        "coverage": coverage_text(summarize(file)),
        "heading": "; ".join(
            filter(None, [measure_of(study, coarse.rows, None)[1], coarse.reduction])
        ),
        "infeasible": int(Status.INFEASIBLE),
        "massUnit": scale_of(study, "mass", Dimension.MASS).unit,
        "bodies": _bodies(study, coarse),
        "thinning": thinning,
        "study": study.text[:_MOST_TEXT] + "…" * (len(study.text) > _MOST_TEXT),
        "statuses": [f"{status.label}: {status.advice}" for status in Status],
        "colours": {
            kind: [to_hex(colour) for colour in colormaps[name](np.linspace(0, 1, 256))]
            for name, kind in (COLOUR_KINDS | {"viridis": "time"}).items()
        },
        "layers": [pack_layer(queries, grid, order, samples, branches) for grid in grids],
        "branching": _branching_table(study, grids[-1], order[1:], branches)
        if has_classes(study)
        else None,
    }


def _bodies(study: Study, grid: Grid) -> Record:
    """For each end that is a body, its name and its orbit at the middle date, in metres."""
    if not study.bodies:
        return {}
    points = points_of(study, grid.rows.ravel())
    given = (study.values_at(f"departure_date{key}", points) for key in ("", ".earliest"))
    date, bodies = float(np.median(np.fmin(*given))), {}
    for end in ("departure", "arrival"):
        swept = (span.swept for path, span in study.given.items() if path.startswith(f"{end}."))
        if is_at_a_body(study, end) and not (study.given.is_on_kepler_orbit(end) and any(swept)):
            orbit = orbit_of(study, end, points[0], date)[:2, ::4].T
            known = orbit[np.isfinite(orbit[:, 0])]
            bodies[end] = {"name": name_of(study, end, points[0]), "orbit": known.round().tolist()}
    return bodies


def _branching_table(study: Study, grid: Grid, axes: list[int], branches: list[Branch]) -> Record:
    time = scale_of(study, "flight time", Dimension.TIME, [b.flight_time for b in branches])
    if not grid.envelope:
        note = "They lie along the transfer angle, which this page does not sweep."
    elif not branches:
        note = "None was found in these rows."
    else:
        note = (
            "Where the fastest transfer changes from one winding to the next: at equal times in "
            "a crossing, and where a family ends in a jump. The angle is on the higher winding."
        )
    return {
        "note": note,
        "headings": [
            *(grid.scale(n).label for n in axes),
            *("Transfer angle (π rad)", time.label, "Kind"),
        ],
        "rows": [
            [
                *(f"{grid.scale(n)(grid.values[n][branch.place[n]]):#.5g}" for n in axes),
                *(f"{branch.angle / np.pi:.5f}", f"{time(branch.flight_time):#.6g}", branch.kind),
            ]
            for branch in branches
        ],
    }


def _assemble(name: str, version: str, contents: Record) -> str:
    """The policy lets the page run its own style and script, and load nothing."""

    def source(file: str) -> str:
        return (files(__package__) / file).read_text(encoding="utf-8")

    def digest(text: str) -> str:
        return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"

    style = source("page.css")
    script = "\n".join(['"use strict";', *(source(f"{part}.js") for part in _SCRIPTS)])
    return Template(source("page.html")).substitute(
        policy=f"default-src 'none'; img-src data:; style-src {digest(style)}; "
        f"script-src {digest(script)}",
        name=html.escape(name),
        version=html.escape(version),
        style=style,
        script=script,
        data=json.dumps(contents, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )
