"""The command that finds an atlas's classes and branching points."""

from __future__ import annotations

import click

from lowthrust_atlas.cli import options


@click.command()
@options.file
@click.option(
    "-o", "--output", type=options.PATH, help="Write a classified copy and leave FILE as it is."
)
@click.option("--no-write", is_flag=True, help="Only print the result, as stored if FILE has one.")
@click.option(
    "--fit",
    nargs=2,
    metavar="FROM TO",
    help="Fit the branching angle between these two accelerations only.",
)
@options.as_json
@options.workers
@options.force
def classify(
    file: str,
    output: str | None,
    no_write: bool,
    fit: tuple[str, str] | None,
    as_json: bool,
    workers: int | None,
    force: bool,
) -> None:
    """Label each transfer, and find the branching points.

    Branching points and the boundaries between classes are refined on the solver, and stored in
    the atlas with the labels. For other engines, orbits and objectives it counts the burns and
    the revolutions, and finds where they change.
    """
    from lowthrust_atlas.analysis.branching import fit_crossings
    from lowthrust_atlas.analysis.points import quantities
    from lowthrust_atlas.analysis.scope import has_classes, is_campbells_problem
    from lowthrust_atlas.analysis.structure import Structure, cell_counts, tally
    from lowthrust_atlas.api import open_atlas
    from lowthrust_atlas.errors import InputError
    from lowthrust_atlas.study import Dimension
    from lowthrust_atlas.views import structure, text
    from lowthrust_atlas.views.classes import classification_record, classification_text

    if no_write and output is not None:
        raise InputError("-o names a file to write, and --no-write forbids it; give only one")
    with open_atlas(file) as atlas:
        study = atlas.study
        if fit and not has_classes(study):
            raise InputError("branching points are not sought in this atlas; leave out --fit")
        span = sorted(quantities(study, "--fit", fit, Dimension.ACCELERATION)) if fit else []
        result = atlas.classify(output, write=not no_write, workers=workers, force=force)
        counts = {} if is_campbells_problem(study) else tally(cell_counts(atlas.file))
    if isinstance(result, Structure):
        record, parts = structure.structure_record(result), [structure.structure_text(result)]
    else:
        fits = fit_crossings(study, result.branching_points, *span)
        record, parts = classification_record(result, fits), [classification_text(result, fits)]
        record["class_counts"] |= structure.counts_record(counts)
        parts += [structure.counts_text(counts)] if counts else []
    parts += [] if no_write else [f"Wrote {output or file}."]
    click.echo(text.as_json(record) if as_json else "\n\n".join(parts))
