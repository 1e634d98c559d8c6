"""What a study with bodies and dates needs, as far as that shows without its kernel."""

from collections.abc import Callable

from lowthrust_atlas.bodies import BODIES, NAIF_CODES, barycenter_of, body_name, primary_of
from lowthrust_atlas.ephemeris import open_kernel
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import StudyError
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.junctions.base import ENDS
from lowthrust_atlas.model.junctions.departure import WINDOW
from lowthrust_atlas.model.keys import Tree


def named_bodies(given: Given) -> dict[str, int]:
    """The NAIF code of each end that is a body, each flyby and, with dates, the central body."""
    bodies = {end: int(given[f"{end}.body"].low) for end in ENDS if f"{end}.body" in given}
    bodies |= {f"flybys.{n}": code for n, code in enumerate(given.flybys, 1)}
    if not (bodies or given.under("departure_date")):
        return {}
    centre = given.words.get("central_body", "")
    if given.canonical:
        given.refuse(
            f"{next(iter(bodies))}.body" if bodies else "departure_date",
            "the ephemeris has real distances and dates. Remove 'units: canonical',"
            " and give every quantity its unit",
        )
    if centre not in BODIES:
        raise StudyError(
            "the ephemeris gives bodies about a centre that has a name. Write, for example,"
            " 'central_body: sun'",
            ("central_body",),
        )
    for end, code in bodies.items():
        if flaw := _misplaced(code, NAIF_CODES[centre]):
            given.refuse(f"{end}.body", flaw)
    return {**bodies, "central_body": NAIF_CODES[centre]}


def with_holdings(
    error: StudyError, tree: dict[str, Tree], found: Callable[[str], str]
) -> StudyError:
    """For a body's name that is not known, say which numbers the study's own kernels have."""
    names = tree.get("ephemeris")
    if error.place[-1:] != ("body",) or not names or isinstance(names, dict):
        return error
    paths = [found(str(name)) for name in (names if isinstance(names, list) else [names])]
    try:
        return StudyError(f"{error}. {open_kernel(*paths).holdings}", error.place)
    except InputError:
        return error


def _misplaced(body: int, centre: int) -> str:
    name, primary = body_name(body), primary_of(body)
    if barycenter_of(centre) in (body, barycenter_of(body)):
        return (
            f"{name} is at the centre. Give a body that orbits it, or an orbit such as {{radius}}"
        )
    if body in (0, NAIF_CODES["sun"]):
        return f"{name} does not orbit {body_name(centre)}. Give a body that does"
    if primary not in (None, centre):
        return (
            f"{name} orbits {body_name(primary)}, not {body_name(centre)}. Give a body that"
            f" orbits {body_name(centre)}, or write 'central_body: {body_name(primary)}'"
        )
    return ""


def depends_on_the_date(given: Given) -> bool:
    moving = given.under("forces.third_bodies") or given.parked or given.flybys
    return bool(moving or given.under("eclipses"))


def check_dates(given: Given, ephemeris: bool) -> None:
    """That dates and bodies come together, and a launch with its body."""
    for end in (end for end in ENDS if not given.moves(end)):
        given.refuse(
            f"{end}.excess_speed",
            f"it is a speed relative to a body, and the {end} is none."
            f" Write the {end} like {{body: earth, excess_speed: 2 km/s}}",
        )
    if given.under("arrival.excess_speed"):
        given.refuse("revolutions", "an arrival with excess speed chooses its own. Remove this key")
        given.refuse("round_trip", "it stays at its target. Remove arrival.excess_speed")
    if not (given.under("departure_date") or any(map(given.moves, ENDS))):
        if ephemeris:
            raise StudyError(
                "nothing here needs an ephemeris. Give a 'departure_date', or remove this key",
                ("ephemeris",),
            )
        return
    given.require("departure_date", "'departure_date: 2028-11-01', or sweep it")
    if "departure.excess_speed" in given:
        given.refuse(
            "transfer_angle",
            "the launch turns the orbit that this angle is measured in."
            " Remove it, or remove departure.excess_speed",
        )
    window = [path for path in given.under("departure_date") if path != "departure_date"]
    if not window:
        return
    if not (any(map(given.moves, ENDS)) or depends_on_the_date(given)):
        given.refuse("departure_date", "no date in the window is better than another. Give one")
    if "departure_date" in given:
        given.refuse("departure_date", "it is both one date and a window. Keep one of the two")
    for edge in ("earliest", "latest"):
        given.require(f"departure_date.{edge}", WINDOW)
    if given["departure_date.latest"].low <= given["departure_date.earliest"].high:
        given.refuse(
            "departure_date.latest",
            "it is not after the earliest. Move them apart, or give one date",
        )


def check_trip(given: Given, stated: bool, objective: str | None) -> None:
    """That a round trip, `stated` or swept, has what it needs and nothing that it decides."""
    if not stated and not given.under("round_trip"):
        given.refuse(
            "spacecraft.final_mass",
            "only a round trip can be given its final mass. Give 'mass', the mass at departure",
        )
        return
    given.require("round_trip.max_total_time", "'round_trip: {max_total_time: 365 d}'")
    for end, example in zip(ENDS, ("earth", "mars"), strict=True):
        if not given.moves(end):
            raise StudyError(
                f"a round trip goes from a body to a body and back. Write '{end}:"
                f" {{body: {example}}}', for example",
                given.place(end),
            )
    if objective != "propellant":
        raise StudyError(
            "a round trip saves propellant within its time bounds. Write 'minimize: propellant'",
            ("maximize" if objective == "radius" else "minimize",),
        )
    given.refuse(
        "flight_time", "a round trip chooses its own times. Bound them by round_trip.max_total_time"
    )
    for path in ("transfer_angle", "revolutions"):
        given.refuse(path, "a round trip chooses its own way round. Remove this key")
    stay = given.get("round_trip.min_stay")
    if stay and given["round_trip.max_total_time"].low <= stay.high:
        given.refuse(
            "round_trip.max_total_time",
            "it is not above min_stay, which leaves no time to fly. Raise it, or shorten the stay",
        )
    if "spacecraft.mass" in given:
        given.refuse(
            "spacecraft.final_mass",
            "one of the two masses is the answer. Keep 'mass' for the greatest final mass, or"
            " 'final_mass' for the least initial mass",
        )
        drop = given.get("round_trip.drop_off")
        if drop and drop.low >= given["spacecraft.mass"].high:
            given.refuse(
                "round_trip.drop_off",
                "it is not below spacecraft.mass, which includes it. Lower it",
            )
