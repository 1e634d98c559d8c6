"""The forces besides the central point mass and the thrust. A new one is listed in `FORCES`."""

from lowthrust_atlas.model.forces.base import Force
from lowthrust_atlas.model.forces.third_bodies import ThirdBodies
from lowthrust_atlas.model.forces.zonal import Zonal

FORCES: tuple[type[Force], ...] = (Zonal, ThirdBodies)

__all__ = ["FORCES", "Force"]
