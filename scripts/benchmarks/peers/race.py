"""Every peer and our whole build, side by side on one core."""

import time
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks.peers.cells import LEAD_IN, Peer, Walk, drawn_walks, reference_walks
from benchmarks.peers.roots import newton, powell
from benchmarks.peers.runge_kutta import RungeKutta
from benchmarks.peers.shooting import Shooting
from benchmarks.tools import atlas, one_core, saved, table, thesis_ranges, warm_up
from lowthrust_atlas import open_atlas
from lowthrust_atlas.solutions import Floats

_OURS, _COLLOCATION = "atlas build", "CasADi + IPOPT"
_AGREEMENT = 1e-4  # wide enough for collocation's fixed mesh


def installed_peers() -> dict[str, Peer]:
    """The peers whose libraries are there, compiled and ready."""
    peers: dict[str, Peer] = {}
    if find_spec("heyoka"):
        from benchmarks.peers.taylor import Taylor

        taylor = Taylor()
        peers["heyoka + bare Newton"] = Shooting(taylor, newton)
        peers["heyoka + SciPy root"] = Shooting(taylor, powell)
    peers["SciPy"] = Shooting(RungeKutta(), powell)
    if find_spec("casadi"):
        from benchmarks.peers.ipopt import Collocation

        peers[_COLLOCATION] = Collocation()
    return peers


def follow(peer: Peer, walks: Sequence[Walk]) -> tuple[Floats, Floats]:
    """The flight time of each cell after the lead-in and the seconds it took, as (walks, cells)."""
    times, seconds = np.full((2, len(walks), len(walks[0].angles)), np.nan)
    for row, walk in enumerate(walks):
        cells = peer(walk)
        start = time.perf_counter()
        for column, flight_time in enumerate(cells, 1):
            seconds[row, column] = time.perf_counter() - start
            times[row, column] = flight_time * walk.time_scale
            start = time.perf_counter()
    return times[:, LEAD_IN:], seconds[:, LEAD_IN:]


def compare(
    folder: Path, shape: tuple[int, int] = (200, 1000), runs: int = 60, length: int = 50
) -> None:
    warm_up(folder)
    study, path = saved(thesis_ranges(*shape), folder / "study.yaml"), folder / "atlas.h5"
    with one_core():
        ours = atlas("build", study, "-o", path, "-j", 1).seconds / np.prod(shape)
    with open_atlas(path) as built:
        walks, our_times = drawn_walks(built, runs, length)
        step, touching = np.diff(built["transfer_angle"])[0], np.mean(built["touches"] > 0)
    checks, our_checks, reference = reference_walks(folder, runs // 2, step)

    results = {_OURS: (our_times, np.full_like(our_times, ours), our_checks)}
    with one_core():
        for name, peer in installed_peers().items():
            checked = follow(peer, checks)[0][:, -1]
            results[name] = (*follow(peer, walks), checked)

    # Collocation may undercut the true time by its mesh's error, so it does not set the best.
    best = np.fmin.reduce([found[0] for name, found in results.items() if name != _COLLOCATION])
    rows = []
    for name, (times, seconds, checked) in results.items():
        solved, errors = np.abs(times / best - 1) <= _AGREEMENT, np.abs(checked / reference - 1)
        mean, errors = seconds[solved].mean(), errors[errors <= _AGREEMENT]
        median = "" if name == _OURS else f"{1e6 * np.median(seconds[solved]):,.0f}"
        speed = [f"{1e6 * mean:,.1f}", median, f"{mean / ours:,.1f}", f"{solved.mean():.1%}"]
        rows.append([name, *speed, len(errors), f"{np.median(errors):.0e}", f"{errors.max():.0e}"])
    heads = ["method", "µs per solved cell", "median µs", "times ours", "solved"]
    table([*heads, f"reference cells met, of {len(checks)}", "median error", "largest error"], rows)
    print(
        f"\n{our_times.size:,} cells in {runs} runs."
        f" {np.mean([len(walk.touches) > 0 for walk in walks]):.0%} of the runs start with a touch;"
        f" {touching:.0%} of the grid has one."
    )
    if missing := [name for name in ("casadi", "heyoka") if not find_spec(name)]:
        print(f'Left out for lack of {" and ".join(missing)}: pip install ".[benchmark]"')
