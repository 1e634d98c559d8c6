"""Finding a key, or a unit in the table of its dimension, however it was spelled."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache

from lowthrust_atlas.units.compounds import compound_size
from lowthrust_atlas.units.dimensions import UNITS, Dimension


def as_key(word: str) -> str:
    """The one spelling of `Min Radius`, `min-radius` and `min_radius`."""
    plain = unicodedata.normalize("NFKC", word[:200]).strip().strip("“”")
    return re.sub(r"[ -]+", "_", plain.lower())


@lru_cache(maxsize=256)
def unit_size(unit: str, dimension: Dimension) -> Fraction | None:
    """The size of the unit in SI, or None if the dimension has no such unit.

    Letter case matters only where it tells two units of the dimension apart.
    """
    wanted = _plain(unit)
    sizes = {
        _plain(spelling): Fraction(size)
        for spellings, size in UNITS[dimension].items()
        for spelling in spellings.split()
    }
    if wanted in sizes:
        return sizes[wanted]
    alike = {size for spelling, size in sizes.items() if spelling.casefold() == wanted.casefold()}
    if alike:
        return alike.pop() if len(alike) == 1 else None
    return compound_size(unit, dimension)


def _plain(unit: str) -> str:
    """One spelling for `m/s^2`, `m / sec2`, `m/s/s` and `m s^-2`."""
    unit = re.sub(r"(?i)(?<![a-z])sec(?![a-z])", "s", unit.replace("^", ""))
    unit = re.sub(r"[ *.]+([A-Za-z]+)-(\d)$", r"/\1\2", unit)
    unit = re.sub(r" */ *", "/", unit)
    return re.sub(r"(?i)/s/s$", "/s2", unit).removesuffix("1")
