"""A build as its jobs see it: the study as it was submitted, and where each file goes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from lowthrust_atlas.builder.shards import holds_shard, shard_path
from lowthrust_atlas.cluster.slurm import Queue
from lowthrust_atlas.ephemeris.recorded import RecordedKernel
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.store.files import work_folder
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import Header, Shard
from lowthrust_atlas.study import Study, parse_study
from lowthrust_atlas.study.kernel import bound_to

_LISTED = 20  # failed shards that a message names, so that it fits on a screen
_TAIL_BYTES = 2000  # only the last line of a log is shown, and a log may be large


def folder_of(output: Path) -> Path:
    """Where the shards, the logs and the ledger of an atlas lie."""
    return work_folder(output).with_suffix(".shards")


def ledger_path(output: Path) -> Path:
    return folder_of(output) / "jobs.json"


@dataclass(frozen=True)
class Plan:
    """Each job carries a copy, with absolute paths, so none reads the study's file."""

    text: str
    origin: str
    output: Path
    shards: int
    start: Path | None
    force: bool
    kernel: RecordedKernel | None = None

    @property
    def study(self) -> Study:
        return bound_to(parse_study(self.text, self.origin), self.kernel)

    @property
    def queue(self) -> Queue:
        return Queue(self.output.stem, folder_of(self.output) / "logs")

    def shard(self, number: int) -> Shard:
        return Shard(number, self.shards)

    def path(self, number: int) -> Path:
        return shard_path(folder_of(self.output) / "atlas.h5", self.shard(number))

    def is_built(self, number: int, header: Header) -> bool:
        return holds_shard(self.path(number), replace(header, shard=self.shard(number)))

    def is_merged(self, header: Header) -> bool:
        try:
            with AtlasFile(self.output) as file:
                file.require_intact()
                return file.header.recipe == header.recipe and bool(file.finished.all())
        except InputError:
            return False

    def failures(self, jobs: dict[int, str]) -> list[str]:
        """Lines on the shards that these jobs should have left."""
        lines = [self.failure(f"shard {self.shard(n)}", jobs[n]) for n in list(jobs)[:_LISTED]]
        if len(jobs) > _LISTED:
            lines.append(f"and {len(jobs) - _LISTED:,} more shards")
        return lines

    def failure(self, what: str, job: str) -> str:
        log = self.queue.log(job)
        try:
            with log.open("rb") as stream:
                stream.seek(max(0, log.stat().st_size - _TAIL_BYTES))
                last = stream.read().decode(errors="replace").strip().rpartition("\n")[2]
        except OSError:
            return f"{what} is missing: job {job} ended before it wrote its log, {log}"
        return f"{what} is missing after job {job}; its log is {log}\n    {last}".rstrip()
