"""A stretch of a trajectory with one set of equations of motion."""

from collections import ChainMap
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

from lowthrust_atlas.model.centres import Centre
from lowthrust_atlas.model.component import Component
from lowthrust_atlas.model.coordinates import Coordinates
from lowthrust_atlas.model.events import Event, Shadow
from lowthrust_atlas.model.forces import Force
from lowthrust_atlas.model.functions import Functions, Value, Values, Vector3
from lowthrust_atlas.model.limits import Limits
from lowthrust_atlas.model.propulsion import Engine
from lowthrust_atlas.model.propulsion.base import Rating
from lowthrust_atlas.model.propulsion.bus import Bus
from lowthrust_atlas.model.propulsion.power import Power, PowerCap, PowerFloor
from lowthrust_atlas.model.propulsion.throttle import ThrottleLaw
from lowthrust_atlas.model.sky import sky_of

_NO_CAP = 1e6  # times the rated power


class Supply(NamedTuple):
    """Shares of the rated thrust and mass flow; their ratio; and 0 where the engine cannot run."""

    thrust: Value
    flow: Value
    exhaust_velocity: Value = 1
    running: Value = 1


@dataclass(frozen=True)
class Phase:
    coordinates: Coordinates
    forces: tuple[Force, ...]
    engine: Engine
    throttle: ThrottleLaw
    power: Power
    limits: Limits
    bus: Bus = field(default_factory=Bus)
    shadow: Shadow | None = None
    numbered: bool = False  # the phases have different centres, and a state says which this is
    centre: Centre | None = None  # unless it is the central body
    absent: tuple[int, ...] = ()  # places in the sky of bodies that are flown by, and do not pull

    @property
    def components(self) -> tuple[Component, ...]:
        propulsion = self.engine, self.throttle, self.power
        others = self.limits, self.bus, *self.events, *filter(None, [self.centre])
        return self.coordinates, *self.forces, *propulsion, *others

    @property
    def dynamics(self) -> tuple[object, ...]:
        """The components that shape the differential equations, given the constants."""
        table = [self.engine] * (self.power.varies and self.engine.has_power_range)
        others = self.throttle, self.power, *self.events, *table, self.numbered
        return self.coordinates, *self.forces, *others

    def seen(self, p: Values) -> Values:
        """The parameters, with the phase's centre in the place of the central body."""
        own = self.centre.seen(p) if self.centre else {f"mu_{place}": 0 for place in self.absent}
        return ChainMap(own, cast(Any, p)) if own else p

    @property
    def limits_power(self) -> bool:
        return self.bus.limits_power or self.engine.has_power_range

    @property
    def events(self) -> tuple[Event, ...]:
        """Any shadow comes first."""
        corners = (PowerCap(self.power), PowerFloor(self.power))
        return *filter(None, [self.shadow]), *corners * (self.power.varies and self.limits_power)

    @property
    def sky(self) -> tuple[str, ...]:
        """The bodies whose positions it needs, in the order of their tables."""
        bodies = [name for force in self.forces for name in force.sky]
        return sky_of(bodies) if bodies or self.shadow else ()

    @property
    def has_clock(self) -> bool:
        """Whether the date is a state."""
        return bool(self.sky)

    @property
    def has_mass(self) -> bool:
        """Whether the mass is a state. It may be one and never change."""
        return self.throttle.SMOOTHED

    @property
    def boundary_arcs(self) -> bool:
        """Whether a path may follow a limit, or only touch it."""
        return self.coordinates.BOUNDARY_ARCS and not (self.throttle.COASTS or self.events)

    def power_limits(self, m: Functions, p: Values) -> dict[str, Value]:
        """The power at which the engine is rated if that varies, and the bounds on it."""
        least, rated = self.engine.power_range(p)
        most = rated if self.engine.has_power_range else _NO_CAP * rated
        if "max_power" in self.bus.given:
            most = p["max_power"] - m.ramp(p["max_power"] - most)
        taken = p["housekeeping_power"] if "housekeeping_power" in self.bus.given else 0
        return {"rated": rated, "array": p["power"], "taken": taken, "least": least, "most": most}

    def rating(self, m: Functions, p: Values) -> Rating:
        """The engine's, with the power and for the share of the time that the spacecraft allows."""
        if self.limits_power:
            w = self.power_limits(m, p)
            power = (
                w["rated"] if self.power.varies else m.clip(w["array"] - w["taken"], high=w["most"])
            )
            p = ChainMap({"power": power}, cast(Any, p))
        thrust, flow, greatest = self.engine.rating(m, p)
        duty = p["duty_cycle"] if "duty_cycle" in self.bus.given else 1
        return Rating(duty * thrust, duty * flow, greatest)

    def constants(self, m: Functions, p: Values) -> dict[str, Value]:
        """The differential equations depend on the parameters only through these."""
        p = self.seen(p)
        found = self.coordinates.constants(m, p)
        if self.numbered:
            found["block"] = self.centre.block if self.centre else 0
        found |= self.throttle.constants(m, p, self.rating(m, p)) | self.power.constants(p)
        if self.power.varies and self.limits_power:
            limits = self.power_limits(m, p)
            rated = limits.pop("rated")
            found |= {f"power_{name}": value / rated for name, value in limits.items()}
        for force in self.forces:
            found |= force.constants(m, p)
        return found | (self.shadow.constants(p) if self.shadow else {})

    def supply(
        self, m: Functions, c: Values, position: Vector3, radius: Value, sides: Values | None = None
    ) -> Supply:
        """`sides` says on which side of each event the point is taken to be; by default, it is."""
        surfaces = {event.NAME: event.surface(m, c, position, radius) for event in self.events}
        sides = sides or {name: m.step(surface) for name, surface in surfaces.items()}
        radius = self.power.distance(m, c, position, radius)
        found = Supply(*[self.power.share(c, radius)] * 2)
        if PowerCap.NAME in sides:
            running, available = sides[PowerFloor.NAME], self.power.available(c, radius)
            used = available + sides[PowerCap.NAME] * (c["power_most"] - available)
            shares = self.engine.shares(m, used + (1 - running) * (1 - used))
            thrust, flow = (1 + c["power_variation"] * (running * share - 1) for share in shares)
            found = Supply(
                thrust, flow, 1 + c["power_variation"] * (shares[0] / shares[1] - 1), running
            )
        if self.shadow:
            lit = self.shadow.share(m, c, surfaces[Shadow.NAME], sides[Shadow.NAME])
            running = found.running * (
                1 - (1 - sides[Shadow.NAME]) * (1 - m.step(c["shadow_width"]))
            )
            found = Supply(lit * found.thrust, lit * found.flow, found.exhaust_velocity, running)
        return found
