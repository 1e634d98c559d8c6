"""Removes the coasts beside a body that a round trip bars.

A real body strays from a Kepler orbit, so a spacecraft that coasts beside it can gain a little. No
constraint of the nonlinear program forbids that, since a burn of no length would satisfy it. A path
that coasts there is solved again instead, with that end of its phase held where the burn ends.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lowthrust_atlas.analysis.collocation import boundaries
from lowthrust_atlas.analysis.collocation.path import Path
from lowthrust_atlas.analysis.collocation.result import Result
from lowthrust_atlas.analysis.collocation.statement import Statement

_BURNING = 0.5  # the throttle of an interval
_NO_COAST = 1e-3  # of a phase's duration: what a mesh leaves of a switch at its very end


def barred_coasts(result: Result) -> dict[int, float]:
    """For each end of a phase that coasts but may not, the time from it to the nearest burn."""
    statement, times, found = result.statement, result.times, {}
    sides = boundaries.sides(statement.functions, statement.form, result.chosen, times)
    for end, side in enumerate(sides):
        if side.barred and statement.form.switches:
            inward = -1 if end % 2 else 1
            intervals = np.flatnonzero(result.program.grid.phase == end // 2)[::inward]
            throttles, widths = result.parts.throttles[0, intervals], result.widths[intervals]
            coast = (widths * (1 - throttles))[: np.argmax(throttles > _BURNING) + 1].sum()
            if coast > _NO_COAST * widths.sum():
                found[end] = inward * float(coast)
    return found


def without_coasts(result: Result) -> tuple[Statement, Path]:
    """The problem with the dates of those burns held, and the path cut back to them."""
    statement, path, p = result.statement, result.path, dict(result.chosen)
    coasts, times = barred_coasts(result), result.times
    times[list(coasts)] += list(coasts.values())
    date = statement.form.model.departure.date(p)
    held = {**statement.held_dates, **{end: date + times[end] for end in coasts}}
    time, states, phases = path.time / statement.units.time, statement.states_of(path), []
    for phase, ends in zip(path.phases, times.reshape(-1, 2), strict=True):
        kept = np.unique(time[phase].clip(*ends))
        x, u = (
            np.array([np.interp(kept, time[phase], row[phase]) for row in rows])
            for rows in (states, path.thrust)
        )
        phases.append((kept - times[0], x, u))
    p["delay"] += times[0]
    return replace(statement, held_dates=held), statement.path(phases, p)
