"""A study's problem in a few words, as `atlas info` gives them."""

from typing import Any

from lowthrust_atlas.bodies import body_name
from lowthrust_atlas.study.model import Study


def description(study: Study) -> dict[str, Any]:
    """What does not apply is left out."""
    model, given = study.model, study.given
    words = {
        "coordinates": model.phase.coordinates.NAME,
        "engine": model.phase.engine.name,
        "power_model": model.phase.power.name,
        "objective": model.objective.NAME,
        "launched": "departure.excess_speed" in given,
        "trip": model.is_round_trip
        and ("final" if "spacecraft.final_mass" in given else "initial"),
        "parking": " ".join(given.parked.values()),
        "flybys": " ".join(map(body_name, given.flybys)),
        "forces": " ".join(dict.fromkeys(path.split(".")[1] for path in given.under("forces"))),
        "free": " ".join(filter(given.is_free, given.words)),
    }
    return {name: value for name, value in words.items() if value}
