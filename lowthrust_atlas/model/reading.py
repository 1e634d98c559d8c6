"""From what a study gives to its model. The study's rules have been checked, but for these."""

from dataclasses import replace

from lowthrust_atlas.model.component import Component
from lowthrust_atlas.model.coordinates import Coordinates, Equinoctial, Polar
from lowthrust_atlas.model.events import Shadow
from lowthrust_atlas.model.forces import FORCES, Force
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.itinerary import itinerary
from lowthrust_atlas.model.junctions import (
    TARGETS,
    Arrival,
    Departure,
    Duration,
    Flyby,
    Orbit,
    Phasing,
    PlanarState,
    Stay,
    Target,
)
from lowthrust_atlas.model.junctions.base import ENDS
from lowthrust_atlas.model.limits import Limits
from lowthrust_atlas.model.objectives import GreatestRadius, LeastPropellant, LeastTime, Objective
from lowthrust_atlas.model.phase import Phase
from lowthrust_atlas.model.problem import ANGLE_ANCHOR, Model
from lowthrust_atlas.model.propulsion import ENGINES, read_engine
from lowthrust_atlas.model.propulsion.bus import Bus
from lowthrust_atlas.model.propulsion.power import Power
from lowthrust_atlas.model.propulsion.throttle import (
    MinimumFuel,
    MinimumTime,
    ThrottleLaw,
    Unthrottled,
)
from lowthrust_atlas.model.symmetry import without_redundancy


def component_types() -> tuple[type[Component], ...]:
    """Those that have study keys."""
    return (
        PlanarState,
        *TARGETS[::-1],
        Departure,
        Stay,
        Flyby,
        *ENGINES,
        Power,
        Bus,
        Arrival,
        *FORCES,
        Shadow,
        Limits,
    )


def read_model(given: Given, goal: str) -> Model:
    """`goal` is `time`, `propellant` or `radius`."""
    forces = tuple(filter(None, (force.read(given) for force in FORCES)))
    shadow = Shadow.read(given)
    coordinates, (origin, destination) = _ends(given, forces, shadow)
    engine, from_the_end = read_engine(given), "spacecraft.final_mass" in given
    has_dry_mass, saves_mass = "spacecraft.dry_mass" in given, goal == "propellant"
    objectives: list[Objective] = [
        LeastTime(),
        LeastPropellant(from_the_end),
        GreatestRadius(not has_dry_mass),
    ]
    objective = next(one for one in objectives if goal == one.NAME)

    throttle: ThrottleLaw = MinimumFuel() if saves_mass or has_dry_mass else MinimumTime()
    if coordinates == Polar() and goal == "time" and not engine.BURNS_MASS:
        throttle = Unthrottled()
    limits = Limits() if "limits.min_radius" in given else Limits("central_body.radius")
    propulsion, numbered = (engine, throttle, Power.read(given)), bool(given.parked)
    phase = Phase(coordinates, forces, *propulsion, limits, Bus.read(given), shadow, numbered)

    window = "departure_date.earliest" in given
    mass = "free" if from_the_end else "spacecraft.mass" if engine.BURNS_MASS else "unit"
    departure = Departure(
        origin,
        mass if phase.has_mass else "",
        dated=bool(given.under("departure_date")),
        window=window,
        delay_release="free_delay" if window else "",
        clock=phase.has_clock,
        numbered=numbered,
        slides=numbered and isinstance(origin, Orbit),
    )
    mass = "given" if from_the_end else "bounded" if has_dry_mass and not saves_mass else "free"
    checked = has_dry_mass and saves_mass
    if given.under("round_trip"):
        departure = replace(departure, delay_release="free_dates", begins_with_burn=True)
        home = Arrival(origin.at_rest, Phasing.WRAPPED, Duration.BOUNDED, mass, ends_with_burn=True)
        return Model((phase, phase), departure, (Stay(destination),), home, objective, checked)

    duration = Duration.FIXED if "flight_time" in given else Duration.BOUNDED
    duration = Duration.FREE if goal == "time" else duration
    anywhere = not destination.has_point and "transfer_angle" not in given
    time_field = "flight_time"
    if (
        duration is Duration.BOUNDED
        and anywhere
        and not forces
        and "arrival.tangential_velocity" not in given
    ):
        # A coast on the arrival orbit costs nothing, so no time is better than the longest.
        duration, time_field = Duration.FIXED, "flight_time.max"
    arrival = Arrival(
        destination,
        _phasing(given, destination),
        duration,
        mass if phase.has_mass else "",
        time_field,
        angle_anchor=ANGLE_ANCHOR * (saves_mass and not (destination.has_point or numbered)),
        clock=phase.has_clock,
        numbered=numbered,
    )
    phases, interior = itinerary(given, phase, origin, destination)
    model = Model(phases, departure, interior, arrival, objective, checked)
    return without_redundancy(model, given)


def _ends(
    given: Given, forces: tuple[Force, ...], shadow: Shadow | None
) -> tuple[Coordinates, list[Target]]:
    """Polar coordinates serve where both ends are given by radius and no force leaves the plane."""
    planar: list[Target] = list(filter(None, (PlanarState.read(given, end) for end in ENDS)))
    if len(planar) == len(ENDS) and not (given.parked or given.flybys):
        if all(force.planar for force in forces) and not shadow:
            return Polar(), planar
        backwards = "transfer_angle" in given and given["transfer_angle"].low <= 0
        if backwards or planar != [PlanarState(end) for end in ENDS]:
            given.refuse(
                "forces" if given.under("forces") else "eclipses",
                "they take the path out of its plane, but a transfer with radial and tangential"
                " velocities, a transfer angle that is not positive or the greatest radius is"
                " planar. Keep only forces within the plane, such as even zonal terms, or give"
                " both ends as orbits",
            )
    found = ((target.read(given, end) for target in TARGETS) for end in ENDS)
    return Equinoctial(), [next(filter(None, targets)) for targets in found]


def _phasing(given: Given, target: Target) -> Phasing:
    if not target.has_point:
        return Phasing.ANGLE
    if "arrival.equinoctial.l" in given:
        return Phasing.UNWRAPPED
    return Phasing.COUNTED if "revolutions" in given else Phasing.WRAPPED
