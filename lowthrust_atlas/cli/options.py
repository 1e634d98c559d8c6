"""Arguments and options that several commands share."""

import click

#: The library checks paths, so that Python callers get the same messages.
PATH = click.Path(readable=False)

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
