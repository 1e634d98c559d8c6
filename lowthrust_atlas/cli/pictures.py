"""The commands for plot and report."""

import click

COMMANDS: list[click.Command] = []
