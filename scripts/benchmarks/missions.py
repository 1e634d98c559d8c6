"""Parking orbits and gravity assists: one solve, and a cell of a small sweep around it."""

from pathlib import Path

from benchmarks.tools import atlas, one_core, saved, shipped, table
from lowthrust_atlas import Status, open_atlas

#: Each template, with other thrusts.
_SWEEPS = {
    "simha_mars_orbit": ["2 N", "2.02 N", "2.04 N"],
    "simha_lunar_orbit": ["0.5 N", "0.505 N"],
    "jiang_flyby": [f"{2.26 + 0.01 * step:.2f} N" for step in range(11)],
}


def solves(folder: Path) -> None:
    def row(name: str) -> list[str]:
        study, path = shipped(name), folder / f"{name}.h5"
        one = saved(study, folder / "one.yaml")
        atlas("compile", one)
        del study["spacecraft"]["thrust"]
        swept = saved(study | {"sweep": {"thrust": _SWEEPS[name]}}, folder / "all.yaml")
        with one_core():
            lone, whole = atlas("solve", one), atlas("build", swept, "-o", path)
        with open_atlas(path) as built:
            solved, cells = built.summary().statuses.get(Status.OPTIMAL, 0), built["status"].size
        each = (whole.seconds - lone.seconds) / (cells - 1)
        figures = f"{lone.seconds:.1f}", f"{lone.megabytes:.0f}", f"{each:.1f}"
        return [f"`{name}`", *figures, f"{solved} of {cells}"]

    table(["template", "solve, s", "peak MB", "each further cell, s", "optimal"], map(row, _SWEEPS))
