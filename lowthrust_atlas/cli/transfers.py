"""What the commands that deal with one transfer share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from lowthrust_atlas.errors import InputError

if TYPE_CHECKING:
    from lowthrust_atlas.api import Atlas, Transfer


def transfer_at(atlas: Atlas, at: Sequence[str], envelope: bool) -> Transfer:
    """The optimal transfer that `--at` and `--envelope` name."""
    from lowthrust_atlas.analysis.points import parse_assignments

    transfer: Transfer = atlas.query(parse_assignments(at), envelope=envelope)
    transfer.require_optimal()
    return transfer


class TransferOutput:
    """Checks `--json`, `--trajectory` and `--samples` before any work, and then obeys them."""

    def __init__(self, source: str, as_json: bool, trajectory: str | None, samples: int | None):
        from lowthrust_atlas.store.files import require_distinct
        from lowthrust_atlas.views.tables import require_table_name
        from lowthrust_atlas.views.transfer import require_sample_count

        if samples is not None:
            require_sample_count(samples)
        if trajectory is not None:
            require_distinct(trajectory, source)
            require_table_name(trajectory)
        if trajectory == "-" and as_json:
            raise InputError("--json needs standard output to itself; give --trajectory a file")
        self.as_json, self.trajectory, self.samples = as_json, trajectory, samples

    def show(self, transfer: Transfer) -> None:
        from lowthrust_atlas.views import text

        if self.trajectory != "-":
            click.echo((text.as_json if self.as_json else text.as_text)(transfer.to_dict()))
        transfer.require_optimal()
        if self.trajectory is not None:
            transfer.export_trajectory(self.trajectory, self.samples)
