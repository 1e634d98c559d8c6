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
    the atlas with the labels.
    """
    from lowthrust_atlas.analysis.branching import fit_crossings
    from lowthrust_atlas.analysis.points import quantities
    from lowthrust_atlas.api import open_atlas
    from lowthrust_atlas.errors import InputError
    from lowthrust_atlas.study import Dimension
    from lowthrust_atlas.views import text
    from lowthrust_atlas.views.classes import classification_record, classification_text

    if no_write and output is not None:
        raise InputError("-o names a file to write, and --no-write forbids it; give only one")
    with open_atlas(file) as atlas:
        study = atlas.study
        span = sorted(quantities(study, "--fit", fit, Dimension.ACCELERATION)) if fit else []
        result = atlas.classify(output, write=not no_write, workers=workers, force=force)
    fits = fit_crossings(study, result.branching_points, *span)
    if as_json:
        click.echo(text.as_json(classification_record(result, fits)))
    else:
        click.echo(
            classification_text(result, fits) + ("" if no_write else f"\n\nWrote {output or file}.")
        )


COMMANDS: list[click.Command] = [classify]
