"""The commands for what lies around a transfer: cut-offs and parking orbits."""

import click

COMMANDS: list[click.Command] = []
