"""A stretch of a trajectory with one set of equations of motion."""

from dataclasses import dataclass

from lowthrust_atlas.model.component import Component
from lowthrust_atlas.model.coordinates import Coordinates
from lowthrust_atlas.model.forces import Force
from lowthrust_atlas.model.functions import Functions, Value, Values
from lowthrust_atlas.model.limits import Limits
from lowthrust_atlas.model.propulsion import Engine
from lowthrust_atlas.model.propulsion.power import Power
from lowthrust_atlas.model.propulsion.throttle import ThrottleLaw


@dataclass(frozen=True)
class Phase:
    coordinates: Coordinates
    forces: tuple[Force, ...]
    engine: Engine
    throttle: ThrottleLaw
    power: Power
    limits: Limits

    @property
    def components(self) -> tuple[Component, ...]:
        return self.coordinates, *self.forces, self.engine, self.throttle, self.power, self.limits

    @property
    def dynamics(self) -> tuple[Component, ...]:
        """The components that shape the differential equations, given the constants."""
        return self.coordinates, *self.forces, self.throttle, self.power

    @property
    def has_mass(self) -> bool:
        """Whether the mass is a state. It may be one and never change."""
        return self.throttle.SMOOTHED

    @property
    def boundary_arcs(self) -> bool:
        """Whether a path may follow a limit, or only touch it."""
        return self.coordinates.BOUNDARY_ARCS and not self.throttle.COASTS

    def constants(self, m: Functions, p: Values) -> dict[str, Value]:
        """The differential equations depend on the parameters only through these."""
        found = self.coordinates.constants(m, p)
        found |= self.throttle.constants(m, p, self.engine.rating(m, p)) | self.power.constants(p)
        for force in self.forces:
            found |= force.constants(m, p)
        return found
