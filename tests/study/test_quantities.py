import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.study import Dimension, parse_quantity
from lowthrust_atlas.units.dimensions import UNITS

AU, G0, PI = 149597870700.0, 9.80665, math.pi
MINUS, NBSP, TIMES = "\N{MINUS SIGN}", "\N{NO-BREAK SPACE}", "\N{MULTIPLICATION SIGN}"
SPELLINGS = {
    (Dimension.LENGTH, 1.5 * AU): ["1.5 AU", "1.5au", f"1.5{NBSP}Au", "3/2 AU", "+15e-1 AU"],
    (Dimension.LENGTH, 1.5e6): ["1500 km", "1 500 KM", "1_500 km", "1.5E3km", "1.5x10^3 km"],
    (Dimension.LENGTH, 1e5): ["10² km", "10^2 km", "10^(2) km", "100. km"],
    (Dimension.ACCELERATION, 0.003): [
        *("3 mm/s^2", "3 mm/s2", "3 mm/s²", "3 MM/S^2", "3 mm / s**2", "3 mm s^-2", "3 mm/s/s"),
        *("3 mm·s⁻²", "3e-3 m/sec^2", f"3{TIMES}10⁻³ m/s²", "3000 µm/s2", ".003 N/kg"),
    ],
    (Dimension.ACCELERATION, 10**-2.9 * G0): ["10^-2.9 g0", "10**-2.9 g", f"10^{MINUS}2.9 g₀"],
    (Dimension.ACCELERATION, 0.3 * G0): ["0.3 g", "0.3G", "0.3*g0"],
    (Dimension.ANGLE, PI / 2): [
        *("90°", "90º", "90 DEG", "pi/2", "0.5π", "0.5 pi", "π / 2 rad", "1/2 pi", "½π"),
        "0.25 rev",
    ],
    (Dimension.ANGLE, -PI): ["-pi", "-1 pi", f"{MINUS}π", "-2*PI/2", "\N{EN DASH}180 deg"],
    (Dimension.MASS, 0.3): ["300 g", "0.3 kg", "3e-4 t"],
    (Dimension.SPEED, 2997924.58): ["0.01 c", "2997.92458 km/s", "2997924.58 m s-1"],
    (Dimension.TIME, 43200): ["0.5 d", "12 h", "720 min", "43200 s"],
    (Dimension.GRAVITATIONAL_PARAMETER, 3.986e14): ["398600 km^3/s^2", "3.986e14 m³/s²"],
}
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
dimensions = st.sampled_from([each for each in Dimension if each is not Dimension.DATE])
numbers = st.floats(1e-60, 1e60) | st.floats(-1e60, -1e-60)


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [(text, *meaning) for meaning, texts in SPELLINGS.items() for text in texts],
)
def test_spellings(text, dimension, value):
    assert parse_quantity(text, dimension) == pytest.approx(value, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1.5", "no unit.*AU, km, m"),
        ("3 km/s", "is a speed, but a length"),
        ("2 pi", "is an angle"),
        ("2 pi km", "two units"),
        ("3 furlongs", "not a unit of a length.*AU, km, m"),
        ("1,500 km", "comma"),
        ("1,5 AU", "comma"),
        ("NaN km", "not a finite"),
        ("-.inf", "not a finite"),
        ("1e999999999 km", "out of range"),
        ("10^-400 km", "out of range"),
        ("1/0 km", "divides by zero"),
        ("9" * 200 + " km", "longer than"),
        *((text, "cannot read") for text in ("", "AU", "1.2.3 km", "1 5 km", "210^3 km", "1½ AU")),
        *((text, "cannot read") for text in ("9**9**9 km", "1+1 km", "__import__('os')", "--1 m")),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(text, Dimension.LENGTH)


def test_canonical_quantities_are_bare_except_angles():
    assert parse_quantity("1e-3", Dimension.ACCELERATION, canonical=True) == 0.001
    assert parse_quantity("2", Dimension.ANGLE, canonical=True) == 2
    assert parse_quantity("180 deg", Dimension.ANGLE, canonical=True) == PI
    with pytest.raises(InputError, match="bare number"):
        parse_quantity("1 AU", Dimension.LENGTH, canonical=True)


@seeded
@given(numbers, dimensions)
def test_si_values_round_trip_exactly(value, dimension):
    assert parse_quantity(dimension.written(value), dimension) == value


@seeded
@given(numbers, dimensions, st.sampled_from(["", " ", NBSP]), st.booleans(), st.data())
def test_every_unit_scales_its_number_in_any_case(value, dimension, gap, upper, data):
    spellings, size = data.draw(st.sampled_from(list(UNITS[dimension].items())))
    text = f"{value!r}{gap}{data.draw(st.sampled_from(spellings.split()))}"
    upper &= dimension not in (Dimension.FORCE, Dimension.POWER)  # mN is not MN
    parsed = parse_quantity(text.upper() if upper else text.replace("-", MINUS), dimension)
    assert parsed == pytest.approx(value * float(size), rel=1e-15, abs=0)


@seeded
@given(st.lists(st.sampled_from([*"0129.,e^*/-+( )²π°", "10^", "pi", "AU", "g0"])), dimensions)
def test_any_text_is_finite_or_refused(pieces, dimension):
    try:
        assert math.isfinite(parse_quantity("".join(pieces), dimension))
    except InputError as error:
        assert "\n" not in str(error)
