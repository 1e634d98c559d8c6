"""The scatter of optimality residuals (Campbell 2014, figure 3.1)."""

from __future__ import annotations

from collections import Counter

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from lowthrust_atlas.analysis.thresholds import THESIS, Thresholds
from lowthrust_atlas.errors import NoSolutionError
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.grid import At, given_values, nearest_index
from lowthrust_atlas.views.plots.scales import point_text

_FLOOR = -19  # the decade at which smaller residuals, and zeros, are drawn
_BINS = 25  # to a decade: cells that share a bin share a dot, so no outlier is dropped


def draw_residuals(figure: Figure, file: AtlasFile, at: At) -> None:
    study = file.study
    held = {n: nearest_index(study, n, value) for n, value in given_values(study, at).items()}
    dots, counts, cells = _dots(file, held)
    if not counts:
        raise NoSolutionError("no cell here has a path, so there are no residuals to draw")
    canvas.head(
        figure,
        (10, 5.8),
        study.name,
        f"Residuals in scaled units of the {counts.total():,} cells with a path, out of {cells:,}",
        f"zero is drawn at 1e{_FLOOR}",
        point_text(study, {n: study.axes[n].values[index] for n, index in held.items()}),
    )
    points = {status: 10 ** (np.array(sorted(bins)) / _BINS) for status, bins in dots.items()}
    low, high = 10.0 ** (_FLOOR - 1), 3 * max(1, *(found.max() for found in points.values()))
    for column, label in ((1, "Largest |∂H/∂u|"), (2, "Boundary error")):
        axes = figure.add_subplot(1, 2, column, xscale="log", yscale="log")
        axes.set(xlim=(low, high), ylim=(low, high), xlabel="Largest |H|", ylabel=label)
        for turn, status in enumerate(sorted(counts)):
            optimal = status == Status.OPTIMAL
            axes.plot(
                *points[status][:, [0, column]].T,
                "." if optimal else "x",
                color=canvas.BLUE if optimal else f"C{1 + turn}",
                markersize=4,
                alpha=0.5 if optimal else 1,
                rasterized=True,
                label=f"{Status(status).label} ({counts[status]:,})",
            )
        boxes = [("default thresholds of the filter", Thresholds(), "-")]
        boxes += [("thresholds of Campbell (2014)", THESIS, "--")] * (column == 1)
        for name, limits, line in boxes:
            size = (limits.hamiltonian - low, limits[column] - low)
            axes.add_patch(
                Rectangle((low, low), *size, fill=False, ec=canvas.RED, ls=line, label=name)
            )
        if column == 1:
            figure.legend(loc="outside lower center", ncols=4)


def _dots(
    file: AtlasFile, held: dict[int, int]
) -> tuple[dict[int, set[tuple[int, ...]]], Counter[int], int]:
    """By status, the bins that hold a cell and the number of cells; and how many were read."""
    dots: dict[int, set[tuple[int, ...]]] = {}
    counts: Counter[int] = Counter()
    cells = 0
    for tile in range(len(file.tiling)):
        box = list(file.tiling.box(tile))
        if not all(box[n].start <= index < box[n].stop for n, index in held.items()):
            continue
        for n, index in held.items():
            box[n] = slice(index, index + 1)
        status, *residuals = (
            file.read_field(name, tuple(box)).ravel()
            for name in ("status", "hamiltonian_residual", "control_residual", "boundary_error")
        )
        cells += len(status)
        decades = np.log10(np.maximum(np.transpose(residuals), 10.0**_FLOOR))
        known = np.isfinite(decades).all(axis=1)
        for code in np.unique(status[known]).tolist():
            bins = np.rint(_BINS * decades[known & (status == code)]).astype(int)
            dots.setdefault(code, set()).update(map(tuple, bins.tolist()))
            counts[code] += len(bins)
    return dots, counts, cells
