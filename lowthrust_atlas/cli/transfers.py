"""What the commands that deal with one transfer share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from lowthrust_atlas.errors import InputError

if TYPE_CHECKING:
    from lowthrust_atlas.api import Atlas, Transfer
    from lowthrust_atlas.study import Study


def transfer_at(atlas: Atlas, at: Sequence[str], envelope: bool) -> Transfer:
    """The optimal transfer that `--at` and `--envelope` name."""
    from lowthrust_atlas.analysis.points import parse_assignments

    transfer: Transfer = atlas.query(parse_assignments(at), envelope=envelope)
    transfer.require_optimal()
    return transfer


class TransferOutput:
    """Checks `--json` and the trajectory's options before any work, and then obeys them."""

    def __init__(
        self,
        source: str,
        as_json: bool,
        trajectory: str | None,
        samples: int | None,
        gmat: bool,
        frame: str | None,
    ):
        from lowthrust_atlas.store.files import require_distinct
        from lowthrust_atlas.store.schema import require_sample_count
        from lowthrust_atlas.views.transfer import require_trajectory_name

        if samples is not None:
            require_sample_count(samples)
        if trajectory is not None:
            require_distinct(trajectory, source)
        require_trajectory_name(trajectory, gmat, frame)
        if trajectory == "-" and as_json:
            raise InputError("--json needs standard output to itself; give --trajectory a file")
        self.as_json, self.trajectory, self.samples = as_json, trajectory, samples
        self.gmat, self.frame = gmat, frame

    def require_suited(self, study: Study) -> None:
        from lowthrust_atlas.views.transfer import require_exportable

        if self.trajectory is not None:
            require_exportable(study, self.trajectory, self.frame)

    def show(self, transfer: Transfer) -> None:
        from lowthrust_atlas.views import text

        if self.trajectory != "-":
            row, reason = transfer.to_dict(), {"reason": transfer.reason} if transfer.reason else {}
            click.echo(text.as_json(row | reason) if self.as_json else text.as_text(row))
        transfer.require_optimal()
        if self.trajectory is not None:
            transfer.export_trajectory(
                self.trajectory, self.samples, gmat=self.gmat, frame=self.frame
            )
