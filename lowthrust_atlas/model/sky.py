"""The bodies that act on a spacecraft from afar, and the ephemeris tables that hold them.

The two ends and the flybys have tables of osculating elements. A body in the sky has a position and
a velocity, in a block for each centre. In a parking orbit's block, its own body's place is taken by
the central body.
"""

from collections.abc import Sequence

from lowthrust_atlas.model.functions import Functions, Value, Values, Vector3
from lowthrust_atlas.model.given import Given

FIRST_TABLE = 2  # after those of the two ends; it is kept for the Sun
MOST_BODIES = 5  # besides those of the parking orbits
FIRST_FLYBY_TABLE = FIRST_TABLE + 1 + MOST_BODIES + 2


def sky_of(third_bodies: Sequence[str]) -> tuple[str, ...]:
    """The bodies in the order of their tables."""
    return tuple(dict.fromkeys(("sun", *third_bodies)))


def position_of(m: Functions, c: Values, place: int) -> Vector3:
    """From the phase's centre, in its axes. `place` is the body's in `sky_of`."""
    date: Value = c["date"]
    return tuple(m.ephemeris(FIRST_TABLE + place, date, c.get("block", 0))[:3])


def require_date(given: Given, path: str) -> None:
    if not given.under("departure_date"):
        given.refuse(path, "it depends on the date. Add one, such as 'departure_date: 2028-11-01'")
    if given.under("round_trip"):
        given.refuse(path, "a round trip cannot have it. Remove it, or solve each leg by itself")
