"""An atlas in pandas, xarray and Parquet, and quantities from other libraries."""

import io
import sys
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pandas
import pytest
from astropy import units

from lowthrust_atlas import InputError, open_atlas
from lowthrust_atlas.study import load_study


@pytest.fixture
def atlas(dated_atlas):
    with open_atlas(dated_atlas) as opened:
        yield opened


def as_csv(export):
    export(stream := io.BytesIO())
    table = pandas.read_csv(io.BytesIO(stream.getvalue()))
    dates = [name for name in table if f"{name}_jd" in table]
    return table.astype(dict.fromkeys(dates, "datetime64[ms]"))


def assert_same(table, expected):
    pandas.testing.assert_frame_equal(table, expected, check_dtype=False, rtol=1e-6)


def test_pandas_and_parquet_have_the_table_of_the_csv(atlas, tmp_path):
    atlas.export(tmp_path / "a.parquet")
    assert_same(atlas.to_pandas(), as_csv(atlas.export))
    assert_same(pandas.read_parquet(tmp_path / "a.parquet"), as_csv(atlas.export))
    transfer = atlas.transfer(0, 1)
    assert_same(transfer.trajectory().to_pandas(), as_csv(transfer.export_trajectory))


def test_a_failed_cell_has_nulls_in_parquet(made_up, tmp_path):
    with open_atlas(made_up().path) as atlas:
        atlas.export(tmp_path / "a.parquet")
    table = pandas.read_parquet(tmp_path / "a.parquet")
    for name in ("flight_time_days", "touches"):
        assert (table[name].isna() == (table.status != "optimal")).all()


def test_every_column_can_be_had_by_its_name(atlas):
    for name, column in as_csv(atlas.export).select_dtypes("number").items():
        assert atlas[name].ravel() == pytest.approx(column.to_numpy(), rel=1e-6, nan_ok=True)
    assert atlas["propellant"] == pytest.approx(1000 - atlas["final_mass"])


def test_xarray_has_units_and_dates(atlas):
    grid = atlas.to_xarray()
    chosen = grid.sel(departure_date="2028-11-11", thrust=0.5)
    assert chosen.propellant == atlas["propellant"][1, 0]
    assert (grid.propellant.units, grid.thrust.units, grid.flight_time.units) == ("kg", "N", "s")


def test_a_missing_package_is_named_with_its_install_line(atlas, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="pip install pyarrow"):
        atlas.export(tmp_path / "a.parquet")
    assert not list(tmp_path.iterdir())


def test_arrays_and_astropy_quantities_read_like_text(dated_study, atlas):
    craft = {"mass": 1 * units.t, "isp": 50 * units.min, "duty_cycle": 90 * units.percent}
    plain = {"mass": "1000 kg", "isp": "3000 s", "duty_cycle": 0.9}
    expected = load_study(dated_study(spacecraft=plain, sweep={"thrust": ["0.5 N", "0.75 N"]}))
    for axis in ([500, 750] * units.mN, {"values": np.array([500, 750]), "unit": units.mN}):
        study = load_study(dated_study(spacecraft=craft, sweep={"thrust": axis}))
        assert study.fingerprint == expected.fingerprint
    found = atlas.query(departure_date="2028-11-01", thrust=[500, 550] * units.mN)
    assert found.flight_time == pytest.approx(atlas["flight_time"][0])
    with pytest.raises(InputError, match="is a mass, but a force is needed"):
        atlas.query(departure_date="2028-11-01", thrust=0.5 * units.kg)


def test_the_example_notebook_runs_and_shows_its_picture(tmp_path, monkeypatch):
    root = Path(__file__).parents[2]
    monkeypatch.setenv("PYTHONPATH", str(root))
    notebook = nbformat.read(root / "examples" / "mars_window.ipynb", 4)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", ()) for output in outputs)
    assert (tmp_path / "mars_2028.bsp").read_bytes().startswith(b"DAF/SPK")
