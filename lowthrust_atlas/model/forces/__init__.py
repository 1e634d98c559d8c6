"""The forces besides the central point mass and the thrust. A new one is listed in `FORCES`."""

from lowthrust_atlas.model.forces.base import Force

FORCES: tuple[type[Force], ...] = ()

__all__ = ["FORCES", "Force"]
