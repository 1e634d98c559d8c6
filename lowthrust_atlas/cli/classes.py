"""The commands for classify."""

import click

COMMANDS: list[click.Command] = []
