"""The `atlas` command. Each subcommand imports the library when it runs, so help is instant."""

import click

from lowthrust_atlas import __version__
from lowthrust_atlas.cli import (
    ceiling,
    check,
    classes,
    cluster,
    make,
    merging,
    mission,
    pictures,
    read,
    trades,
)
from lowthrust_atlas.cli.failures import GuardedGroup


@click.group(
    "atlas",
    cls=GuardedGroup,
    commands=[
        make.init,
        make.build,
        make.solve,
        make.compile_,
        merging.merge,
        read.info,
        read.export,
        read.query,
        trades.best,
        trades.pareto,
        make.subarc,
        check.filter_,
        check.verify,
        cluster.submit,
        classes.classify,
        ceiling.ceiling,
        mission.cutoff,
        mission.mission,
        pictures.plot,
        pictures.report,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 done, 1 no solution or a failed check, 2 bad input.",
)
@click.version_option(__version__, prog_name="atlas")
def main() -> None:
    """Build and read atlases of optimal low-thrust transfers. Start with `atlas init`."""
