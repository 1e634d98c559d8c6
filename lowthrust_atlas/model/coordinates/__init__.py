"""The sets of coordinates in which a phase can be stated."""

from lowthrust_atlas.model.coordinates.base import Coordinates, Frame
from lowthrust_atlas.model.coordinates.cartesian import Cartesian
from lowthrust_atlas.model.coordinates.equinoctial import Equinoctial
from lowthrust_atlas.model.coordinates.polar import Polar

__all__ = ["Cartesian", "Coordinates", "Equinoctial", "Frame", "Polar"]
