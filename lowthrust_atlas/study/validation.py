"""Running the schema on a tree, and turning what pydantic finds into one message with a mend."""

from typing import TypeVar

from pydantic import ValidationError

from lowthrust_atlas.flaws import Place, StudyError, suggest
from lowthrust_atlas.study.fields import Section
from lowthrust_atlas.study.schema import SECTIONS, Range, Window, subsection
from lowthrust_atlas.study.yaml.document import Tree

S = TypeVar("S", bound=Section)

#: For keys that planners expect, and whose likeness to a real key would mislead.
_INSTEAD = {
    "arrival_date": "Give 'departure_date', and 'flight_time' for the least propellant",
    "launch_date": "Write 'departure_date'",
    "c3": "Give its square root as the departure's 'excess_speed', such as 2 km/s",
}


def validate(section: type[S], tree: Tree, canonical: bool, place: Place = ()) -> S:
    """The section that the tree at `place` describes."""
    try:
        return section.model_validate(tree, context={"canonical": canonical})
    except ValidationError as failure:
        # A wrong key comes first: it is often the cause of the other complaints.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    location = error["loc"]
    if error["type"] == "extra_forbidden":
        holder: type[Section] = section
        for key in location[:-1]:
            holder = subsection(holder, str(key)) or holder
        message = _wrong_key(str(location[-1]), holder)
    else:
        message = str(error.get("ctx", {}).get("error", error["msg"]))
    raise StudyError(message, (*place, *location))


def _wrong_key(key: str, section: type[Section]) -> str:
    keys = section.keys()
    if ":" in key:
        return "this reads as one word. Put a space after the colon"
    if key in _INSTEAD:
        return f"unknown key. {_INSTEAD[key]}"
    if section is Window and key in Range.keys():  # noqa: SIM118 (a section is not a dict)
        return (
            "unknown key. Put a range of dates under 'sweep', or give a round trip a window such"
            f" as {Window.example}"
        )
    homes = [
        f"under '{prefix[:-1]}'" if prefix else "at the top level"
        for prefix, other in SECTIONS.items()
        for known in other.keys()  # noqa: SIM118 (a section is not a dict)
        if key in (known, prefix + known)
    ]
    if homes:
        return f"unknown key here. Write '{key.rpartition('.')[2]}' {' or '.join(homes)}"
    return f"unknown key. {suggest(key, keys, 'keys here')}"
