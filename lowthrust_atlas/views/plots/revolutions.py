"""A spiral by its revolutions, for when there are too many to show each arc and each swing."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from lowthrust_atlas.analysis.envelope import TURN
from lowthrust_atlas.analysis.geometry import burning
from lowthrust_atlas.solutions import Floats, Trajectories
from lowthrust_atlas.views.plots import canvas

_MOST_DISTINCT = 40  # revolutions, beyond which single arcs blur together in a chart
_MOST_BINS = 200  # about three pixels each
_SECTORS = 120  # of a revolution
_COLOURS = {"thrust": canvas.ORANGE, "coast": canvas.FAINT, "eclipse": canvas.INK}


def is_long_spiral(history: Trajectories) -> bool:
    return bool(np.ptp(history.angle) > _MOST_DISTINCT * TURN)


def activities(history: Trajectories) -> dict[str, Any]:
    """The samples of `thrust`, of a `coast` in sunlight and of an `eclipse`."""
    shadowed = history.get("sunlight", np.ones_like(history.time)) < 0.5
    thrusting = burning(history) & ~shadowed
    return {"thrust": thrusting, "coast": ~thrusting & ~shadowed, "eclipse": shadowed}


class Revolutions:
    """The samples of a history at even times, in bins of equally many whole revolutions.

    What is left of a revolution at the end joins the last bin.
    """

    def __init__(self, history: Trajectories, times: Floats) -> None:
        self._activities = activities(history)
        self._turns = np.maximum.accumulate(np.abs(history.angle - history.angle[0])) / TURN
        whole = max(int(self._turns[-1]), 1)
        each = -(-whole // _MOST_BINS)
        self._first_turns = np.arange(0, whole, each)
        self._starts = np.searchsorted(self._turns, self._first_turns)
        self._edges = np.append(times[self._starts], times[-1])
        self._middles = (self._edges[:-1] + self._edges[1:]) / 2

    def means(self, values: Any) -> Floats:
        counts = np.diff(self._starts, append=len(values))
        return np.asarray(np.add.reduceat(np.asarray(values, float), self._starts) / counts)

    def draw_band(
        self, chart: Axes, values: Floats, colour: str = canvas.BLUE, **look: Any
    ) -> None:
        """The mean of each bin, joined to the two end values, over the range within the bin."""
        low, high = (pick.reduceat(values, self._starts) for pick in (np.fmin, np.fmax))
        times = np.concatenate([self._edges[:1], self._middles, self._edges[-1:]])
        low, mean, high = (
            np.concatenate([values[:1], line, values[-1:]])
            for line in (low, self.means(values), high)
        )
        chart.fill_between(times, low, high, color=colour, alpha=0.25, lw=0)
        chart.plot(times, mean, color=colour, lw=1.6, **look)

    def draw_direction(self, chart: Axes, angles: Floats) -> None:
        """The mean direction in each bin, in degrees. Dots need no care where an angle wraps."""
        mean = np.arctan2(self.means(np.sin(angles)), self.means(np.cos(angles)))
        chart.plot(self._middles, np.degrees(mean), ".", ms=3)

    def draw_shares(self, chart: Axes) -> None:
        """The shares of the time that go to each activity, one above another."""
        below = np.zeros(len(self._starts))
        for name, flags in reversed(self._activities.items()):
            if flags.any():
                above = below + 100 * self.means(flags)
                look: dict[str, Any] = {"color": _COLOURS[name], "label": name, "lw": 0}
                chart.stairs(above, self._edges, baseline=below, fill=True, **look)
                below = above
        chart.set(ylim=(0, 100), ylabel="Share of a revolution (%)")

    def draw_arcs(self, chart: Axes) -> None:
        """Where on the orbit each activity is. A bin blends the colours of its revolutions."""
        wanted = (
            np.arange(0.5, _SECTORS * np.ceil(self._turns[-1])).reshape(-1, _SECTORS) / _SECTORS
        )
        nearest = np.rint(np.interp(wanted, self._turns, np.arange(len(self._turns)))).astype(int)
        flown = (wanted <= self._turns[-1])[..., np.newaxis]
        colours = sum(
            (flags[nearest, np.newaxis] & flown) * np.array([*to_rgb(_COLOURS[name]), 1.0])
            for name, flags in self._activities.items()
        )
        sums = np.add.reduceat(colours, self._first_turns)
        blend = (sums / np.maximum(sums[..., -1:], 1)).clip(0, 1).swapaxes(0, 1)
        chart.pcolormesh(self._edges, np.linspace(0, 360, _SECTORS + 1), blend, rasterized=True)
        chart.set(ylim=(0, 360), yticks=range(0, 361, 90), ylabel="Angle from departure (deg)")
