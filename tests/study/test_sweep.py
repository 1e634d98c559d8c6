import math

import numpy as np
import pytest

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.study import load_study, parse_study

ANGLES = "{from: -1 pi, to: 2 pi, count: 151}"


def test_thesis_grid(thesis):
    accelerations, angles = (axis.values for axis in thesis.axes)
    np.testing.assert_allclose(accelerations, 9.80665 * 10 ** (-2.5 - np.arange(13) / 10), 1e-14)
    assert angles[[0, 50, 150]].tolist() == [-math.pi, 0, 2 * math.pi]


@pytest.mark.parametrize(
    ("form", "degrees"),
    [
        ("[30 deg, -10 deg, pi/2]", [30, -10, 90]),
        ("[pi/2,1 pi]", [90, 180]),
        ("\n  - 5 deg\n  - 1 deg", [5, 1]),
        ("{from: 0.1 deg, to: 0.3 deg, step: 0.1 deg}", [0.1, 0.2, 0.3]),
        ("{from: 60 deg, to: 0 deg, step: 30 deg}", [60, 30, 0]),
        ("{from: 60 deg, to: 0 deg, step: -30 deg}", [60, 30, 0]),
        ("{from: 0 deg, to: 100 deg, step: 30 deg}", [0, 30, 60, 90]),
        ("{from: -1 deg, to: -100 deg, count: 3, spacing: log}", [-1, -10, -100]),
        ("{from: 7 deg, to: 7 deg, count: 1}", [7]),
    ],
)
def test_forms(edited, form, degrees):
    np.testing.assert_allclose(edited(ANGLES, form).axes[1].values, np.radians(degrees), 1e-14)


def test_names_and_columns(mapping):
    del mapping["arrival"]
    sweep = {"isp": ["3000 s"], "arrival.radius": ["2 AU"], "limits.max_speed": ["1 c", "0.1 c"]}
    study = load_study(mapping | {"sweep": sweep})
    assert [(a.path, a.name, a.column, a.column_scale, a.units) for a in study.axes] == [
        ("spacecraft.isp", "isp", "isp_s", 1, "s"),
        ("arrival.radius", "arrival_radius", "arrival_radius_au", 149597870700, "m"),
        ("limits.max_speed", "max_speed", "max_speed_km_s", 1000, "m/s"),
    ]
    assert study.axis("Arrival.Radius") is study.axis("arrival_radius") is study.axes[1]
    with pytest.raises(InputError, match="isp, arrival_radius, max_speed"):
        study.axis("thrust")


def test_canonical_lists_and_columns():
    text = "units: canonical\nminimize: time\ndeparture: {radius: 1}\nspacecraft: {acceleration: 1}"
    (axis,) = parse_study(text + "\nsweep: {arrival_radius: [2,3,4.5]}").axes
    assert axis.values.tolist() == [2, 3, 4.5]
    assert (axis.column, axis.column_scale, axis.units) == ("arrival_radius", 1, "1")
    with pytest.raises(InputError, match="comma"):
        parse_study(text + "\nsweep: {arrival_radius: [1,5, 2,5]}")


def test_ten_billion_cells_are_allowed(text):
    study = parse_study(text.replace("count: 13", "count: 1e4").replace("151", "1e6"))
    assert math.prod(study.shape) == 10**10
