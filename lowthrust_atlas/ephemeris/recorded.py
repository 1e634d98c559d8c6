"""Finds again the kernel that an atlas was built with."""

import os
from typing import NamedTuple

from lowthrust_atlas.ephemeris.kernel import Kernel, open_kernel
from lowthrust_atlas.errors import InputError


class RecordedKernel(NamedTuple):
    """The kernel that an atlas was built with.

    `codes` are those of `Study.bodies` as the kernel holds them. A copy is sought in `folder`.
    Of several files, the `name` and the `path` have a line for each.
    """

    name: str
    path: str
    sha256: str
    codes: dict[str, int]
    folder: str


def locate_kernel(named: str, recorded: RecordedKernel | None) -> Kernel:
    """The files that a study names, a line for each; or if they are recorded, copies of those."""
    if recorded is None:
        return open_kernel(*named.split("\n"))
    files = (named.split("\n"), recorded.name.split("\n"), recorded.path.split("\n"))
    digests = recorded.sha256.split()
    return open_kernel(*(_copy(*one, recorded.folder) for one in zip(*files, digests, strict=True)))


def _copy(named: str, name: str, path: str, sha256: str, folder: str) -> str:
    beside, differing = os.path.join(folder, os.path.basename(name)), []
    for place in dict.fromkeys((named, path, beside)):
        if place and not os.path.isfile(place):
            continue
        try:
            if open_kernel(place).sha256 == sha256:
                return place
        except InputError:
            pass
        differing.append(place or "the installed DE421")
    cause = f"{differing[0]} is a different file" if differing else f"{path} is missing"
    raise InputError(
        f"This atlas needs the kernel that it was made with, {name} (SHA-256 {sha256}), but"
        f" {cause}. Put a copy of that kernel at {beside}."
    )
