"""Junctions: what must hold where a phase begins or ends."""

from lowthrust_atlas.model.junctions.arrival import Arrival, Duration, Phasing
from lowthrust_atlas.model.junctions.base import Junction, Target, Variable
from lowthrust_atlas.model.junctions.body import Body
from lowthrust_atlas.model.junctions.crossing import Crossing
from lowthrust_atlas.model.junctions.departure import Departure
from lowthrust_atlas.model.junctions.flyby import Flyby
from lowthrust_atlas.model.junctions.kepler_body import KeplerBody
from lowthrust_atlas.model.junctions.orbit import Orbit
from lowthrust_atlas.model.junctions.passage import Passage
from lowthrust_atlas.model.junctions.planar_state import PlanarState
from lowthrust_atlas.model.junctions.state_vector import StateVector
from lowthrust_atlas.model.junctions.stay import Stay

#: The ways of giving an end. The first that finds its keys there is the end's.
TARGETS: tuple[type[Target], ...] = (Body, KeplerBody, StateVector, Orbit)

__all__ = [
    "TARGETS",
    "Arrival",
    "Body",
    "Crossing",
    "Departure",
    "Duration",
    "Flyby",
    "Junction",
    "KeplerBody",
    "Orbit",
    "Passage",
    "Phasing",
    "PlanarState",
    "StateVector",
    "Stay",
    "Target",
    "Variable",
]
