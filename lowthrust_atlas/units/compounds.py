"""Units that are put together from prefixes, words and quotients, such as `feet per second`.

Pint and astropy read these too, but each takes longer to import than `atlas solve` takes to start,
and neither keeps sizes exact.
"""

import re
from fractions import Fraction
from typing import NamedTuple

from lowthrust_atlas.constants import AU_M, DAY_S, G0_M_S2, JULIAN_YEAR_S
from lowthrust_atlas.units.dimensions import POUND_KG, Dimension

Powers = tuple[int, int, int]  # of length, time and mass

#: A specific impulse is not among them: it is in seconds and nothing else.
POWERS: dict[Dimension, Powers] = {
    Dimension.LENGTH: (1, 0, 0),
    Dimension.TIME: (0, 1, 0),
    Dimension.SPEED: (1, -1, 0),
    Dimension.ACCELERATION: (1, -2, 0),
    Dimension.GRAVITATIONAL_PARAMETER: (3, -2, 0),
    Dimension.MASS: (0, 0, 1),
    Dimension.MASS_FLOW: (0, -1, 1),
    Dimension.FORCE: (1, -2, 1),
    Dimension.POWER: (2, -3, 1),
    Dimension.SPECIFIC_MASS: (-2, 3, 0),
}


class _Unit(NamedTuple):
    """A word may take a plural s, and any letter case."""

    symbols: str
    words: str
    size: Fraction | int
    dimension: Dimension
    prefixes: str = ""


_FOOT = Fraction("0.3048")
_POUND_FORCE = POUND_KG * Fraction(str(G0_M_S2))
_PREFIXES = {
    "n": ("nano", Fraction(1, 10**9)),
    "u": ("micro", Fraction(1, 10**6)),
    "m": ("milli", Fraction(1, 1000)),
    "c": ("centi", Fraction(1, 100)),
    "k": ("kilo", Fraction(1000)),
    "M": ("mega", Fraction(10**6)),
    "G": ("giga", Fraction(10**9)),
}
_UNITS = (
    _Unit("m", "metre meter", 1, Dimension.LENGTH, "umckMG"),
    _Unit("AU", "astronomicalunit", Fraction(AU_M), Dimension.LENGTH),
    _Unit("Mkm", "", 10**9, Dimension.LENGTH),
    _Unit("ft", "foot feet", _FOOT, Dimension.LENGTH),
    _Unit("mi", "mile statutemile", 5280 * _FOOT, Dimension.LENGTH),
    _Unit("nmi", "nauticalmile", 1852, Dimension.LENGTH),
    _Unit("s", "sec second", 1, Dimension.TIME, "mk"),
    _Unit("", "min minute", 60, Dimension.TIME),
    _Unit("h", "hr hour", 3600, Dimension.TIME),
    _Unit("d", "day", Fraction(DAY_S), Dimension.TIME),
    _Unit("", "wk week", 7 * Fraction(DAY_S), Dimension.TIME),
    _Unit("y", "yr year julianyear", Fraction(JULIAN_YEAR_S), Dimension.TIME),
    _Unit("kph", "", Fraction(1000, 3600), Dimension.SPEED),
    _Unit("mph", "", 5280 * _FOOT / 3600, Dimension.SPEED),
    _Unit("fps", "", _FOOT, Dimension.SPEED),
    _Unit("g", "gram gramme", Fraction(1, 1000), Dimension.MASS, "umkM"),
    _Unit("kgs", "kilo", 1, Dimension.MASS),
    _Unit("t", "tonne metricton metrictonne", 1000, Dimension.MASS),
    _Unit("lbm", "lb pound poundmass poundsmass", POUND_KG, Dimension.MASS),
    _Unit("N", "newton", 1, Dimension.FORCE, "numkM"),
    _Unit("lbf", "poundforce poundsforce", _POUND_FORCE, Dimension.FORCE, "mk"),
    _Unit("kgf", "", Fraction(str(G0_M_S2)), Dimension.FORCE),
    _Unit("W We", "watt", 1, Dimension.POWER, "mkMG"),
    _Unit("hp", "horsepower", 550 * _FOOT * _POUND_FORCE, Dimension.POWER),
)
_MULTIPLES = {"thousand": 10**3, "million": 10**6, "billion": 10**9}
_TWO_WORDS = re.compile(
    r"(?i)\b(astronomical|statute|nautical|julian|metric|pounds?(?=[ -](?:force|mass))|"
    + "|".join(word for word, _ in _PREFIXES.values())
    + r")[ -](?!per\b)(?=[a-z])"
)
_FACTOR = re.compile(r" ?(?P<join>[/*.]?) ?(?P<name>[A-Za-z]+)(?:\^?(?P<power>-?[1-4]))?")


def _spellings() -> tuple[dict[str, _Unit], dict[str, _Unit]]:
    symbols: dict[str, _Unit] = {}
    words: dict[str, _Unit] = {}
    for unit in _UNITS:
        for letter in ("", *unit.prefixes):
            prefix, factor = _PREFIXES.get(letter, ("", 1))
            scaled = unit._replace(size=unit.size * factor)
            symbols |= {letter + symbol: scaled for symbol in unit.symbols.split()}
            words |= {prefix + w + s: scaled for w in unit.words.split() for s in ("", "s")}
    return symbols, words


_SYMBOLS, _WORDS = _spellings()


def _named(name: str) -> _Unit | None:
    """A symbol in another letter case is taken only if no other has the same letters."""
    alike = [unit for symbol, unit in _SYMBOLS.items() if symbol.lower() == name.lower()]
    return _SYMBOLS.get(name) or _WORDS.get(name.lower()) or (alike[0] if len(alike) == 1 else None)


def compound_size(text: str, dimension: Dimension) -> Fraction | None:
    """In SI; None if the text is no unit of that dimension."""
    first, _, rest = text.partition(" ")
    size, powers, place = Fraction(_MULTIPLES.get(first.lower(), 1)), [0, 0, 0], 0
    text = _TWO_WORDS.sub(r"\1", text if size == 1 else rest).replace("μ", "u")
    for word, sign in (("per ", "/"), ("squared", "2"), ("cubed", "3")):
        text = re.sub(f"(?i) {word}", sign, text)
    while place < len(text):
        if not ((factor := _FACTOR.match(text, place)) and (unit := _named(factor["name"]))):
            return None
        power = int(factor["power"] or 1) * (-1 if factor["join"] == "/" else 1)
        powers = [a + power * b for a, b in zip(powers, POWERS[unit.dimension], strict=True)]
        size, place = size * Fraction(unit.size) ** power, factor.end()
    return size if tuple(powers) == POWERS.get(dimension) else None
