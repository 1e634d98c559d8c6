"""Free elements, dates and times against sweeps over them, and the dry mass against its dual."""

import copy

import numpy as np
import pytest

from lowthrust_atlas import InputError, Status, build, solve
from lowthrust_atlas.study import load_study

pytestmark = pytest.mark.long

TURN = np.linspace(0, 2 * np.pi, 12, endpoint=False)
SPIRAL = {
    "units": "canonical",
    "departure": {"radius": 1},
    "arrival": {"radius": 1.5},
    "spacecraft": {"mass": 1, "thrust": 0.14, "exhaust_velocity": 1.9},
    "minimize": "time",
}


def random_transfer(seed):
    """Between tilted ellipses, which are retrograde for an odd seed."""
    random = np.random.default_rng(seed)

    def orbit(size):
        tilt, node, periapsis = random.uniform([0.05, 0, 0], [0.4, 6.3, 6.3]).tolist()
        angles = {"inclination": abs(seed % 2 * np.pi - tilt), "argument_of_periapsis": periapsis}
        shape = {"semi_major_axis": size, "eccentricity": random.uniform(0.05, 0.3)}
        return shape | angles | {"node": node}

    return SPIRAL | {
        "departure": orbit(1.0) | {"true_anomaly": random.uniform(0, 6.3)},
        "arrival": orbit(random.uniform(1.3, 2)),
        "spacecraft": {"acceleration": 10 ** random.uniform(-1.3, -0.7)},
    }


def cost(transfer):
    values = transfer.to_dict()
    if transfer.study.minimize == "time":
        return transfer.flight_time
    return -values.get("final_mass", values.get("final_mass_kg"))


def verified(study, path):
    with build(study, path, workers=1) as atlas:
        assert not atlas.verify().failures
        return atlas.transfer()


def best_of_sweep(study, axis, values, path):
    with build(study | {"sweep": {axis: values}}, path, workers=1) as atlas:
        transfers = [atlas.transfer(i) for i in range(atlas.shape[0])]
    return min(cost(one) for one in transfers if one.status is Status.OPTIMAL)


@pytest.mark.parametrize(
    ("seed", "end", "element", "values"),
    [
        (0, "departure", "true_anomaly", TURN),
        (1, "departure", "true_anomaly", TURN),
        (2, "arrival", "node", TURN),
        (3, "arrival", "node", TURN),
        (4, "arrival", "eccentricity", np.linspace(0, 0.6, 7)),
    ],
)
def test_a_free_element_is_no_worse_than_a_sweep_over_it(seed, end, element, values, tmp_path):
    study = random_transfer(seed)
    free = copy.deepcopy(study)
    free[end][element] = "free"
    found = verified(free, tmp_path / "free.h5")

    study[end][element] = float(found.solution.rows[0][f"{end}_{element}"])
    assert solve(study).flight_time == pytest.approx(found.flight_time, rel=1e-8)
    del study[end][element]
    best = best_of_sweep(study, f"{end}.{element}", values.tolist(), tmp_path / "swept.h5")
    assert cost(found) <= best + 1e-9


@pytest.mark.parametrize("seed", range(2))
def test_a_bounded_time_is_no_worse_than_a_sweep_over_it(seed, tmp_path):
    random = np.random.default_rng(seed)
    study = SPIRAL | {"minimize": "propellant", "transfer_angle": random.uniform(2.5, 4.5)}
    low, high = random.uniform([3, 7], [4, 8]).tolist()
    found = verified(study | {"flight_time": {"min": low, "max": high}}, tmp_path / "free.h5")
    assert low < found.flight_time < high
    times = {"from": low, "to": high, "count": 15}
    assert cost(found) <= best_of_sweep(study, "flight_time", times, tmp_path / "swept.h5") + 1e-9


def test_a_date_in_a_window_is_no_worse_than_a_sweep_over_it(dated_study, tmp_path):
    first, last = f"MJD {np.random.default_rng(0).integers(61_900, 62_000)}", "MJD 62250"
    found = verified(
        dated_study(departure_date={"earliest": first, "latest": last}), tmp_path / "free.h5"
    )
    dates, study = {"from": first, "to": last, "count": 12}, dated_study(departure_date=None)
    assert cost(found) <= best_of_sweep(study, "departure_date", dates, tmp_path / "swept.h5")


def test_an_element_that_makes_no_difference_is_zero():
    ends = {"departure": {"radius": 1, "true_anomaly": "free"}, "arrival": {"radius": 1.5}}
    found = solve(SPIRAL | ends)
    assert found.flight_time == pytest.approx(solve(SPIRAL).flight_time, rel=1e-8)
    assert found.solution.rows[0]["departure_true_anomaly"] == 0


def test_a_dry_mass_makes_the_quickest_transfer_coast(tmp_path):
    """Hohmann's transfer keeps 0.909 of the mass, and full thrust 0.76."""
    study = SPIRAL | {"sweep": {"dry_mass": [0.5, 0.85, 0.95]}}
    with build(study, tmp_path / "dry.h5", workers=1) as atlas:
        assert not atlas.verify().failures
        ample, bound, short = (atlas.transfer(i) for i in range(3))
    assert ample.flight_time == pytest.approx(solve(SPIRAL).flight_time, rel=1e-8)
    dual = solve(SPIRAL | {"minimize": "propellant", "flight_time": bound.flight_time})
    assert [one.to_dict()["final_mass"] for one in (bound, dual)] == pytest.approx([0.85] * 2)
    assert short.status is Status.INFEASIBLE
    assert short.solution.rows[0]["maximum_final_mass"] == pytest.approx(0.909, abs=0.002)


FUEL = {"minimize": "propellant"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (FUEL | {"flight_time": {"min": 5, "max": 4}}, "flight_time.max: it is not above.*Move"),
        (FUEL | {"flight_time": {"min": 5}}, "flight_time.max: it is missing. Give"),
        ({"flight_time": {"max": 5}}, "flight_time.*both given and minimized. Remove"),
        ({"sweep": {"dry_mass": [0.5, 1]}}, "dry_mass: it is not below spacecraft.mass.*Lower"),
        ({"spacecraft": {"acceleration": 0.1, "dry_mass": 0.5}}, "spacecraft.dry_mass: "),
        ({"arrival": {"radius": "free"}}, "arrival.radius: a value is needed here. Only"),
        ({"sweep": {"arrival.node": [0, "free"]}}, "not under 'sweep'"),
    ],
)
def test_contradictory_bounds_are_refused_with_the_key_and_the_mend(changes, message):
    with pytest.raises(InputError, match=message):
        load_study(SPIRAL | changes)


def test_a_window_that_closes_before_it_opens_is_refused(dated_study):
    window = {"earliest": "2029-01-01", "latest": "2028-01-01"}
    with pytest.raises(InputError, match=r"departure_date.latest: .*earliest"):
        load_study(dated_study(departure_date=window))
