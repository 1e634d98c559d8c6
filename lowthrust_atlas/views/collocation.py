"""The report of `atlas verify --collocation`."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from lowthrust_atlas.study import Dimension, Study
from lowthrust_atlas.views.columns import exported

if TYPE_CHECKING:
    from lowthrust_atlas.analysis.collocation.compare import CollocationReport, Comparison

_CELLS_LISTED = 20


class _Wording(NamedTuple):
    """An objective in the report. The `quantity` that is printed is the cost to some `power`."""

    measure: str
    cost: str
    costs: str
    better: str
    quantity: str
    dimension: Dimension | None
    power: int = 1


_WORDINGS = {
    "time": _Wording("flight time", "time", "times", "faster", "flight_time", Dimension.TIME),
    "propellant": _Wording(
        "propellant", "propellant", "propellant masses", "cheaper", "propellant fraction", None
    ),
    "radius": _Wording(
        "final radius", "radius", "radii", "higher", "final_radius", Dimension.LENGTH, -1
    ),
}


def collocation_text(study: Study, report: CollocationReport) -> str:
    cells = report.cells.values()
    measure, cost, costs, better, *_ = _WORDINGS[study.model.objective.NAME]
    lines = [
        f"Solved {len(cells):,} of {report.solved_cells:,} optimal cells again by collocation, "
        f"to a tolerance of {report.tolerance:g} of the {measure}."
    ]
    if report.starts:
        lines.append(
            f"Cold starts: {report.starts * len(cells):,} tried, "
            f"{sum(cell.cold_converged for cell in cells):,} converged, "
            f"{sum(cell.cold_matched for cell in cells):,} reached the stored {cost}."
        )
    if agreeing := report.with_verdict("agrees").values():
        worst = max(abs(cell.difference) for cell in agreeing)
        lines.append(f"The {costs} agree in {len(agreeing):,}, to {worst:.1e} at worst.")
    if unsettled := report.with_verdict("unsettled"):
        lines.append(f"Collocation could not settle {len(unsettled):,}:")
        lines += _listed(study, unsettled)
    if faster := report.with_verdict("faster"):
        lines.append(f"A {better} path was found in {len(faster):,}:")
        lines += _listed(study, dict(sorted(faster.items(), key=lambda item: item[1].difference)))
    else:
        lines.append(f"No {better} path was found.")
    return "\n".join(lines)


def _listed(study: Study, cells: dict[tuple[int, ...], Comparison]) -> list[str]:
    lines = [_line(study, *item) for item in list(cells.items())[:_CELLS_LISTED]]
    return lines + [f"  and {len(cells) - _CELLS_LISTED:,} more"] * (len(cells) > _CELLS_LISTED)


def _line(study: Study, cell: tuple[int, ...], found: Comparison) -> str:
    place = " ".join(
        axis.assignment(axis.values[index]) for axis, index in zip(study.axes, cell, strict=True)
    )
    words = _WORDINGS[study.model.objective.NAME]
    name, stored = exported(study, words.quantity, words.dimension, found.stored_cost**words.power)
    if study.model.arrival.mass == "given":
        name = "propellant over final mass"
    start = f"  {place or 'the transfer'}: {name} {stored:.8g} stored"
    if found.best is None:
        return f"{start}, and no start converged near it"
    result, ratio, spending = found.best.result, (1 + found.difference) ** words.power, ""
    if "mass" in result.case.form.states and words.cost != "propellant":
        spent = result.path.states[result.case.form.row("mass"), -1]
        spending = f"; it spends {spent:.1%} of the mass"
    return (
        f"{start}, {stored * ratio:.8g} found "
        f"(difference {ratio - 1:+.1e}, mesh error {found.best.error:.0e}){spending}"
    )
