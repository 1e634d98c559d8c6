"""OEM files, read back by the `oem` package and compared with the kernel through jplephem."""

from itertools import pairwise

import numpy as np
import pytest
from jplephem.spk import SPK
from oem import OrbitEphemerisMessage

import lowthrust_atlas
from lowthrust_atlas import InputError, open_atlas
from lowthrust_atlas.ephemeris import open_kernel, to_equatorial

pytestmark = pytest.mark.usefixtures("offline_astropy")
LINKS = {"earth": [(0, 3), (3, 399)], "mars": [(0, 4), (4, 499)]}


def miss(state, planet):
    """The position and the velocity relative to a planet, in km and km/s."""
    date = state.epoch.tdb
    with SPK.open(open_kernel().path) as kernel:
        *parts, sun = (
            np.array(kernel[link].compute_and_differentiate(date.jd1, date.jd2))
            for link in [*LINKS[planet], (0, 10)]
        )
    position, per_day = sum(parts) - sun
    return state.position - position, state.velocity - per_day / 86400


def assert_at(state, planet):
    distance, speed = np.linalg.norm(miss(state, planet), axis=1)
    assert distance < 0.1
    assert speed < 1e-7


@pytest.fixture
def written(tmp_path):
    def write(transfer, *samples, **options):
        transfer.export_trajectory(tmp_path / "path.oem", *samples, **options)
        return OrbitEphemerisMessage.open(tmp_path / "path.oem")

    return write


@pytest.fixture(scope="module")
def one_way(dated_atlas):
    with open_atlas(dated_atlas) as atlas:
        yield atlas.query(departure_date="2028-11-04T05:06:07.8", thrust="0.52 N")


@pytest.mark.parametrize(
    ("gmat", "header"), [(False, ("2.0", "ICRF", "TDB")), (True, ("1.0", "EME2000", "UTC"))]
)
def test_a_transfer_begins_and_ends_at_the_planets(one_way, written, gmat, header):
    message = written(one_way, 20, gmat=gmat)
    (segment,) = message.segments
    metadata, states = segment.metadata, list(segment.states)
    assert (message.version, metadata["REF_FRAME"], metadata["TIME_SYSTEM"]) == header
    assert (metadata["CENTER_NAME"], len(states)) == ("SUN", 20)
    assert states[0].epoch.tdb.isot.startswith("2028-11-04T05:06:07.80")
    assert_at(states[0], "earth")
    assert_at(states[-1], "mars")


def test_gmats_file_has_no_comment_after_its_header_and_says_what_its_axes_are(one_way, tmp_path):
    one_way.export_trajectory(tmp_path / "gmat.oem", 20, gmat=True)
    header, segments = (tmp_path / "gmat.oem").read_text().split("CREATION_DATE")
    assert "no frame bias was applied" in header and "COMMENT" not in segments


def test_a_reader_interpolates_to_a_kilometre(one_way, written):
    message, path = written(one_way), one_way.trajectory(38)
    start = message.segments[0].useable_start_time
    flown = to_equatorial(np.column_stack([path.x, path.y, path.z])) / 1e3
    for time, position in list(zip(path.time, flown, strict=True))[1:-1]:
        epoch = type(start)(start.jd1, start.jd2 + time / 86400, format="jd", scale="tdb")
        assert np.linalg.norm(message(epoch).position - position) < 1


def test_a_round_trip_has_a_segment_for_each_leg_and_the_stay(trip_atlas, written):
    with open_atlas(trip_atlas) as atlas:
        out, stay, back = (list(s.states) for s in written(atlas.transfer(1), 9).segments)
    assert (stay[-1].epoch - stay[0].epoch).jd == pytest.approx(60)
    assert (back[-1].epoch - out[0].epoch).jd == pytest.approx(365)
    assert all(a[-1].epoch == b[0].epoch for a, b in pairwise((out, stay, back)))
    for state in (out[-1], *stay, back[0]):
        assert_at(state, "mars")
    for state in (out[0], back[-1]):
        assert_at(state, "earth")


def test_a_stay_of_no_time_has_no_segment(trip_atlas, written):
    with open_atlas(trip_atlas) as atlas:
        out, back = (list(s.states) for s in written(atlas.transfer(0), 9).segments)
    assert_at(out[-1], "mars")
    assert_at(back[-1], "earth")


def test_a_launch_leaves_at_its_excess_speed_and_a_name_stays_a_name(dated_study, written):
    departure = {"body": "earth", "excess_speed": "2 km/s"}
    study = dated_study(departure=departure, name="Märs = [2]\nMETA_STOP")
    (segment,) = written(lowthrust_atlas.solve(study), 9).segments
    first, *_, last = segment.states
    assert np.linalg.norm(miss(first, "earth"), axis=1) == pytest.approx([0, 2], abs=1e-2)
    assert_at(last, "mars")
    assert segment.metadata["OBJECT_NAME"] == "MARS 2 META STOP"


def test_a_study_without_dates_is_refused(bare_atlas, written):
    with open_atlas(bare_atlas) as atlas, pytest.raises(InputError, match="needs dates"):
        written(atlas.transfer(0, 0))
