"""Shared fixtures: small real atlases, built once, and made-up ones that need no solver."""

import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
import yaml
from click.testing import CliRunner
from jplephem.excerpter import write_excerpt
from jplephem.spk import SPK

import lowthrust_atlas
from lowthrust_atlas.cli import main
from lowthrust_atlas.ephemeris import open_kernel
from lowthrust_atlas.solutions import NODE_HEAD, Solutions
from lowthrust_atlas.status import Conjugate, Status
from lowthrust_atlas.store import schema
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.tiling import Tiling
from lowthrust_atlas.store.writer import creating
from lowthrust_atlas.study import load_study

EARTH_MARS = {
    "name": "Small",
    "central_body": "sun",
    "departure": {"radius": "1 AU"},
    "arrival": {"radius": "1.5 AU"},
    "minimize": "time",
    "limits": {"min_radius": "0.375 AU", "max_radius": "3 AU"},
}

#: The last two angles touch the inner limit.
SMALL_SWEEP = {
    "acceleration": ["10^-2.7 g0", "10^-2.9 g0"],
    "transfer_angle": ["0.25 pi", "0.75 pi", "1.3 pi", "1.5 pi"],
}

TO_MARS = {
    "central_body": "sun",
    "departure": {"body": "earth"},
    "arrival": {"body": "mars"},
    "departure_date": "2028-11-01",
    "spacecraft": {"mass": "1000 kg", "thrust": "0.5 N", "isp": "3000 s"},
    "minimize": "time",
}
MARS_AND_BACK = {
    "departure_date": {"earliest": "2018-03-01", "latest": "2018-07-01"},
    "round_trip": {"min_stay": "60 d", "max_total_time": "365 d"},
    "spacecraft": {
        "final_mass": "30 t",
        "power": "5 MW",
        "isp": {"min": "3000 s", "max": "30000 s"},
    },
    "minimize": "propellant",
}


@pytest.fixture(scope="session")
def small_study():
    """Makes a 2 x 4 Earth-Mars study as a mapping. A keyword replaces a key; None removes it."""

    def make(**changes):
        study = {**EARTH_MARS, "sweep": SMALL_SWEEP, **changes}
        return {key: value for key, value in study.items() if value is not None}

    return make


@pytest.fixture(scope="session")
def single_study(small_study):
    """Makes the study of that atlas's cell (1, 2)."""

    def make(**changes):
        fixed = {"spacecraft": {"acceleration": "10^-2.9 g0"}, "transfer_angle": "1.3 pi"}
        return small_study(**{"sweep": None, **fixed, **changes})

    return make


@pytest.fixture(scope="session")
def built_atlases(tmp_path_factory, small_study):
    """The small study built without samples and with 21. Tests change only copies."""
    folder = tmp_path_factory.mktemp("built")
    for samples in (0, 21):
        study = small_study(output={"trajectory_samples": samples})
        lowthrust_atlas.build(study, folder / f"{samples}.h5").close()
    return folder


@pytest.fixture
def bare_atlas(built_atlases, tmp_path):
    return Path(shutil.copy(built_atlases / "0.h5", tmp_path / "bare.h5"))


@pytest.fixture
def sampled_atlas(built_atlases, tmp_path):
    return Path(shutil.copy(built_atlases / "21.h5", tmp_path / "sampled.h5"))


@pytest.fixture(scope="session")
def dated_study():
    """Makes a study of the quickest flight from Earth to Mars, changed like `small_study`."""

    def make(**changes):
        study = {**TO_MARS, **changes}
        return {key: value for key, value in study.items() if value is not None}

    return make


@pytest.fixture(scope="session")
def trip_study(dated_study):
    """Makes that of a round trip to Mars in 2018."""
    return lambda **changes: dated_study(**{**MARS_AND_BACK, **changes})


@pytest.fixture(scope="session")
def short_kernel(tmp_path_factory):
    """DE421 from 2028 to the middle of 2030, as a file of its own. Tests change only copies."""
    path = tmp_path_factory.mktemp("kernel") / "short one.bsp"
    with SPK.open(open_kernel().path) as whole, path.open("w+b") as file:
        write_excerpt(whole, file, 2461771.5, 2462653.5, list(whole.daf.summaries()))
    return path


@pytest.fixture(scope="session")
def dated_atlas(tmp_path_factory, dated_study):
    """Two dates by two thrusts. Tests change only copies."""
    path = tmp_path_factory.mktemp("dates") / "dates.h5"
    sweep = {"departure_date": ["2028-11-01", "2028-11-11"], "thrust": ["0.5 N", "0.55 N"]}
    craft = {"mass": "1000 kg", "isp": "3000 s"}
    study = dated_study(departure_date=None, spacecraft=craft, sweep=sweep)
    lowthrust_atlas.build(study, path, workers=1).close()
    return path


