"""The low-thrust porkchop: launch windows over departure date and flight time."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt
from scipy.signal import find_peaks

from lowthrust_atlas.analysis.quantities import objective_values
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.errors import InputError, NoSolutionError
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.study import Study
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.calendar import calendar_ticks, day_text
from lowthrust_atlas.views.plots.flight_map import mark_failures
from lowthrust_atlas.views.plots.grid import At, edges, given_values, read_grid
from lowthrust_atlas.views.plots.measures import Measure, measure_of
from lowthrust_atlas.views.plots.scales import Scale

_MOST = 2000  # values of an axis
_BANDS = 20
_PROMINENCE = 0.2  # of the range of the dates' best values, by which a window stands out
_MOST_LABELS = 7
_INFEASIBLE = "#f1f2f5"
_STAR: dict[str, Any] = {"marker": "*", "ms": 12, "mfc": "white", "mec": canvas.INK, "mew": 0.8}


def draw_porkchop(figure: Figure, file: AtlasFile, at: At, variable: str | None = None) -> None:
    study, given = file.study, given_values(file.study, at)
    x, y = _axes(study, given)
    grid = read_grid(file, given, {x: _MOST, y: _MOST}, False)
    rows = grid.plane(grid.rows, x, y)
    solved = rows["status"] == Status.OPTIMAL
    if not solved.any():
        raise NoSolutionError("no cell here is optimal; `atlas plot map` shows why")
    measure, what = measure_of(study, rows, variable)
    canvas.head(figure, (11, 6.8), study.name, what, grid.caption)
    strip, axes = figure.subplots(2, sharex=True, height_ratios=(1, 3))
    centres = [grid.scale(n)(grid.values[n]) for n in (x, y)]
    canvas.label_axis(axes.xaxis, grid.scale(x), centres[0])
    axes.set_ylabel(grid.scale(y).label)
    axes.grid(False)

    keys = _draw_cells(axes, centres, rows, measure, grid.scale(y))
    keys += _draw_arrivals(axes, grid.scale(y).size / DAY_S)
    mark_failures(axes, centres, rows["status"])

    costs = np.where(solved, objective_values(study, rows), np.inf)
    best, columns = costs.argmin(axis=0), np.arange(solved.shape[1])
    values, windows = measure.values[best, columns], windows_of(costs.min(axis=0))
    strip.plot(centres[0], values, ".-", color=canvas.BLUE, ms=1.5)
    strip.plot(centres[0][windows], values[windows], ls="", clip_on=False, **_STAR)
    strip.margins(y=0.1)
    canvas.label_axis(strip.yaxis, measure.scale, values)
    strip.set_title("At each date's best flight time", loc="left", size=9, color=canvas.MUTED)
    stars = centres[0][windows], centres[1][best[windows]]
    axes.plot(*stars, ls="", label="best cell of a window", clip_on=False, zorder=5, **_STAR)
    if len(windows) <= _MOST_LABELS:
        texts = [
            f"{day_text(grid.values[x][n])}\n{grid.scale(y).text(grid.values[y][best[n]], 4)}, "
            + measure.scale.text(values[n] * measure.scale.size, 4)
            for n in windows
        ]
        _label(strip, np.column_stack([centres[0], values])[windows], texts)
    keys += axes.get_legend_handles_labels()[0]
    figure.legend(handles=keys, loc="outside lower center", ncols=5)


def _axes(study: Study, given: dict[int, float]) -> tuple[int, int]:
    swept = {axis.path: n for n, axis in enumerate(study.axes) if len(axis.values) > 1}
    if missing := [path for path in ("departure_date", "flight_time") if path not in swept]:
        raise InputError(
            "a porkchop needs an atlas that sweeps departure_date and flight_time, and this one "
            f"does not sweep {' or '.join(missing)}; plot curves or a map instead, or start from "
            "`atlas init mars_windows`"
        )
    x, y = swept["departure_date"], swept["flight_time"]
    if x in given or y in given:
        raise InputError(
            "a porkchop spans every departure date and flight time; leave them out of --at, "
            "or plot curves"
        )
    return x, y


def _draw_bands(axes: Axes, centres: list[Floats], borders: list[Floats], measure: Measure) -> None:
    """Contours between optimal cells, over the cells themselves, so that a lone one shows too."""
    values = np.ma.masked_invalid(measure.values)
    low, high = float(values.min()), float(values.max())
    if measure.whole:
        levels = np.arange(low - 0.5, high + 1)
    else:
        levels = np.asarray(MaxNLocator(_BANDS, steps=(1, 2, 2.5, 5, 10)).tick_values(low, high))
    # The bright end is the good one, which for a final mass or radius is the high end.
    name = canvas.TIME_COLOURS + "_r" * (not measure.scale.name.startswith("final"))
    colours = colormaps[name].resampled(len(levels) - 1)
    look: dict[str, Any] = {"cmap": colours, "norm": BoundaryNorm(levels, colours.N, clip=True)}
    mesh = axes.pcolormesh(*borders, values, rasterized=True, **look)
    if not measure.whole:
        axes.contourf(*centres, values, levels, **look)
        axes.contour(*centres, values, levels, colors="white", linewidths=0.3, alpha=0.5)
    ticks = MaxNLocator(8, integer=measure.whole, steps=(1, 2, 5, 10), min_n_ticks=1)
    canvas.colour_bar(axes, mesh, measure.scale, pad=0.015, ticks=ticks).minorticks_off()


def _floor(status: NDArray[Any], least: Floats, times: Floats, borders: Floats) -> Floats:
    """How far up each date's infeasible ground goes: never over the middle of an optimal cell."""
    infeasible = np.logical_and.accumulate(status == Status.INFEASIBLE).sum(axis=0)
    lowest = np.where(status == Status.OPTIMAL, times[:, None], np.inf).min(axis=0)
    return np.asarray(np.minimum(np.where(np.isnan(least), borders[infeasible], least), lowest))


