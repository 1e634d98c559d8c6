"""The record of what was submitted for one atlas."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.store.files import replacing


@dataclass
class Ledger:
    """`jobs` holds the latest job of each shard. `merge` is a job that follows all of them."""

    recipe: dict[str, str]
    shards: int
    jobs: dict[int, str] = field(default_factory=dict)
    merge: str | None = None

    @classmethod
    def read(cls, path: Path) -> Ledger | None:
        try:
            stored = json.loads(path.read_bytes())
            jobs = {int(shard): str(job) for shard, job in stored["jobs"].items()}
            return cls(dict(stored["recipe"]), int(stored["shards"]), jobs, stored["merge"])
        except FileNotFoundError:
            return None
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                f"{path} is damaged; remove it and submit again with the same --shards"
            ) from None

    def write(self, path: Path) -> None:
        with replacing(path) as draft:
            draft.write_text(json.dumps(asdict(self), indent=1), encoding="utf-8")
