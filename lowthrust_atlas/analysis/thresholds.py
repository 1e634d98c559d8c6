"""The default settings of `filter` and `verify`, apart from the code so that help stays quick."""

from __future__ import annotations

from typing import NamedTuple

from lowthrust_atlas.errors import InputError

FILTER_SAMPLES = 101
VERIFY_CELLS = 100
VERIFY_TOLERANCE = 1e-7
#: By how much a leg may miss a body, whatever the tolerance.
BODY_MISSES = {"distance_km": 10.0, "speed_m_s": 0.01}


class Thresholds(NamedTuple):
    """The largest |H|, |dH/du| and boundary miss that a solution may have, in scaled units."""

    hamiltonian: float = 1e-8
    control: float = 1e-8
    boundary: float = 1e-8


#: Campbell (2014), section 3.2, who sets no threshold on the boundary miss.
THESIS = Thresholds(hamiltonian=10**-0.8, control=10**-1.2)


def choose(thesis: bool, *given: float | None) -> Thresholds:
    """The thresholds given, in the order of the fields, with a default for each that is None."""
    defaults = THESIS if thesis else Thresholds()
    chosen = Thresholds(*(d if g is None else g for g, d in zip(given, defaults, strict=True)))
    for name, value in chosen._asdict().items():
        require_positive(f"the {name} threshold", value)
    return chosen


def require_positive(name: str, value: float) -> None:
    if not 0 < value < float("inf"):
        raise InputError(f"{name} must be a positive, finite number, not {value}")
