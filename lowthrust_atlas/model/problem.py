"""An optimal control problem: phases joined by junctions, and an objective."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from lowthrust_atlas.model.centres import Centre
from lowthrust_atlas.model.component import Component, Result
from lowthrust_atlas.model.coordinates import Cartesian, Coordinates, Equinoctial
from lowthrust_atlas.model.functions import Functions, Value, Values
from lowthrust_atlas.model.junctions import (
    Arrival,
    Body,
    Departure,
    Duration,
    Flyby,
    Junction,
    Orbit,
    Phasing,
    PlanarState,
    Stay,
    Target,
    Variable,
)
from lowthrust_atlas.model.layout import Layout
from lowthrust_atlas.model.objectives import GreatestRadius, LeastPropellant, LeastTime, Objective
from lowthrust_atlas.model.phase import Phase
from lowthrust_atlas.model.propulsion.throttle import MinimumFuel, MinimumTime, ThrottleLaw
from lowthrust_atlas.units.dimensions import Dimension

#: With time to spare, coasts at the two ends can be traded, so many transfer angles are optimal.
ANGLE_ANCHOR = 1e-4


@dataclass(frozen=True)
class Model:
    """There is one junction more than there are phases. The numbers are left to the parameters."""

    phases: tuple[Phase, ...]
    departure: Departure
    interior: tuple[Junction, ...]
    arrival: Arrival
    objective: Objective
    checks_dry_mass: bool = False  # the most mass arrives anyway, so it is no constraint

    def __post_init__(self) -> None:
        if len(self.phases) != len(self.interior) + 1 or any(
            phase.dynamics != self.phase.dynamics for phase in self.phases
        ):
            raise ValueError("a model needs a phase between each two junctions, all of one form")

    def __hash__(self) -> int:
        return hash(self.key)

    @cached_property
    def key(self) -> str:
        return repr(self)

    @cached_property
    def phase(self) -> Phase:
        """What all the phases share, as it is about the central body."""
        return replace(self.phases[0], centre=None, absent=())

    @cached_property
    def centres(self) -> dict[str, Centre]:
        """The bodies of the parking orbits, by their ends."""
        return {phase.centre.end: phase.centre for phase in self.phases if phase.centre}

    @property
    def flybys(self) -> list[Flyby]:
        return [junction for junction in self.interior if isinstance(junction, Flyby)]

    @property
    def is_round_trip(self) -> bool:
        return any(isinstance(junction, Stay) for junction in self.interior)

    @property
    def arrives_with_excess(self) -> bool:
        return isinstance(self.arrival.target, Body) and self.arrival.target.has_excess

    def _with_throttle(self, throttle: ThrottleLaw) -> tuple[Phase, ...]:
        return tuple(replace(phase, throttle=throttle) for phase in self.phases)

    @property
    def end_coordinates(self) -> Coordinates:
        """Those in which the targets state themselves."""
        return self.phase.coordinates.of_ends

    @property
    def junctions(self) -> tuple[Junction, ...]:
        return self.departure, *self.interior, self.arrival

    @property
    def components(self) -> tuple[Component, ...]:
        targets = (junction.target for junction in self.junctions)
        return (
            *self.phase.components,
            *self.centres.values(),
            *targets,
            *self.junctions,
            self.objective,
        )

    @cached_property
    def carried(self) -> tuple[Variable, ...]:
        """The free variables that are constant states."""
        return tuple(v for junction in self.junctions for v in junction.variables if not v.state)

    @property
    def constant_states(self) -> int:
        return len(self.carried) + self.phase.numbered

    @property
    def has_newton_homotopy(self) -> bool:
        """Whether a search from the energy-optimal problem can start on this very model."""
        plain = not (self.carried or self.centres or self.flybys or self.arrives_with_excess)
        return self.phase.throttle.SMOOTHED and plain

    @cached_property
    def layout(self) -> Layout:
        defects = len(self.phase.coordinates.STATES) + 1 + self.phase.has_clock
        defects *= self.has_newton_homotopy
        return Layout(self.phase, self.carried, self.components, self._results(), defects)

    def _results(self) -> list[Result]:
        """Those that belong to no one component."""
        engine, coasts = self.phase.engine, self.phase.throttle.COASTS
        saves_mass = isinstance(self.objective, LeastPropellant) and not self.is_round_trip
        has_dry_mass = self.checks_dry_mass or self.arrival.mass == "bounded"
        candidates = (
            ("final_mass", Dimension.MASS, "mass at the arrival", engine.BURNS_MASS),
            ("minimum_flight_time", Dimension.TIME, "least time, where infeasible", saves_mass),
            (
                "maximum_final_mass",
                Dimension.MASS,
                "most mass left, where infeasible",
                has_dry_mass,
            ),
            (
                "delta_v",
                Dimension.SPEED,
                "integral of the thrust acceleration",
                coasts and not engine.constant_isp,
            ),
        )
        return [Result(*result) for *result, wanted in candidates if wanted]  # type: ignore[arg-type]

    @property
    def mass_field(self) -> str:
        """The study's field that sets the unit of mass; empty if no mass is burnt."""
        return self.layout.parameter("mass").field if self.phase.engine.BURNS_MASS else ""

    @property
    def has_least_time(self) -> bool:
        """Whether a flight time can be too short."""
        return "minimum_flight_time" in self.layout.results and self.phase.engine.bounded

    def first_state(self, m: Functions, p: Values) -> list[Value]:
        """The coordinates of the departure's target."""
        return list(self.departure.target.state(m, p, self.departure.date(p)))

    def origin(self, m: Functions, p: Values) -> Value:
        """The fast angle there, from which the transfer angle counts."""
        coordinates = self.end_coordinates
        return self.first_state(m, p)[list(coordinates.STATES).index(coordinates.FAST_ANGLE)]

    @cached_property
    def in_cartesian(self) -> Model | None:
        """The same problem in Cartesian coordinates, if it is in elements and can do without.

        Between phases the angle must be a state, and so must a free f, g, h or k.
        """
        elements = Equinoctial.STATES
        tied = any(v.state in elements for junction in self.junctions for v in junction.variables)
        tied |= self.arrives_with_excess
        if self.phase.coordinates != Equinoctial() or self.interior or tied:
            return None
        return replace(self, phases=(replace(self.phase, coordinates=Cartesian()),))

    @cached_property
    def without_dry_mass(self) -> Model:
        """The problem at full thrust, if the dry mass is what makes this one coast."""
        if self.arrival.mass != "bounded":
            return self
        phases, arrival = self._with_throttle(MinimumTime()), replace(self.arrival, mass="free")
        objective = (
            GreatestRadius() if isinstance(self.objective, GreatestRadius) else self.objective
        )
        return replace(self, phases=phases, arrival=arrival, objective=objective)

    @cached_property
    def held(self) -> Model:
        """The problem in which the free elements, date and flight time are given instead.

        Between phases they belong to their own search, and stay free.
        """
        if self.interior:
            return self
        departure = replace(self.departure, target=_held(self.departure.target), delay_release="")
        arrival = replace(self.arrival, target=_held(self.arrival.target))
        if arrival.duration is Duration.BOUNDED:
            arrival = replace(arrival, duration=Duration.FIXED)
        return replace(self, departure=departure, arrival=arrival)

    @cached_property
    def least_time(self) -> Model:
        """The least time between the same ends, with no dry mass and to a given radius."""
        target = self.arrival.target
        if isinstance(target, PlanarState):
            target = replace(target, free_radius=False)
        arrival = Arrival(target, self.arrival.phasing, Duration.FREE, "free")
        arrival = replace(arrival, clock=self.arrival.clock, numbered=self.arrival.numbered)
        phases = self._with_throttle(MinimumTime())
        return Model(phases, self.departure, self.interior, arrival, LeastTime())

    @cached_property
    def least_propellant(self) -> Model:
        """The least propellant between the same ends, in a given time."""
        anchor = 0.0 if self.centres else ANGLE_ANCHOR
        arrival = replace(self.least_time.arrival, duration=Duration.FIXED, angle_anchor=anchor)
        phases = self._with_throttle(MinimumFuel())
        return Model(phases, self.departure, self.interior, arrival, LeastPropellant())

    @cached_property
    def anywhere(self) -> Model:
        """The same problem with its arrival stated by the transfer angle."""
        return replace(self, arrival=replace(self.arrival, phasing=Phasing.ANGLE))

    @cached_property
    def rendezvous(self) -> Model:
        """The same problem with no excess speed at the arrival's body."""
        return replace(self, arrival=replace(self.arrival, target=self.arrival.target.at_rest))

    @cached_property
    def cruise(self) -> Model:
        """The part about the central body, as a point mass. A parking orbit is just its body."""
        if not self.centres:
            return self
        power = replace(self.phase.power, off_centre=False)
        phase = replace(self.phase, forces=(), shadow=None, power=power, numbered=False)
        first = replace(self.departure, clock=False, numbered=False, slides=False)
        last = replace(self.arrival, clock=False, numbered=False)
        if "departure" in self.centres:
            first = replace(first, target=Body("departure"))
        if "arrival" in self.centres:
            last = replace(last, target=Body("arrival"), phasing=Phasing.WRAPPED)
        elif phase.throttle.COASTS and not last.target.has_point:
            last = replace(last, angle_anchor=ANGLE_ANCHOR)
        flybys = tuple(replace(one, kept=("mass",), next_phase=0) for one in self.flybys)
        return Model((phase,) * (len(flybys) + 1), first, flybys, last, self.objective)

    @cached_property
    def legs(self) -> tuple[Model, ...]:
        """Each phase of a round trip by itself: a rendezvous on given dates, with no launch."""
        return tuple(
            Model(
                (self.phase,),
                Departure(first.target.at_rest, "spacecraft.mass", dated=True),
                (),
                Arrival(last.target.at_rest, Phasing.WRAPPED, Duration.FIXED, "free"),
                LeastPropellant(),
            )
            for first, last in pairwise(self.junctions)
        )


def _held(target: Target) -> Target:
    return replace(target, held=target.unknowns) if isinstance(target, Orbit) else target
