"""The mean ecliptic and equinox of J2000, in which dated transfers are solved, and the ICRF."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

FRAME = "ECLIPJ2000"

# The obliquity of the IAU's 1976 system, by which SPICE defines ECLIPJ2000.
_OBLIQUITY_RAD = math.radians(84_381.448 / 3600)
_COS, _SIN = math.cos(_OBLIQUITY_RAD), math.sin(_OBLIQUITY_RAD)
_ECLIPTIC_AXES = np.array([[1, 0, 0], [0, _COS, _SIN], [0, -_SIN, _COS]])


def to_ecliptic(vectors: Floats) -> Floats:
    """Vectors in the ICRF, along the last axis, in the ecliptic frame."""
    return vectors @ _ECLIPTIC_AXES.T


def to_equatorial(vectors: Floats) -> Floats:
    """The reverse."""
    return vectors @ _ECLIPTIC_AXES
