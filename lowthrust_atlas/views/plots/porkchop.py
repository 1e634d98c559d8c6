"""The low-thrust porkchop: launch windows over departure date and flight time."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.signal import find_peaks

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
_ROUND = np.r_[10:16, 16:24:2, 24:30:3, 30:60:5, 60:100:10] / 10  # the levels in a decade
_PROMINENCE = 0.2  # of the range of the dates' best values, by which a window stands out
_NEAR = 0.05  # of a window's best objective
_MOST_LABELS = 7
_INFEASIBLE = "#f1f2f5"
_STAR: dict[str, Any] = {"marker": "*", "ms": 12, "mfc": "white", "mec": canvas.INK, "mew": 0.8}
_STAR |= {"ls": "", "clip_on": False, "zorder": 5}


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

    objective = measure_of(study, rows, None)[0].values
    costs = np.where(solved, objective * (-1 if study.minimize == "radius" else 1), np.inf)
    values = measure.values[costs.argmin(axis=0), np.arange(costs.shape[1])]
    strip.plot(centres[0], values, ".-", color=canvas.BLUE, ms=1.5)
    canvas.label_axis(strip.yaxis, measure.scale, values)
    strip.set_title("At each date's best flight time", loc="left", size=9, color=canvas.MUTED)
    up, across = windows_of(costs)
    label = f"quickest within {_NEAR:.0%} of a window's best"
    axes.plot(centres[0][across], centres[1][up], label=label, **_STAR)
    places = np.column_stack([centres[0][across], measure.values[up, across]])
    strip.plot(*places.T, **_STAR)
    strip.margins(y=0.1)
    if len(places) <= _MOST_LABELS:
        texts = [
            f"{day_text(date)}\n{grid.scale(y).text(time, 4)}, "
            + measure.scale.text(value * measure.scale.size, 4)
            for date, time, value in zip(
                grid.values[x][across], grid.values[y][up], places[:, 1], strict=True
            )
        ]
        _label(strip, places, texts)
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
    """Contours between optimal cells only: towards the least time the cost climbs steeply."""
    values = np.ma.masked_invalid(measure.values)
    low, high = float(values.min()), float(values.max())
    wide = 0 < 3 * low < high and not (measure.whole or measure.scale.date)
    if measure.whole:
        levels = np.arange(low - 0.5, high + 1)
    elif wide:  # narrow bands at the low end, where the choice is made
        levels = _ROUND * 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)[:, None]
        levels = levels.ravel()
        levels = levels[levels.searchsorted(low, "right") - 1 : levels.searchsorted(high) + 1]
    else:
        levels = np.asarray(MaxNLocator(_BANDS, steps=(1, 2, 2.5, 5, 10)).tick_values(low, high))
    colours = colormaps[canvas.TIME_COLOURS].resampled(len(levels) - 1)
    look: dict[str, Any] = {"cmap": colours, "norm": BoundaryNorm(levels, colours.N, clip=True)}
    if measure.whole:
        mesh: ScalarMappable = axes.pcolormesh(*borders, values, rasterized=True, **look)
    else:
        up, across = np.nonzero(_apart(~np.ma.getmaskarray(values)))
        dots = centres[0][across], centres[1][up], 12, values[up, across]
        mesh = axes.scatter(*dots, marker="s", lw=0, zorder=3, **look)
        axes.contourf(*centres, values, levels, **look)
        axes.contour(*centres, values, levels, colors="white", linewidths=0.3, alpha=0.5)
    ticks: Any = MaxNLocator(8, integer=measure.whole, steps=(1, 2, 5, 10), min_n_ticks=1)
    ticks = levels[1 :: 1 + len(levels) // 16] if wide else ticks
    canvas.colour_bar(axes, mesh, measure.scale, pad=0.015, ticks=ticks).minorticks_off()


def _apart(known: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The known cells that no contour shows, being the corner of no triangle of known ones."""
    corners = sliding_window_view(np.pad(known, 1), (2, 2)).sum(axis=(2, 3))
    return np.asarray(known & (sliding_window_view(corners, (2, 2)).max(axis=(2, 3)) < 3))


def _floor(status: NDArray[Any], least: Floats, times: Floats, borders: Floats) -> Floats:
    """How far up each date's infeasible ground goes: never over the middle of an optimal cell."""
    infeasible = np.logical_and.accumulate(status == Status.INFEASIBLE).sum(axis=0)
    lowest = np.where(status == Status.OPTIMAL, times[:, None], np.inf).min(axis=0)
    return np.asarray(np.minimum(np.where(np.isnan(least), borders[infeasible], least), lowest))


def _draw_cells(
    axes: Axes, centres: list[Floats], rows: NDArray[Any], measure: Measure, time: Scale
) -> list[Artist]:
    """Infeasible cells are answers, so they get a plain ground, under the least time found."""
    borders, cells = [edges(centre) for centre in centres], rows["status"] == Status.INFEASIBLE
    least = time(np.fmin.reduce(np.where(cells, rows["minimum_flight_time"], np.nan)))
    floor = _floor(rows["status"], least, centres[1], borders[1])
    hidden = cells & (centres[1][:, None] < floor)
    _draw_bands(axes, centres, borders, measure)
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
    words: dict[str, Any] = {"size": 8, "color": canvas.INK, "ha": "right", "va": "bottom"}
    words |= {"path_effects": [withStroke(linewidth=2, foreground="white")]}
    words |= {"rotation": -np.degrees(np.arctan2(1, days)), "rotation_mode": "anchor"}
    for arrival, name in zip(*ticks, strict=True):
        departures = arrival - times * days
        axes.add_artist(Line2D(departures, times, **look))
        foot = min(departures[0], right - 0.02 * (right - left))  # room for the letters' height
        time = (arrival - foot) / days
        if foot > left + 0.05 * (right - left) and time < times[1] - 0.15 * np.ptp(times):
            name = max(day_text(arrival * DAY_S), name, key=len)  # a year is its first day
            axes.text(foot, time, f"{name}  ", transform_rotates_text=True, clip_on=True, **words)
    return [Line2D([], [], label="one arrival date", **look)]


def windows_of(costs: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The row and the column of a cell for each window, from costs by flight time and date.

    A window is the best date of all, or a dip that stands out between two worse stretches. Its
    bottom is flat, as waiting on either orbit is free, so the quickest cell near it is taken.
    """
    best = costs.min(axis=0)
    known = best[np.isfinite(best)]
    rise = np.ptp(known) or 1.0
    dips = find_peaks(-np.minimum(best, known.max() + rise), prominence=_PROMINENCE * rise)[0]
    if not len(dips) or best[dips].min() > known.min():
        dips = np.union1d(dips, [best.argmin()])
    crests = [first + best[first:last].argmax() for first, last in pairwise(dips)]
    cells = []
    for dip, (first, last) in zip(dips, pairwise([0, *crests, len(best)]), strict=True):
        window = costs[:, first:last]
        row = (window <= best[dip] + _NEAR * abs(best[dip])).any(axis=1).argmax()
        cells.append((row, first + window[row].argmin()))
    rows, columns = np.transpose(cells)
    return rows, columns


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
