"""What an atlas records of its dates and its kernel, and what it does when the kernel changes."""

import hashlib
import pickle
import shutil

import h5py
import numpy as np
import pytest
import xarray

import lowthrust_atlas
from lowthrust_atlas import InputError, open_atlas
from lowthrust_atlas.builder import run
from lowthrust_atlas.cluster.plan import Plan
from lowthrust_atlas.ephemeris import open_kernel
from lowthrust_atlas.store.tiling import Tiling
from lowthrust_atlas.study import kernel_of, load_study
from lowthrust_atlas.study.kernel import with_kernel


def test_xarray_shows_the_dates_and_their_source(dated_atlas):
    with xarray.open_dataset(dated_atlas, engine="h5netcdf") as data:
        dates = np.datetime_as_string(data.departure_date.values, "s").tolist()
        assert dates == ["2028-11-01T00:00:00", "2028-11-11T00:00:00"]
        assert data.flight_time.sel(departure_date="2028-11-11").shape == (2,)
        names = ("frame", "time_system", "ephemeris", "arrival_body", "arrival_body_naif_id")
        assert [data.attrs[n] for n in names] == ["ECLIPJ2000", "TDB", "de421.bsp", "mars", 499]
        digest = hashlib.sha256(open_kernel().path.read_bytes()).hexdigest()
        assert data.attrs["ephemeris_sha256"] == digest


def test_xarray_shows_the_date_that_a_round_trip_chose(trip_atlas):
    with xarray.open_dataset(trip_atlas, engine="h5netcdf") as data:
        shown = data.launch_date.values[1]
    with open_atlas(trip_atlas) as atlas:
        chosen = np.datetime64(atlas.transfer(1).departure_date)
    assert abs(shown - chosen) < np.timedelta64(2, "us")


def test_stored_dates_outrank_the_text(dated_atlas, tmp_path):
    """The text of a date in UTC means another moment once a leap second is announced."""
    path = shutil.copy(dated_atlas, tmp_path)
    with h5py.File(path, "r+") as file:
        file["departure_date"][:] = stored = file["departure_date"][:] + 1
    with open_atlas(path) as atlas:
        assert atlas.axes["departure_date"].tolist() == stored.tolist()


@pytest.fixture(scope="module")
def own(tmp_path_factory, dated_study, short_kernel):
    """Two shards of a study whose kernel has since gone. The last date is too late for it."""
    folder = tmp_path_factory.mktemp("own")
    kernel = shutil.copy(short_kernel, folder / "gone.bsp")
    sweep = {"departure_date": ["2028-11-01", "2030-05-01"]}
    study = dated_study(departure_date=None, sweep=sweep, ephemeris=kernel)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(run, "choose_tiling", lambda shape: Tiling(shape, (1,)))
        for number in range(2):
            lowthrust_atlas.build(study, folder / f"{number}.h5", shard=(number, 2)).close()
    kernel.unlink()
    return [folder / "0.h5", folder / "1.h5"]


def test_only_paths_need_the_kernel(own, dated_atlas, tmp_path):
    with lowthrust_atlas.merge(own, tmp_path / "whole.h5") as atlas:
        assert atlas.info()["status_counts"] == {"optimal": 1, "outside_ephemeris": 1}
        assert atlas.export(tmp_path / "rows.csv") == 2
        with open_atlas(dated_atlas) as usual:
            assert atlas["flight_time"][0] == pytest.approx(usual["flight_time"][0, 0], abs=0.1)
        with pytest.raises(InputError, match=r"gone\.bsp is missing\. Put a copy"):
            atlas.verify()


def test_a_copy_beside_the_atlas_serves_if_it_is_the_same(own, short_kernel, tmp_path):
    with lowthrust_atlas.merge(own, tmp_path / "whole.h5") as atlas:
        (tmp_path / "gone.bsp").write_bytes(short_kernel.read_bytes() + bytes(1024))
        with pytest.raises(InputError, match=r"gone\.bsp is a different file"):
            atlas.verify()
        shutil.copy(short_kernel, tmp_path / "gone.bsp")
        assert atlas.verify().passed


def test_shards_of_two_kernels_do_not_merge(own, tmp_path):
    other = shutil.copy(own[1], tmp_path)
    with h5py.File(other, "r+") as file:
        file.attrs["ephemeris_sha256"] = open_kernel().sha256
    with pytest.raises(InputError, match="has a different kernel"):
        lowthrust_atlas.merge([own[0], other], tmp_path / "whole.h5")


def test_a_build_resumes_only_with_its_kernel(dated_study, short_kernel, tmp_path, monkeypatch):
    sweep = {"departure_date": ["2028-11-01", "2028-11-02"]}
    study, path = dated_study(departure_date=None, sweep=sweep), tmp_path / "out.h5"
    boxes, original = [], run.fill_tile

    def fill(problem, solver, searched, box):
        boxes.append(box)
        if len(boxes) == 2:
            raise MemoryError
        return original(problem, solver, searched, box)

    monkeypatch.setattr(run, "choose_tiling", lambda shape: Tiling(shape, (1,)))
    monkeypatch.setattr(run, "fill_tile", fill)
    with pytest.raises(MemoryError):
        lowthrust_atlas.build(study, path, workers=1)
    with pytest.raises(InputError, match="different kernel"):
        lowthrust_atlas.build(study | {"ephemeris": short_kernel}, path, workers=1)
    with lowthrust_atlas.build(study, path, workers=1) as atlas:
        assert (len(boxes), atlas.summary().solved) == (3, 2)


def test_a_job_takes_the_kernel_that_was_submitted(dated_study, study_file, short_kernel, tmp_path):
    kernel = shutil.copy(short_kernel, tmp_path / "mine.bsp")
    study = with_kernel(load_study(study_file(dated_study(ephemeris="mine.bsp"))))
    plan = Plan(study.text, "study.yaml", tmp_path / "a.h5", 2, None, False, study.recorded_kernel)
    job = pickle.loads(pickle.dumps(plan))
    assert kernel_of(job.study).path == kernel
    kernel.write_bytes(kernel.read_bytes() + bytes(1024))
    with pytest.raises(InputError, match="is a different file"):
        kernel_of(job.study)
