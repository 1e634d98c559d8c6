"""The radial plot: every transfer of one row as a ray (Campbell 2014, figures 3.4 to 3.6)."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from lowthrust_atlas.analysis.envelope import TURN, angle_axis, stores_windings
from lowthrust_atlas.analysis.query import Queries
from lowthrust_atlas.analysis.scope import has_classes
from lowthrust_atlas.errors import InputError, NoSolutionError
from lowthrust_atlas.solver.histories import trajectories
from lowthrust_atlas.status import Status
from lowthrust_atlas.study import Dimension
from lowthrust_atlas.views.plots import canvas
from lowthrust_atlas.views.plots.branches import branches_of
from lowthrust_atlas.views.plots.grid import At, given_values, read_grid, solutions_of
from lowthrust_atlas.views.plots.rings import ray_edges, rings_of
from lowthrust_atlas.views.plots.scales import scale_of
from lowthrust_atlas.views.plots.variables import CYCLIC, variables_of

_MOST_RAYS, _SAMPLES = 720, 201
_HOLE, _RING, _GAP = 0.3, 0.09, 0.02  # of the longest ray


def draw_radial(figure: Figure, queries: Queries, at: At, name: str) -> None:
    study, x = queries.study, angle_axis(queries.study)
    if x is None and stores_windings(study):
        raise InputError(
            "a radial plot needs an atlas that sweeps transfer_angle; add that axis to the study"
        )
    if x is None or not has_classes(study):
        raise InputError(
            "a radial plot is only for the least time at full thrust between ends given by radius; "
            "plot a map or a trajectory instead"
        )
    grid = read_grid(queries.file, given_values(study, at), {x: _MOST_RAYS}, envelope=True)
    solved = grid.rows.ravel()["status"] == Status.OPTIMAL
    if not solved.any():
        raise NoSolutionError(f"no cell is optimal at {grid.caption or 'any angle'}")
    solutions = solutions_of(queries.file, grid.rows.ravel()[solved])
    history = trajectories(queries.problem, solutions, np.linspace(0, 1, _SAMPLES))
    variables = variables_of(study, history)
    if name not in variables:
        raise InputError(f"{name!r} is not a variable; choose from {', '.join(variables)}")
    variable = variables[name]
    ring = rings_of(queries.problem, solutions)[variable.scheme]
    time = scale_of(study, "time", Dimension.TIME, history.time)
    times, sides = time(history.time), ray_edges(grid.values[x])[solved]
    longest = times.max()

    what = "The fastest transfer found to each arrival position, with time running outward"
    canvas.head(figure, (7.6, 7.6), study.name, what, grid.caption)
    axes = figure.add_subplot(projection="polar")
    # A ray is two columns of the mesh; a third, up to the next ray, stays empty.
    angles = np.linspace(sides[:, 0], sides[:, 1], 3, axis=1).ravel()
    borders = np.column_stack([times[:, 0], (times[:, 1:] + times[:, :-1]) / 2, times[:, -1]])
    values = np.repeat(variable.values, 3, axis=0)
    values[2::3] = np.nan
    axes.grid(False)
    mesh = axes.pcolormesh(
        np.broadcast_to(angles[:, None], (len(angles), _SAMPLES + 1)),
        np.repeat(borders, 3, axis=0),
        values[:-1],
        cmap=variable.colours,
        clim=variable.limits,
        rasterized=True,
    )
    outline = np.repeat(times[:, -1], 3)
    apart = np.diff(angles) > 1e-9
    apart[0::3] = apart[1::3] = False
    axes.plot(*canvas.lifted(angles, outline, apart), color=canvas.MUTED, lw=0.5)
    axes.bar(
        *(sides.mean(axis=1), _RING * longest, np.diff(sides).ravel(), -(_RING + _GAP) * longest),
        color=[ring.classes[code][0] for code in ring.codes],
        antialiased=False,
        rasterized=True,
    )
    keys: list[Patch] = [
        Patch(color=colour, label=label)
        for colour, label in (ring.classes[code] for code in np.unique(ring.codes))
    ]
    marks = [
        axes.plot([branch.angle % TURN] * 2, [0, 1.04 * longest], "--", color=canvas.INK, lw=0.8)[0]
        for branch in branches_of(queries, grid)
    ]
    for mark in marks:
        mark.set_label("branching point")

    axes.set_ylim(-_HOLE * longest, 1.04 * longest)
    axes.set_xticks(np.arange(8) * np.pi / 4, ["0", *(f"{n / 4:g} π" for n in range(1, 8))])
    ticks = [tick for tick in MaxNLocator(4).tick_values(0, longest) if 0 < tick <= longest]
    axes.set_yticks(ticks, [""] * len(ticks))
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for tick in ticks:
        where = sides[times[:, -1].argmin()].mean()
        axes.text(where, tick, time.text(tick * time.size), size=8, ha="center", path_effects=halo)
    axes.set_axisbelow(False)
    axes.grid(True, color=canvas.MUTED, alpha=0.25, lw=0.5)
    axes.spines["polar"].set_color(canvas.FAINT)
    bar = canvas.colour_bar(
        *(axes, mesh, variable.scale),
        shrink=0.7,
        extend="both" if variable.clipped else "neither",
    )
    if variable.colours == CYCLIC:
        bar.set_ticks(range(-180, 181, 90))
    title = f"Ring: {variable.scheme} class"
    figure.legend(handles=[*keys, *marks[:1]], loc="outside lower center", ncols=4, title=title)
