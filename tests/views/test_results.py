"""What a component declares as a result is stored, exported, summarised and drawn."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import lowthrust_atlas
from lowthrust_atlas import InputError, NoSolutionError, Status
from lowthrust_atlas.analysis.points import require_inside
from lowthrust_atlas.analysis.scope import has_classes, is_campbells_problem
from lowthrust_atlas.analysis.structure import counting_axis
from lowthrust_atlas.constants import AU_M, MU_SUN_M3_S2
from lowthrust_atlas.model.component import Result
from lowthrust_atlas.model.junctions import Arrival
from lowthrust_atlas.study import Dimension, load_study
from lowthrust_atlas.views.plots.measures import measure_of

ROCKET = {"mass": "1000 kg", "thrust": "0.5 N", "isp": "3000 s"}


def table(result):
    return list(csv.DictReader(result.stdout.splitlines()))


def test_a_new_result_appears_everywhere_with_its_unit(monkeypatch, small_study, atlas_command):
    declared = Result("arrival_speed", Dimension.SPEED, "speed at the arrival")
    monkeypatch.setattr(Arrival, "results", property(lambda self: [declared]), raising=False)
    monkeypatch.setattr(
        Arrival,
        "tabulate",
        lambda self, m, p, end, _: {"arrival_speed": end["tangential_velocity"]},
    )
    sweep = {"acceleration": ["10^-2.7 g0"], "transfer_angle": ["0.25 pi", "0.5 pi"]}
    circular = np.sqrt(MU_SUN_M3_S2 / (1.5 * AU_M))
    with lowthrust_atlas.build(small_study(sweep=sweep), "a.h5", workers=1) as atlas:
        assert atlas["arrival_speed"].ravel() == pytest.approx([circular] * 2)
        measure, _ = measure_of(atlas.study, atlas.file.read_rows(0), "arrival-speed")
        assert measure.scale.label == "Arrival speed (km/s)"
        in_km_s = [atlas.info()["greatest_arrival_speed_km_s"], measure.values[0]]
        atlas.report("a.html")
    query = json.loads(atlas_command("query", "a.h5", "transfer_angle=1 rad", "--json").stdout)
    for row in (query, *table(atlas_command("export", "a.h5", "-o", "-"))):
        in_km_s.append(float(row["arrival_speed_km_s"]))
    assert in_km_s == pytest.approx([circular / 1e3] * 5)
    assert '"name":"Arrival speed"' in Path("a.html").read_text(encoding="utf-8")


def test_each_infeasible_cell_names_the_bound_that_it_breaks(coasting_study, atlas_command):
    sweep = {"flight_time": ["200 d", "260 d"], "dry_mass": ["500 kg", "950 kg"]}
    study = coasting_study | {"spacecraft": ROCKET, "sweep": sweep}
    with lowthrust_atlas.build(study, "a.h5", workers=1) as atlas:
        assert np.isfinite(atlas["minimum_flight_time"]).tolist() == [[1, 1], [0, 0]]
        assert np.isfinite(atlas["maximum_final_mass"]).tolist() == [[0, 0], [0, 1]]
        most = atlas["maximum_final_mass"][1, 1]
        assert most == pytest.approx(atlas["final_mass"][1, 0])
        with pytest.raises(NoSolutionError, match="greatest final mass found") as error:
            atlas.transfer(1, 1).require_optimal()
        printed = str(error.value).split("which is ")[1].split(";")[0]
        assert most - 1e-3 < float(printed.removesuffix(" kg")) <= most
        assert atlas.query(flight_time="260 d", dry_mass=printed).status is Status.OPTIMAL
    rows = table(atlas_command("export", "a.h5", "-o", "-"))
    assert [row["maximum_final_mass_kg"] for row in rows] == ["", "", "", repr(float(most))]
    info = atlas_command("info", "a.h5").stdout
    assert "2 infeasible: the flight time is below" in info
    assert (
        f"1 infeasible: the dry mass is above the greatest final mass found, which is {printed}"
        in info
    )


def test_a_least_time_that_coasts_counts_its_burns_and_has_no_classes(small_study, atlas_command):
    craft = ROCKET | {"dry_mass": "750 kg"}
    free_angle = small_study(spacecraft=craft, limits=None, sweep=None)
    study = free_angle | {"sweep": {"transfer_angle": ["1 pi"]}}
    assert not has_classes(load_study(study))
    assert has_classes(load_study(study | {"spacecraft": ROCKET}))
    with lowthrust_atlas.build(free_angle, "a.h5", workers=1) as atlas:
        assert atlas.info()["dry_mass_kg"] == 750
        assert atlas.classify(write=False).counts["burns"] == [0, 0, 1]


def test_a_force_makes_another_problem_than_campbells(made_up, small_study):
    body = {"central_body": {"mu": "1.327e11 km^3/s^2", "radius": "7e5 km"}}
    forces = {"zonal": {"j2": 2e-7}}
    assert is_campbells_problem(load_study(small_study(**body)))
    assert not is_campbells_problem(load_study(small_study(**body, forces=forces)))
    with lowthrust_atlas.open_atlas(made_up(**body, forces=forces).path) as atlas:
        assert (atlas.info()["forces"], atlas.info()["j2"]) == ("zonal", 2e-7)


def test_an_axis_of_whole_numbers_has_no_values_between_them(small_study):
    ends = {"departure": {"radius": "7000 km"}, "arrival": {"radius": "9000 km"}}
    craft = {"spacecraft": {"acceleration": "1 m/s^2"}, "sweep": {"zonal": [2, 4]}}
    study = load_study(small_study(central_body="earth", limits=None, **ends, **craft))
    assert counting_axis(study) is None
    with pytest.raises(InputError, match=r"zonal must be a whole number, not 2\.5"):
        require_inside(study, np.array([[2.5]]))


def test_the_dates_of_a_window_count_from_the_chosen_departure(dated_study, atlas_command):
    window = {"earliest": "2028-10-01", "latest": "2029-03-01"}
    transfer = lowthrust_atlas.solve(dated_study(departure_date=window))
    row = transfer.to_dict()
    assert window["earliest"] < row["departure_date"][:10] < window["latest"]
    on_that_date = lowthrust_atlas.solve(dated_study(departure_date=row["departure_date"]))
    assert on_that_date.to_dict()["arrival_date_jd"] == pytest.approx(
        row["arrival_date_jd"], abs=1e-5
    )
    transfer.export_trajectory("a.csv", 2)
    samples = csv.DictReader(Path("a.csv").read_text().splitlines())
    assert [sample["date"] for sample in samples] == [row["departure_date"], row["arrival_date"]]
