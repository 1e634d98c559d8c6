"""What must hold between a result and those of related problems. None needs a reference value."""

import math
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import lowthrust_atlas
from lowthrust_atlas import Status, Transfer
from random_draw.draw import Study

_TOLERANCE = 1e-6  # of a cost
_ANGLES = ("node", "inclination", "argument_of_periapsis")
_ENDS = ("departure", "arrival")


def cost(transfer: Transfer) -> float:
    """Infinite without a solution."""
    if transfer.status is not Status.OPTIMAL:
        return math.inf
    row, study = transfer.solution.rows[0], transfer.study
    if study.minimize == "propellant":
        return float(study.values["spacecraft.mass"] - row["final_mass"])
    return float(row["flight_time"] if study.minimize == "time" else 1 / row["final_radius"])


def _radians(end: Study, key: str) -> float:
    return float(end.get(key, "0").removesuffix(" rad"))


def _is_mission(study: Study) -> bool:
    return any("about" in study.get(end, ()) for end in _ENDS)


def _rotated(study: Study, _: Transfer, random: np.random.Generator) -> Study | None:
    if (
        study.keys() & {"departure_date", "forces"}
        or study.get("arrival", {"node": "free"}).get("node") == "free"
    ):
        return None
    turn, ends = Rotation.from_rotvec(random.normal(0, 0.3, 3)), {}
    for end in _ENDS:
        plane = Rotation.from_euler("ZXZ", [_radians(study[end], key) for key in _ANGLES])
        angles = zip(_ANGLES, (turn * plane).as_euler("ZXZ").tolist(), strict=True)
        ends[end] = study[end] | {key: f"{value!r} rad" for key, value in angles}
    return study | ends


def _turn_shorter(study: Study, found: Transfer, _: np.random.Generator) -> Study | None:
    angle = float(found.solution.rows["swept_angle"][0]) - math.tau
    if angle <= 0 or "arrival" not in study or _is_mission(study):
        return None
    if study["arrival"].keys() & {"body", "true_anomaly"}:
        return study | {"revolutions": int(angle // math.tau)}
    return study | {"transfer_angle": f"{angle!r} rad"}


def _anomaly_fixed(study: Study, _: Transfer, random: np.random.Generator) -> Study | None:
    """That of the departure if it is free, or else that of the arrival."""
    end = "departure" if study["departure"].get("true_anomaly") == "free" else "arrival"
    given = study.get(end, {"body": None})
    if "body" in given or given.get("true_anomaly", "free") != "free" or len(given) == 1:
        return None
    if _is_mission(study):  # a revolution at the foot of a spiral is worth less than the tolerance
        return None
    return study | {end: given | {"true_anomaly": f"{random.uniform(-2, 2)!r} rad"}}


def _less_time(study: Study, _: Transfer, random: np.random.Generator) -> Study | None:
    """The spacecraft could have waited on the arrival orbit, or beside the planet."""
    if study.get("minimize") != "propellant" or "forces" in study or _is_mission(study):
        return None
    time = float(study["flight_time"].removesuffix(" s")) * random.uniform(0.7, 0.98)
    return study | {"flight_time": f"{time!r} s"}


def _date_fixed(study: Study, _: Transfer, random: np.random.Generator) -> Study | None:
    if not isinstance(window := study.get("departure_date"), dict):
        return None
    first, last = (float(window[edge].removeprefix("JD ")) for edge in ("earliest", "latest"))
    return study | {"departure_date": f"JD {random.uniform(first, last)!r}"}


def _node_fixed(study: Study, _: Transfer, random: np.random.Generator) -> Study | None:
    free = [end for end in _ENDS if _is_mission(study) and study[end]["node"] == "free"]
    fixed = {end: study[end] | {"node": f"{random.uniform(0, math.tau)!r} rad"} for end in free}
    return study | fixed if free else None


#: None of these may be better. The first may not be worse either.
RELATIONS: dict[str, Callable[[Study, Transfer, np.random.Generator], Study | None]] = {
    "rotating both ends": _rotated,
    "a turn less": _turn_shorter,
    "a fixed true anomaly": _anomaly_fixed,
    "less time": _less_time,
    "a fixed date": _date_fixed,
    "a fixed node": _node_fixed,
}


def flaws(study: Study, found: Transfer, seed: int) -> Iterator[str]:
    """The relations that an optimal result breaks."""
    for name, related in RELATIONS.items():
        other = related(study, found, np.random.default_rng(seed))
        if other is not None:
            ratio = cost(lowthrust_atlas.solve(other, strict=False)) / cost(found)
            if ratio < 1 - _TOLERANCE * (100 if "departure_date" in study else 1):
                yield f"beaten by {name}, at {ratio:.7g} of the cost"
            elif related is _rotated and ratio > 1 + _TOLERANCE:
                yield f"changed by {name}, to {ratio:.7g} of the cost"


def independent_flaws(study: Study, collocate: bool) -> Iterator[str]:
    """What `verify` and, if wanted, collocation find in an atlas of the one transfer."""
    with (
        tempfile.TemporaryDirectory() as folder,
        lowthrust_atlas.build(study, Path(folder) / "one.h5", progress=False) as atlas,
    ):
        for failure in atlas.verify(progress=False).failures:
            yield f"fails verify: {failure.misses}"
        if (
            collocate
            and not ("eclipses" in study or _is_mission(study))
            and not atlas.collocate(starts=2, progress=False).passed
        ):
            yield "beaten by collocation, or not confirmed"
