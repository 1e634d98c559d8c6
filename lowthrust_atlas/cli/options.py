"""Arguments and options that several commands share."""

import logging

import click

#: The library checks paths, so that Python callers get the same messages.
PATH = click.Path(readable=False)


def _log_every_step(_: click.Context, __: click.Parameter, wanted: bool) -> None:
    if wanted:  # the group of commands puts the level back
        logging.getLogger("lowthrust_atlas").setLevel(logging.DEBUG)


verbose = click.option(
    "--verbose",
    is_flag=True,
    expose_value=False,
    callback=_log_every_step,
    help="Say on standard error what the search tries, and why an attempt fails.",
)
effort = click.option(
    "--effort",
    type=float,
    metavar="X",
    help="Multiply the search's budget of work.  [default: 1; in a query, that of the build]",
)
study = click.argument("study", type=PATH)
file = click.argument("file", type=PATH)
force = click.option("--force", is_flag=True, help="Overwrite an unrelated file.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
workers = click.option(
    "-j",
    "--workers",
    type=int,
    metavar="N",
    help="Number of workers.  [default: the CPUs this process may use]",
)
at = click.option(
    "--at",
    multiple=True,
    metavar="AXIS=QUANTITY",
    help="A value on one axis, such as 'transfer_angle=0.5 pi' or departure_date=2028-11-01. "
    "Repeat it for each axis.",
)
over = click.option(
    "--over",
    multiple=True,
    metavar="AXIS",
    help="Take the best transfer along this axis. Repeat it for each.",
)
by = click.option(
    "--by",
    metavar="COLUMN",
    help="What is best: a column of `atlas export`, after max: or min: if need be.  "
    "[default: the payload, or else the objective]",
)
between = click.option(
    "--between",
    nargs=2,
    metavar="COLUMN COLUMN",
    help="What is traded.  [default: the flight time and the mass delivered]",
)
envelope = click.option(
    "--envelope", is_flag=True, help="Take the fastest over all windings to an arrival position."
)
trajectory = click.option(
    "--trajectory",
    type=PATH,
    metavar="FILE",
    help="Write the trajectory as .csv or .parquet or, if it has dates, as .oem or .bsp; "
    "- prints the CSV alone.",
)
gmat = click.option(
    "--gmat", is_flag=True, help="Write the OEM as GMAT needs it: 1.0, EME2000, UTC."
)
frame = click.option(
    "--frame",
    metavar="icrf",
    help="Write a dated CSV trajectory as state, mass and thrust in the ICRF, with --samples rows "
    "for each phase.",
)
samples = click.option(
    "--samples",
    type=int,
    metavar="N",
    help="Rows of the trajectory.  [default: the study's trajectory_samples, or 101; in an OEM, "
    "enough to interpolate to 1 km]",
)
start = click.option(
    "--start", type=PATH, metavar="ATLAS", help="Also search from this atlas's solutions."
)