@pytest.fixture(scope="session")
def trip_atlas(tmp_path_factory, trip_study):
    """A round trip with no stay, and one with 60 days. Tests change only copies."""
    path = tmp_path_factory.mktemp("trips") / "trips.h5"
    terms = {"max_total_time": "365 d", "drop_off": "10 t"}
    study = trip_study(round_trip=terms, sweep={"min_stay": ["0 d", "60 d"]})
    lowthrust_atlas.build(study, path, workers=1).close()
    return path


@pytest.fixture
def offline_astropy():
    """Astropy's `Time`, kept from fetching a newer table of leap seconds."""
    from astropy.time import Time
    from astropy.utils import iers

    with iers.conf.set_temp("auto_download", False), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(dubious year|leap.second)")
        yield Time


@pytest.fixture
def made_up(tmp_path, small_study):
    """Writes an atlas of random numbers, with failed cells, runners-up and other windings."""

    def write(extent=(2, 3), path=None, tiles=None, **changes):
        sweep = {
            "acceleration": {"from": "1 mm/s^2", "to": "5 mm/s^2", "count": 5},
            "transfer_angle": {"from": "0 rad", "to": "3 rad", "count": 7},
        }
        study = load_study(small_study(**{"sweep": sweep, **changes}))
        tiling = Tiling(study.shape, extent)
        columns = (*NODE_HEAD, *"abcdefgh")
        header = schema.Header(study, "0.0", tiling, 1.5e11, 5e6, columns)
        parts = [_random_tile(study, tiling, tile) for tile in range(len(tiling))]
        path = path or tmp_path / "made_up.h5"
        with creating(path, header) as writer:
            for tile in range(len(tiling)) if tiles is None else tiles:
                writer.write_tile(tile, parts[tile])
        joined = Solutions.join(parts)
        everything = joined.take(np.argsort(joined.rows["cell"], kind="stable"))
        return SimpleNamespace(path=path, header=header, tiles=parts, solutions=everything)

    return write


def _random_tile(study, tiling, tile):
    random = np.random.default_rng(tile)
    keys = []
    for cell in tiling.cells(tile).tolist():
        extra = [(-1, 0), (0, 1), (1, 0)] if cell % 3 == 1 and cell % 5 != 4 else []
        keys += [(cell, *key) for key in sorted([(0, 0), *extra])]
    rows = schema.blank_rows(study, len(keys))
    rows["cell"], rows["turns"], rows["rank"] = np.transpose(keys)
    solved = rows["cell"] % 5 != 4
    rows["status"] = np.where(solved, Status.OPTIMAL, Status.NOT_CONVERGED)
    rows["conjugate"][solved] = Conjugate.PASSED
    for field in schema.variables(study):
        if rows[field].dtype.kind == "f":
            rows[field][solved] = random.uniform(1e6, 1e7, solved.sum())
        elif field not in schema.FLAGS:
            rows[field][solved] = random.integers(1, 4, solved.sum())
    nodes = random.normal(size=(rows["node_count"].sum(), 12))
    return Solutions(rows, schema.points_of(study, rows), nodes)


@pytest.fixture
def study_file(tmp_path):
    """Saves a mapping as a study file."""

    def save(study, name="study.yaml"):
        (tmp_path / name).write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def atlas_command(tmp_path, monkeypatch):
    """Runs `atlas` in this process, in an empty folder. An uncaught error fails the test."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def python_process(tmp_path):
    """Starts another Python with this package on its path, and with its output captured."""
    root = str(Path(lowthrust_atlas.__file__).parents[1])

    def start(*words, env=None, **options):
        return subprocess.Popen(
            [sys.executable, *map(str, words)],
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
            cwd=tmp_path,
            env={**os.environ, "PYTHONPATH": root, **(env or {})},
            text=True,
        )

    return start


@pytest.fixture
def damage_node():
    """Adds to one number of a node of a cell's best solution, in an atlas of one tile."""

    def damage(path, index, node, column, change):
        with AtlasFile(path) as file:
            tile, cell = file.read_tile(0), np.ravel_multi_index(index, file.study.shape)
        (row,) = np.flatnonzero(schema.is_best(tile.rows) & (tile.rows["cell"] == cell))
        assert node < tile.rows["node_count"][row]
        with h5py.File(path, "r+") as file:
            file["tiles/nodes"][0, column, tile.node_starts[row] + node] += change

    return damage
