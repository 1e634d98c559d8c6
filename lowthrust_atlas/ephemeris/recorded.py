"""Finds again the kernel that an atlas was built with."""

import os
from typing import NamedTuple

from lowthrust_atlas.ephemeris.kernel import Kernel, open_kernel
from lowthrust_atlas.errors import InputError


class RecordedKernel(NamedTuple):
    """The kernel that an atlas was built with.

    `codes` are those of `Study.bodies` as the kernel holds them. A copy is sought in `folder`.
    """

    name: str
    path: str
    sha256: str
    codes: dict[str, int]
    folder: str


def locate_kernel(named: str, recorded: RecordedKernel | None) -> Kernel:
    """The file that a study names, or if one is recorded a copy of that and no other."""
    if recorded is None:
        return open_kernel(named)
    beside = os.path.join(recorded.folder, os.path.basename(recorded.name))
    differing = []
    for place in dict.fromkeys((named, recorded.path, beside)):
        if place and not os.path.isfile(place):
            continue
        try:
            kernel = open_kernel(place)
            if kernel.sha256 == recorded.sha256:
                return kernel
        except InputError:
            pass
        differing.append(place or "the installed DE421")
    cause = f"{differing[0]} is a different file" if differing else f"{recorded.path} is missing"
    raise InputError(
        f"This atlas needs the kernel that it was made with, {recorded.name} (SHA-256"
        f" {recorded.sha256}), but {cause}. Put a copy of that kernel at {beside}."
    )
