"""The names that a swept field goes by, in a study and in what is built from it."""

from collections.abc import Collection

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import suggest
from lowthrust_atlas.model.altitudes import RADIUS_KEYS
from lowthrust_atlas.model.given import TIMING
from lowthrust_atlas.study.aliases import usual_name
from lowthrust_atlas.study.rules.ends import FORMS, forms_of
from lowthrust_atlas.study.schema import QUANTITIES

# An end takes these keys only in one form, so the forms can tell which end is meant.
_SHAPES = {*FORMS["apsides"], *FORMS["ellipse"]}
_SHAPES |= {altitude for altitude, radius in RADIUS_KEYS.items() if radius in _SHAPES}
#: A bare min or max is the isp's, an excess speed the departure's and a min_radius the limit's.
_NO_BARE_NAME = ("flight_time.", "arrival.excess_speed", "flybys.")


def fields_called(key: str, known: Collection[str] = ()) -> list[str]:
    """The fields that a key may mean, in a study that has the `known` paths."""
    key = usual_name(key)
    paths = [path for path in QUANTITIES if key in _spellings(path)]
    if key == "min_altitude":
        return [p for p in paths if p.replace(key, "body") in known] or paths
    if key in TIMING:
        return [p for p in paths if any(p.replace(key, k) in known for k in TIMING)] or paths
    if key in _SHAPES:
        fitting = [p for p in paths if _fits(p, known)]
        return fitting or paths
    return paths


def _fits(path: str, known: Collection[str]) -> bool:
    """Whether the end would have one form with this key."""
    return len(forms_of(path.split(".")[0], [*known, path])) == 1


def axis_name(path: str, known: Collection[str] = ()) -> str:
    """The last part of the path where that is unambiguous, and otherwise all of it."""
    if path.startswith("flybys."):
        return _of_a_flyby(path)
    joined = path.removeprefix("spacecraft.").replace("isp.", "isp_")
    joined = joined.replace("date.", "date_").replace("time.", "time_")
    last = joined.rpartition(".")[2]
    return last if fields_called(last, known) == [path] else path.replace(".", "_")


def field_path(key: str, known: Collection[str]) -> str:
    """The one field that a key under `sweep` means."""
    paths = fields_called(key, known) or [p for p in QUANTITIES if p.startswith(f"{key}.")]
    if len(paths) == 1:
        return paths[0]
    if paths:
        raise InputError(f"this name is ambiguous. Write one of {', '.join(paths)}")
    parts = set(key.split("."))
    if parts & set(FORMS["vectors"]):
        raise InputError(
            "a position or a velocity cannot be swept. Give the end by its orbital elements,"
            " and sweep one of those"
        )
    if parts & {"body", "about", "ephemeris", "plane"}:
        raise InputError(
            "only numbers and dates can be swept, or the 'target' from a CSV file of elements."
            " Write one study for each"
        )
    names = (
        path if path.startswith(("departure", "arrival")) else axis_name(path)
        for path in QUANTITIES
    )
    raise InputError(f"unknown numeric field. {suggest(key, names, 'fields to sweep')}")


def _spellings(path: str) -> set[str]:
    """The path and each of its tails, with dots or with underscores."""
    parts = path.split(".")
    tails = len(parts) - path.startswith(_NO_BARE_NAME) + path.endswith("min_altitude")
    own = {_of_a_flyby(path)} if parts[0] == "flybys" else set()
    return own | {joint.join(parts[first:]) for first in range(tails) for joint in "._"}


def _of_a_flyby(path: str) -> str:
    return path.replace("flybys.", "flyby_").replace(".", "_")
