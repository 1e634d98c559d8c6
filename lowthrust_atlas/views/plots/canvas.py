"""The look that all pictures share, and how they are written. Nothing here needs a display."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, Locator, LogLocator, MaxNLocator, NullLocator
from numpy.typing import NDArray

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.store.files import Output, ending_of, replacing
from lowthrust_atlas.views.plots.calendar import calendar_ticks
from lowthrust_atlas.views.plots.scales import Scale

INK, MUTED, FAINT = "#1d2433", "#667085", "#d5d9e0"
BLUE, ORANGE, GREEN, RED, GOLD = "#0072b2", "#e69f00", "#009e73", "#d1342f", "#f5b301"
PURPLE, STAY = "#8e4a9e", "#eeaaa5"
TIME_COLOURS = "viridis"
#: Behind words that lie over lines. An outline would turn them into shapes in SVG and PDF.
BACKING = {"fc": "white", "ec": "none", "alpha": 0.75, "pad": 1}

#: Each format with the metadata that keeps the date out, so that a picture is reproducible.
_FORMATS: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
_STYLE = {
    "font.size": 9.5,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "grid.color": "#eceef2",
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.6,
    "savefig.dpi": 150,
    "svg.fonttype": "none",
    "svg.hashsalt": "lowthrust-atlas",
    "pdf.fonttype": 42,
}
_MOST_NAMES = 30  # along an axis; more targets are numbered
_HEAD = 0.7  # inches kept for the title and the caption


class Picture(Figure):
    """A figure that a notebook shows even where pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        self.savefig(stream := io.BytesIO(), format="png", dpi=100)
        return stream.getvalue()


@contextmanager
def picture(path: Output | None) -> Iterator[Figure]:
    """A figure that is saved to any path if the block ends well. No matplotlibrc applies."""
    ending = "png" if path is None else ending_of(path, ".png").removeprefix(".")
    if ending not in _FORMATS:
        raise InputError(f"cannot tell the format of {path}; end its name in .png, .svg or .pdf")
    with (
        nullcontext(io.BytesIO()) if path is None else replacing(path) as draft,
        matplotlib.style.context(["default", _STYLE]),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Picture()
        yield figure
        figure.savefig(draft, format=ending, metadata=_FORMATS[ending])  # it also fixes the style


def head(figure: Figure, size: tuple[float, float], name: str, *captions: str) -> None:
    """Set the size in inches and write the heading. A study's name is never read as TeX."""
    width, height = size
    figure.set_size_inches(size)
    figure.set_layout_engine("constrained", rect=(0.01, 0.01, 0.98, 0.99 - _HEAD / height))
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    room = int(8.5 * width)
    title = name if len(name) <= room else f"{name[: room - 1]}…"
    caption = "; ".join(filter(None, captions))
    left = 0.15 / width
    figure.text(left, 1 - 0.3 / height, title, size=13, weight="bold", parse_math=False)
    figure.text(left, 1 - 0.4 / height, caption, color=MUTED, va="top", wrap=True, parse_math=False)


def plain_log_ticks(axis: Axis, low: float, high: float) -> None:
    """Ticks such as 2, 5 and 10, in place of powers of ten."""
    subs = (1,) if high > 1e3 * low else (1, 2, 5) if high > 20 * low else (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(LogLocator(subs=subs) if high > 3 * low else MaxNLocator(6))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


class _Calendar(Locator):
    """Follows the limits and the length of its axis, which the layout settles only at the end."""

    def __init__(self, axis: Axis) -> None:
        self._side = axis
        self.labels: dict[float, str] = {}

    def __call__(self) -> list[float]:
        axes = self._side.axes
        inches = axes.bbox.width if self._side is axes.xaxis else 1.5 * axes.bbox.height
        low, high = sorted(self._side.get_view_interval())
        days, labels = calendar_ticks(low, high, max(30, int(12 * inches / axes.figure.dpi)))
        self.labels = dict(zip(days, labels, strict=True))
        return days


def date_ticks(axis: Axis) -> None:
    calendar = _Calendar(axis)
    axis.set_major_locator(calendar)
    axis.set_major_formatter(FuncFormatter(lambda day, _: calendar.labels.get(day, "")))


def spread(values: Floats) -> Normalize:
    """The range of positive values, logarithmic if they span a factor of five."""
    known = values[np.isfinite(values)]
    low, high = (known.min(), known.max()) if known.size else (0.0, 1.0)
    return LogNorm(low, high) if 0 < 5 * low < high else Normalize(low, high)


def colour_bar(axes: Axes, colours: ScalarMappable, scale: Scale, **options: Any) -> Colorbar:
    bar = axes.figure.colorbar(colours, ax=axes, label=scale.label, **{"aspect": 30, **options})
    bar.ax.spines["outline"].set_visible(False)
    if isinstance(colours.norm, LogNorm):
        plain_log_ticks(bar.ax.yaxis, *colours.get_clim())
    if scale.date:
        date_ticks(bar.ax.yaxis)
    return bar


def lifted(x: Floats, y: Floats, gaps: NDArray[np.bool_]) -> Floats:
    """The points of a line that is broken at the steps where `gaps` is true."""
    return np.insert([x, y], np.flatnonzero(gaps) + 1, np.nan, axis=1)


def label_axis(axis: Axis, scale: Scale, shown: Floats) -> None:
    axis.set_label_text(scale.label)
    if scale.date:
        date_ticks(axis)
    elif 0 < len(scale.names) <= _MOST_NAMES:
        names = [scale.text(number) for number in shown]
        axis.set_ticks(shown, names, parse_math=False, rotation=90 * (axis is axis.axes.xaxis))
    elif scale.log:
        axis.axes.set(**{"xscale" if axis is axis.axes.xaxis else "yscale": "log"})
        plain_log_ticks(axis, np.nanmin(shown), np.nanmax(shown))
