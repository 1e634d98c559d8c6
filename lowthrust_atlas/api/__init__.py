"""What the commands do, as Python calls.

The solver and SciPy are imported by the calls that need them, so reading an atlas stays quick.
"""

from lowthrust_atlas.api.atlas import Atlas, open_atlas
from lowthrust_atlas.api.making import build, estimate, is_finished_shard, merge, solve
from lowthrust_atlas.views.transfer import Transfer, Transfers

__all__ = [
    "Atlas",
    "Transfer",
    "Transfers",
    "build",
    "estimate",
    "is_finished_shard",
    "merge",
    "open_atlas",
    "solve",
]
