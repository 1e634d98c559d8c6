import math
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.study import load_study, parse_study

AU = 149597870700.0


def test_thesis_study(thesis, text):
    assert dict(thesis.values) == {
        "central_body.mu": 1.32712440018e20,
        "central_body.radius": 6.957e8,
        "departure.radius": AU,
        "arrival.radius": 1.5 * AU,
        "limits.min_radius": 0.375 * AU,
        "limits.max_radius": 3 * AU,
        "limits.max_speed": 2997924.58,
    }
    assert (thesis.text, thesis.shape, thesis.trajectory_samples) == (text, (13, 151), 101)
    assert thesis.output_path == Path("earth_mars.h5")
    assert load_study(thesis) is thesis


def test_defaults(mapping):
    study = load_study(mapping)
    assert (study.continuation, study.output_path, study.trajectory_samples) == ("lodc", None, 0)
    assert study.shape == ()
    assert "transfer_angle" not in study.values


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(tmp_path, text, thesis, encoding, line_end):
    text = text.replace("-1 pi", "\N{EN DASH}180°").replace("earth_mars", "mes données/été")
    path = tmp_path / "étude de Mars.yaml"
    path.write_bytes(text.replace("\n", line_end).encode(encoding))
    study = load_study(path)
    assert study.fingerprint == thesis.fingerprint
    assert study.output_path == Path("mes données/été.h5")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("central_body: sun", "Central Body:\tSUN"),
        ("  acceleration: ", "\xa0\xa0Spacecraft.Acceleration:\xa0"),
        ("{radius: 1.5 AU}", "\n  radius: '224396806.05 km'"),
        ("count: 151", "step: 3.6 deg"),
        ("count: 151", "count: 1.51e2, spacing: Linear"),
        ("name: Earth to Mars, minimum time", "---\nname: other"),
        ("earth_mars.h5", "other.h5"),
        ("continuation: lodc", "continuation: null"),
        ("101}", "101}\n---\n"),
    ],
)
def test_spelling_leaves_the_fingerprint(edited, thesis, old, new):
    assert edited(old, new).fingerprint == thesis.fingerprint


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1.5 AU", "1.5000000001 AU"),
        ("151", "150"),
        ("lodc", "dc"),
        ("101", "0"),
        ("log", "linear"),
    ],
)
def test_meaning_changes_the_fingerprint(edited, thesis, old, new):
    assert edited(old, new).fingerprint != thesis.fingerprint


@pytest.mark.parametrize("name", ["no", "2031", "1.50", "null", "2031-01-01", "火星"])
def test_names_stay_text(edited, mapping, name):
    assert edited("Earth to Mars, minimum time", name).name == name
    assert load_study(mapping | {"name": name}).name == name


@pytest.mark.parametrize(
    ("word", "encoding"), [("Полёт", "cp1251"), ("火星", "gbk"), ("火星", "cp932")]
)
def test_other_code_pages_pass_only_in_comments(tmp_path, text, thesis, word, encoding):
    path = tmp_path / "study.yaml"
    path.write_bytes(text.replace("or lgc", word).encode(encoding))
    assert load_study(path) == thesis
    path.write_bytes(text.replace("earth_mars", word).encode(encoding))
    with pytest.raises(InputError, match=r"line 11: .*Save it as UTF-8"):
        load_study(path)


def test_a_study_with_no_name_takes_that_of_its_file(edited):
    assert edited("Earth to Mars, minimum time", "").name == "mars"


def test_mapping_and_text_agree(text, thesis):
    assert load_study(yaml.safe_load(text)) == thesis


def test_mapping_with_numpy_and_paths_round_trips(canonical):
    angles = np.linspace(0.1, 3, 7)
    study = load_study(
        canonical
        | {
            "departure": {"radius": np.float32(1)},
            "sweep": {"transfer_angle": angles},
            "limits": None,
            "output": {"path": Path("a b/é #1.h5"), "trajectory_samples": np.int64(5)},
        }
    )
    assert study.axes[0].values.tolist() == angles.tolist()
    assert study.output_path == Path("a b/é #1.h5")
    assert parse_study(study.text) == study


def test_canonical_units(canonical):
    study = load_study(canonical)
    assert study.values["central_body.mu"] == 1
    assert "central_body.radius" not in study.values
    assert load_study(canonical | {"central_body": "earth"}) == study
    assert load_study(canonical | {"central_body": {"mu": 1}}) == study
    assert study.at({}) == study
    with pytest.raises(InputError, match="mu is 1"):
        load_study(canonical | {"central_body": {"mu": 2}})
    with pytest.raises(InputError, match="no meaning"):
        load_study(canonical | {"spacecraft": {"acceleration": 1, "isp": 3000}})


def test_landing_ends_on_the_surface(mapping):
    rest = {"radius": "1737.4 km", "radial_velocity": "0 m/s", "tangential_velocity": "0 m/s"}
    study = load_study(
        mapping | {"central_body": "moon", "departure": {"radius": "1800 km"}, "arrival": rest}
    )
    assert study.values["arrival.radius"] == study.values["central_body.radius"]
    assert study.values["arrival.tangential_velocity"] == 0
    assert "departure.radial_velocity" not in study.values


def test_an_end_may_lie_on_a_limit(edited):
    limits = edited("0.375 AU, max_radius: 3 AU", "149597870.7 km, max_radius: 1.5 AU").values
    assert limits["limits.min_radius"] == limits["departure.radius"]


def test_at_gives_the_single_transfer(thesis):
    point = thesis.at({"spacecraft.acceleration": np.float64(0.01), "transfer_angle": math.e})
    assert point.values == {
        **thesis.values,
        "spacecraft.acceleration": 0.01,
        "transfer_angle": math.e,
    }
    assert (point.axes, point.output_path) == ((), None)
    assert parse_study(point.text) == point
    with pytest.raises(InputError, match="no transfer_angle"):
        thesis.at({"acceleration": 0.01})
    with pytest.raises(InputError, match="not positive"):
        thesis.at({"acceleration": -1, "transfer_angle": 0})


def test_a_study_is_frozen_and_can_go_to_a_worker(thesis):
    assert {pickle.loads(pickle.dumps(thesis))} == {thesis}
    with pytest.raises(TypeError):
        thesis.values["arrival.radius"] = 1
    with pytest.raises(ValueError, match="read-only"):
        thesis.axes[0].values[0] = 1


def test_importing_loads_no_parser():
    code = "import sys, lowthrust_atlas.study; print({'yaml', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
