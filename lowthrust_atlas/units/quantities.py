"""Quantities such as `10^-2.9 g0` or `3pi/4`, matched by one pattern and never evaluated."""

import re
import unicodedata
from fractions import Fraction

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import quote
from lowthrust_atlas.units.bounds import MAX_EXPONENT, MAX_QUANTITY_LENGTH
from lowthrust_atlas.units.dates import parse_date
from lowthrust_atlas.units.dimensions import PI, Dimension, unit_names
from lowthrust_atlas.units.spelling import unit_size

_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_QUANTITY = re.compile(
    rf"""
    (?P<sign>[+-])?\ *
    (?: (?P<digits>{_DECIMAL}) (?:e(?P<exponent>[+-]?[0-9]+))? (?![0-9.]|\ *\^) )?
    (?: (?(digits)\ *[*x]\ *) 10\ *\^\ * (?P<open>\()? (?P<power>[+-]?{_DECIMAL}) (?(open)\)) )?
    (?: \ */\ * (?P<divisor>{_DECIMAL}) )?
    (?: [ *]* (?P<pi>pi) (?![a-z]) (?:\ */\ * (?P<pi_divisor>{_DECIMAL}))? )?
    [ *]* (?P<unit>(?:[^\W\d_]|[°%]).*)?
    """,
    re.VERBOSE | re.IGNORECASE,
)
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_DIGIT_GROUPS = re.compile(r"^[+-]?[0-9]{1,3}(?:[ _'][0-9]{3})+(?![0-9^])")
_NOT_FINITE = re.compile(r"[+-]?\.?(nan|inf|infinity|∞)(?![a-z])", re.IGNORECASE)
_LOOKALIKES = str.maketrans(
    {
        **dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}\N{HYPHEN}\N{FIGURE DASH}", "-"),
        **dict.fromkeys("\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}\N{DOT OPERATOR}", "*"),
        **dict.fromkeys("\N{GREEK SMALL LETTER PI}\N{GREEK CAPITAL LETTER PI}", "pi"),
        **dict.fromkeys("\N{FRACTION SLASH}\N{DIVISION SLASH}", "/"),
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    }
)
_AMBIGUOUS = {
    "mo mos month months": "a month has from 28 to 31 days",
    "ton tons": "a ton may be metric, short or long",
    "nm": "nm may be a nanometre or a nautical mile, which is nmi",
}
_QUOTES = "'\N{LEFT SINGLE QUOTATION MARK}\N{LEFT DOUBLE QUOTATION MARK}”"


def parse_quantity(text: str, dimension: Dimension, canonical: bool = False) -> float:
    """The value in SI of a number and a unit, or of a date.

    In canonical units a quantity is a bare number, but an angle may still have a unit.
    """
    text = str(text)
    if dimension is Dimension.DATE:
        return parse_date(text, _normalise(text[: MAX_QUANTITY_LENGTH + 1]))
    number, unit = _split(text)
    if not unit:
        if canonical or dimension is Dimension.NUMBER:
            return float(number)
        units = unit_names(dimension)
        raise InputError(
            f"{quote(text)} has no unit. Write {dimension.noun} with one of {', '.join(units)},"
            f" as in {quote(f'{text.strip()} {units[0]}')}"
        )
    if canonical and dimension not in (Dimension.ANGLE, Dimension.NUMBER):
        raise InputError(
            f"{quote(text)} has a unit, but the study says 'units: canonical'. Write a bare number"
        )
    size = unit_size(unit, dimension)
    if size is None:
        raise InputError(_wrong_unit(text, unit, dimension))
    return float(number * size)


def parse_count(text: str) -> int:
    """A whole number, written as `1000` or `1e3`."""
    number, unit = _split(text)
    if unit or number.denominator != 1:
        raise InputError(f"{quote(text)} is not a whole number. Write one such as 101")
    return int(number)


def _split(text: str) -> tuple[Fraction, str]:
    """The exact number and the unit that follows it. A multiple of pi is in radians."""
    if len(text) > MAX_QUANTITY_LENGTH:
        raise InputError(
            f"{quote(text)} is longer than {MAX_QUANTITY_LENGTH} characters."
            " Write one number and its unit"
        )
    plain = _normalise(text)
    if re.search(r"[0-9],[0-9]", plain):
        raise InputError(
            f"the comma in {quote(text)} is ambiguous. Write decimals with a point (1.5),"
            " thousands with no comma (1500), and a list as [a, b] with a space after each comma"
        )
    if _NOT_FINITE.match(plain):
        raise InputError(
            f"{quote(text)} is not a finite number. Give one, or leave an optional key out"
        )
    match = _QUANTITY.fullmatch(plain)
    if not match or not (match["digits"] or match["power"] or _starts_with_pi(match)):
        raise InputError(
            f"cannot read {quote(text)} as a number. Write the number first, such as"
            " 1.5, 1e-3, 10^-2.9 or pi/2, and then its unit"
        )
    number, unit = _number(match, text), match["unit"] or ""
    if not match["pi"]:
        return number, unit
    if unit and unit_size(unit, Dimension.ANGLE) != 1:
        raise InputError(f"{quote(text)} has two units, pi and {quote(unit)}. Keep one")
    return number * PI, "rad"


def _starts_with_pi(match: re.Match[str]) -> bool:
    return bool(match["pi"]) and not match["divisor"]


def _normalise(text: str) -> str:
    """The text in plain characters, as if a word processor had never touched it."""
    if not text.isascii():
        # Unicode's own folding would make 10² into 102, 1½ into 11/2 and 90º into 90o.
        text = _SUPERSCRIPT.sub(r"^\g<0>", text)
        text = re.sub("[¼-¾⅐-⅞]", r" \g<0>", text)
        text = re.sub("[º˚]", "°", text)
        text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES).strip().strip(_QUOTES)
    text = " ".join(text.replace("**", "^").split())
    return _DIGIT_GROUPS.sub(lambda groups: re.sub("[ _']", "", groups[0]), text)


def _number(match: re.Match[str], text: str) -> Fraction:
    exponent = int(match["exponent"] or 0) + (Fraction(match["power"]) if match["power"] else 0)
    if not -MAX_EXPONENT <= exponent <= MAX_EXPONENT:
        raise InputError(
            f"{quote(text)} is out of range."
            f" Keep exponents between -{MAX_EXPONENT} and {MAX_EXPONENT}"
        )
    number = Fraction(match["digits"] or 1)
    if exponent:
        number *= Fraction(Fraction(10) ** exponent)
    for divisor in map(Fraction, filter(None, match.group("divisor", "pi_divisor"))):
        if divisor == 0:
            raise InputError(f"{quote(text)} divides by zero. Give a finite number")
        number /= divisor
    return -number if match["sign"] == "-" else number


def _wrong_unit(text: str, unit: str, dimension: Dimension) -> str:
    mend = f"Use one of {', '.join(unit_names(dimension))}"
    if dimension is Dimension.NUMBER:
        mend = "Write it with no unit"
    for words, cause in _AMBIGUOUS.items():
        if set(re.findall("[a-z]+", unit.lower())) & set(words.split()):
            return f"{quote(text)} is ambiguous: {cause}. {mend}"
    for other in Dimension:
        if unit_size(unit, other) is not None:
            return f"{quote(text)} is {other.noun}, but {dimension.noun} is needed. {mend}"
    return f"{quote(unit)} in {quote(text)} is not a unit of {dimension.noun}. {mend}"
