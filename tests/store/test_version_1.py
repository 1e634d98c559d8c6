"""An atlas from release 0.1.0, in two tiles, that every later release must read.

Mend the code if this fails: the file is never built again. The best flight times are
those of data/minimum_time.csv; the runners-up and the samples are as 0.1.0 found them.
"""

import csv
import hashlib
from pathlib import Path

import pytest

from lowthrust_atlas import open_atlas

PATH = Path(__file__).parents[1] / "fixtures" / "format_1.h5"
SHA_256 = "c5f9172dd1ce58d80bd0695aa87a9a7751b54c47ce9edeb40b13ec5b9a88715f"
DAYS = [
    *(144.7579521, 133.7939201, 75.3330234, 120.1344557),
    *(528.3815348, 555.3607700, 122.4770852, 211.6562724),
]


@pytest.fixture
def atlas():
    with open_atlas(PATH) as opened:
        yield opened


def exported_days(atlas, folder, **options):
    atlas.export(folder / "out.csv", **options)
    with (folder / "out.csv").open(newline="") as stream:
        return [float(row["flight_time_days"]) for row in csv.DictReader(stream)]


def test_it_is_the_original():
    assert hashlib.sha256(PATH.read_bytes()).hexdigest() == SHA_256


def test_it_opens(atlas):
    info = atlas.info()
    assert (info["format_version"], info["status_counts"]) == (1, {"optimal": 8})
    assert (atlas["flight_time"] / 86400).ravel() == pytest.approx(DAYS, abs=1e-6)
    assert atlas["touches"].tolist() == [[0, 0, 0, 1], [1, 1, 0, 0]]


def test_it_is_exported(atlas, tmp_path):
    assert exported_days(atlas, tmp_path) == pytest.approx(DAYS, abs=1e-6)
    ranked = [*DAYS[:6], 559.4959302, DAYS[6], 440.7628368, 560.8694907, DAYS[7]]
    assert exported_days(atlas, tmp_path, runners_up=True) == pytest.approx(ranked, abs=1e-6)
    # At -0.5 pi, one more turn is faster.
    assert exported_days(atlas, tmp_path, envelope=True)[2] == pytest.approx(125.1213453, abs=1e-6)


def test_its_samples_and_nodes_give_the_same_path(atlas):
    radii = [149597870700.0, 107480224112.05, 71402382184.18, 182468966244.72, 224396806049.99]
    assert atlas.file.read_histories(()).radius[3] == pytest.approx(radii, rel=1e-12)
    assert atlas.transfer(0, 3).trajectory(5).radius == pytest.approx(radii, rel=1e-8)


def test_it_is_queried(atlas):
    found = atlas.query(acceleration="10^-2.9 g0", transfer_angle="1.3 pi")
    assert found.flight_time / 86400 == pytest.approx(116.0812762, abs=1e-6)


def test_it_is_verified(atlas):
    report = atlas.verify(cells=None)
    assert report.passed and report.solutions == 15
