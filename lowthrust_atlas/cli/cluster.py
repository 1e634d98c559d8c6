"""The commands for clusters."""

import click

COMMANDS: list[click.Command] = []
