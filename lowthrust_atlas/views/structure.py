"""The numbers of burns and revolutions, for people to read and as JSON."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from lowthrust_atlas.analysis.structure import Structure, counting_axis
from lowthrust_atlas.study import Dimension
from lowthrust_atlas.views.classes import Record, aligned, axis_texts, axis_values, table

Counts = Mapping[str, Sequence[int]]


def counts_record(counts: Counts) -> dict[str, dict[str, int]]:
    return {
        scheme: {str(number): cells for number, cells in enumerate(tally) if cells}
        for scheme, tally in counts.items()
    }


def counts_text(counts: Counts) -> str:
    rows = [
        [scheme, ", ".join(f"{cells:,} with {number}" for number, cells in tally.items()) or "none"]
        for scheme, tally in counts_record(counts).items()
    ]
    return f"Optimal cells by number of burns and of whole revolutions:\n{aligned(rows)}"


def structure_record(result: Structure) -> Record:
    """What `atlas classify --json` prints, with the keys that it has for any atlas."""
    study, number = result.study, counting_axis(result.study)
    boundaries = result.boundaries
    shown = float if number is None else study.axes[number].exported
    return {
        "branching_points": [],
        "family_switches": [],
        "fits": [],
        "axis": None if number is None else study.axes[number].column,
        "boundaries": [
            axis_values(study, step.point)
            | {name: getattr(step, name) for name in ("scheme", "before", "after", "refined")}
            | {"between": [shown(step.low), shown(step.high)]}
            for step in boundaries
        ],
        "class_counts": counts_record(result.counts),
        "unresolved": sum(not step.refined for step in boundaries),
    }


def structure_text(result: Structure) -> str:
    study, number = result.study, counting_axis(result.study)
    parts = [counts_text(result.counts)]
    if number is not None:
        axis = study.axes[number]
        within = "within_days" if axis.dimension is Dimension.DATE else "within"
        rows = [
            axis_texts(study, step.point)
            | {
                within: f"{(step.high - step.low) / 2 / axis.column_scale:.2g}",
                "change": f"{step.scheme} {step.before} to {step.after}",
            }
            for step in result.boundaries
        ]
        parts.append(table(f"Changes as {axis.name} rises", rows))
    parts.append(
        "Branching points are sought only for the least time at full thrust, over a plane "
        "transfer_angle."
    )
    return "\n\n".join(parts)