def _carried_under(measure: Measure, hidden: NDArray[np.bool_]) -> Measure:
    """With the nearest value in the hidden cells, so that the colours meet the ground's edge."""
    nearest = distance_transform_edt(
        np.isnan(measure.values), return_distances=False, return_indices=True
    )
    return measure._replace(values=np.where(hidden, measure.values[*nearest], measure.values))


def _draw_cells(
    axes: Axes, centres: list[Floats], rows: NDArray[Any], measure: Measure, time: Scale
) -> list[Artist]:
    """Infeasible cells are answers, so they get a plain ground, under the least time found."""
    borders, cells = [edges(centre) for centre in centres], rows["status"] == Status.INFEASIBLE
    least = time(np.fmin.reduce(np.where(cells, rows["minimum_flight_time"], np.nan)))
    floor = _floor(rows["status"], least, centres[1], borders[1])
    hidden = cells & (centres[1][:, None] < floor)
    _draw_bands(axes, centres, borders, _carried_under(measure, hidden))
    axes.set(xlim=centres[0][[0, -1]], ylim=centres[1][[0, -1]])
    if not cells.any():
        return []
    look: dict[str, Any] = {"fc": _INFEASIBLE, "zorder": 2}
    axes.fill_between(centres[0], borders[1][0], floor, lw=0, **look)
    rest = np.ma.masked_array(np.zeros(cells.shape), ~cells | hidden)
    axes.pcolormesh(*borders, rest, cmap=ListedColormap([_INFEASIBLE]), rasterized=True)
    if np.isfinite(least).any():
        axes.plot(centres[0], least, color=canvas.INK, lw=1.1, label="least flight time found")
    return [Patch(ec=canvas.FAINT, label=f"infeasible ({cells.sum():,})", **look)]


def _draw_arrivals(axes: Axes, days: float) -> list[Artist]:
    """Lines of one arrival date, named at their feet. `days` is the unit of the flight time."""
    (left, right), times = axes.get_xlim(), np.array(axes.get_ylim())
    look: dict[str, Any] = {"color": canvas.MUTED, "lw": 0.6, "ls": (0, (4, 3))}
    ticks = calendar_ticks(left + times[0] * days, right + times[1] * days, 100)
    # Steep lines are named along the bottom alone, and flat ones up the right side too.
    highest = times[0] + np.ptp(times) * (
        0.05 if np.ptp(times) * days < (right - left) / 2 else 0.9
    )
    for arrival, name in zip(*ticks, strict=True):
        name = max(day_text(arrival * DAY_S), name, key=len)  # a year or a month is its first day
        departures = arrival - times * days
        axes.add_artist(Line2D(departures, times, **look))
        foot = min(departures[0], right)
        place = foot, (arrival - foot) / days
        if foot > left + 0.07 * (right - left) and place[1] < highest:
            words: dict[str, Any] = {"size": 8, "color": canvas.MUTED, "ha": "right"}
            words["bbox"] = canvas.BACKING | {"fc": _INFEASIBLE}
            axes.annotate(name, place, (-6, 4), textcoords="offset points", **words)
    return [Line2D([], [], label="one arrival date", **look)]


def windows_of(costs: Floats) -> NDArray[np.intp]:
    """The best date of all, and each that stands out between two worse stretches."""
    known = costs[np.isfinite(costs)]
    rise = np.ptp(known) or 1.0
    peaks = find_peaks(-np.minimum(costs, known.max() + rise), prominence=_PROMINENCE * rise)[0]
    return np.union1d(peaks, [costs.argmin()])


def _label(strip: Axes, places: Floats, texts: list[str]) -> None:
    """Beyond the stars, where the curve does not go. The chart is widened on that side."""
    (left, right), (low, high) = strip.get_xlim(), strip.get_ylim()
    below, room = places[:, 1].mean() <= (low + high) / 2, 0.55 * (high - low)
    strip.set_yticks([tick for tick in strip.get_yticks() if low <= tick <= high])
    strip.set_ylim(low - room * below, high + room * (not below))
    for (date, value), text in zip(places, texts, strict=True):
        across = (date - left) / (right - left)
        strip.annotate(
            text,
            (date, value),
            (0, -8 if below else 8),
            textcoords="offset points",
            size=8.5,
            ha="left" if across < 0.06 else "right" if across > 0.94 else "center",
            va="top" if below else "bottom",
            bbox=canvas.BACKING,
        )
