"""Quantities and dates of other libraries, as the texts that a study would hold."""

from typing import Any

import numpy as np

from lowthrust_atlas.units.dates import with_scale

_ANGLES = ("deg", "rad")


def as_text(value: Any) -> Any:
    """An astropy `Quantity` or `Time`, or an array of either. Anything else is kept."""
    if not (hasattr(value, "unit") and hasattr(value, "si")):
        return with_scale(value)
    if value.unit.physical_type == "dimensionless":
        return value.to_value("")
    if str(value.unit) not in _ANGLES:
        value = value.si
    unit = " ".join(f"{base}^{n}" if n != 1 else str(base) for base, n in _factors(value.unit))
    return np.vectorize(lambda number: f"{float(number)!r} {unit}", otypes=[str])(value.value)


def _factors(unit: Any) -> list[tuple[Any, Any]]:
    plain = unit if str(unit) in _ANGLES else unit.decompose()
    return list(zip(plain.bases, plain.powers, strict=True))
