"""States against ERFA's analytic theories, which owe nothing to the kernel's file."""

import math
import shutil

import erfa
import numpy as np
import pytest
from jplephem.daf import DAF

from lowthrust_atlas import InputError
from lowthrust_atlas.constants import AU_M, DAY_S, J2000_JD
from lowthrust_atlas.ephemeris import date_text, open_kernel, to_ecliptic, to_equatorial

SUN, EARTH, MOON, MARS, JUPITER, ROCK = 10, 399, 301, 499, 599, 2000001
YEAR = 365.25 * DAY_S
DATES = np.linspace(-90, 50, 29) * YEAR + 1234.5


def test_the_earth_is_where_erfa_puts_it():
    position, velocity = map(to_equatorial, open_kernel().state(EARTH, SUN, DATES))
    theory, _ = erfa.epv00(J2000_JD, DATES / DAY_S)
    assert np.abs(position - theory["p"] * AU_M).max() < 15e3
    assert np.abs(velocity - theory["v"] * AU_M / DAY_S).max() < 0.01


def test_the_moon_is_given_about_the_earth():
    position, _ = open_kernel().state(MOON, EARTH, DATES)
    theory = erfa.moon98(J2000_JD, DATES / DAY_S)
    assert np.abs(to_equatorial(position) - theory["p"] * AU_M).max() < 40e3


def test_the_frame_is_the_ecliptic_of_j2000():
    pole = np.cross(*open_kernel().state(3, SUN, 0.0))[0]
    assert math.hypot(*pole[:2]) / pole[2] < 1e-5
    assert to_ecliptic(to_equatorial(pole)) == pytest.approx(pole, rel=1e-9)


def test_a_microsecond_moves_a_planet():
    position, velocity = open_kernel().state(EARTH, SUN, [1e9, 1e9 + 2**-17])
    assert np.diff(position, axis=0)[0] == pytest.approx(velocity[0] * 2**-17, abs=0.01)


def test_a_planet_that_the_kernel_lacks_is_its_barycentre():
    assert [open_kernel().resolve(code) for code in (EARTH, MARS, JUPITER)] == [EARTH, MARS, 5]
    with pytest.raises(InputError, match=r"does not hold io.*jupiter_barycenter"):
        open_kernel().resolve(501)


def test_dates_outside_are_refused_with_the_coverage():
    kernel = open_kernel()
    first, last = kernel.coverage(MARS, SUN)
    assert (date_text(first), date_text(last)) == ("1899-07-29", "2053-10-09")
    assert np.isfinite(kernel.state(MARS, SUN, [first, last])).all()
    with pytest.raises(InputError, match=r"2053-10-10, is not within.*1899-07-29 to 2053-10-09"):
        kernel.state(MARS, SUN, [0.0, last + DAY_S])


def test_an_excerpt_gives_the_same_states(short_kernel):
    short, dates = open_kernel(str(short_kernel)), np.linspace(28.1, 30.4, 9) * YEAR
    assert np.allclose(
        short.state(MARS, SUN, dates), open_kernel().state(MARS, SUN, dates), rtol=1e-13, atol=0
    )
    assert short.sha256 != open_kernel().sha256


@pytest.fixture
def extended(short_kernel, tmp_path):
    """The short kernel with segments added, each a body at rest at x km from the Sun."""

    def make(*segments, frame=17, kind=2):
        path = shutil.copy(short_kernel, tmp_path / "extended.bsp")
        with open(path, "r+b") as file:
            daf = DAF(file)
            for first, last, x in segments:
                record = [(first + last) / 2, (last - first) / 2, x, 0, 0, 0, 0, 0]
                numbers = np.array([*record, first, last - first, len(record), 1], float)
                daf.add_array(b"rock", (first, last, ROCK, SUN, frame, kind), numbers)
        return open_kernel(str(path))

    return make


def test_the_later_of_two_segments_counts(extended):
    kernel = extended((0, 4 * DAY_S, 1), (DAY_S, 2 * DAY_S, 2))
    position, _ = kernel.state(ROCK, SUN, np.array([0.5, 1.5, 3]) * DAY_S)
    assert position.tolist() == [[1e3, 0, 0], [2e3, 0, 0], [1e3, 0, 0]]


def test_a_gap_between_segments_is_not_covered(extended):
    kernel = extended((0, DAY_S, 1), (2 * DAY_S, 3 * DAY_S, 1))
    with pytest.raises(InputError, match=r"to 2000-01-02T12:00:00 and from 2000-01-03T12"):
        kernel.require(ROCK, SUN, 0, 3 * DAY_S, "The flight")


@pytest.mark.parametrize(
    ("options", "message"), [({"kind": 10}, "SPK type 10"), ({"frame": 13}, "SPICE frame 13")]
)
def test_a_segment_that_cannot_be_read_stops_only_its_body(extended, options, message):
    kernel = extended((0, DAY_S, 1), **options)
    assert np.isfinite(kernel.state(MARS, SUN, 29 * YEAR)).all()
    with pytest.raises(InputError, match=message):
        kernel.state(ROCK, SUN, 1.0)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda whole: b"", "not an SPK kernel"),
        (lambda whole: b"<html>404</html>", "not an SPK kernel"),
        (lambda whole: whole[:500], "damaged.*cut short"),
        (lambda whole: whole[:-5000], "damaged.*cut short"),
        (lambda whole: whole.replace(b"\n", b"\r\n"), "damaged.*as a binary file"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(short_kernel, tmp_path, spoil, message):
    (tmp_path / "bad.bsp").write_bytes(spoil(short_kernel.read_bytes()))
    with pytest.raises(InputError, match=message):
        open_kernel(str(tmp_path / "bad.bsp"))


def test_a_missing_file_is_not_downloaded(tmp_path):
    with pytest.raises(InputError, match=r"de440s\.bsp does not exist.*Nothing is downloaded"):
        open_kernel(str(tmp_path / "de440s.bsp"))
    with pytest.raises(InputError, match="is not a file"):
        open_kernel(str(tmp_path))
