import math

import pytest

from lowthrust_atlas.bodies import BODIES
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.study import parse_study, template_description, template_names, template_text


def template(name):
    return parse_study(template_text(name))


def test_the_default_is_the_thesis_study(thesis):
    assert template(template_names()[0]) == thesis


@pytest.mark.parametrize("name", template_names())
def test_each_template_is_described_and_has_its_own_output(name):
    study = template(name)
    assert template_description(name).endswith(".")
    assert not study.axes or study.output_path.name == f"{name}.h5"


@pytest.mark.parametrize(
    ("name", "nodes", "ends_pi"),
    [
        ("q0", 1313 + 663 - 13, [-1, 2]),  # Both directions count the angle 0.
        ("qpi", 663, [1, 0]),
        ("a29_positive", 1000, [0, 2.21]),
        ("a29_negative", 533, [0, -1.262]),
    ],
)
def test_campbell_table_3_1(name, nodes, ends_pi):
    study = template(name)
    assert math.prod(study.shape) == nodes
    assert study.axis("transfer_angle").values[[0, -1]] / math.pi == pytest.approx(ends_pi)


def test_an_unknown_template_gets_the_nearest_name():
    with pytest.raises(InputError, match="Did you mean 'earth_mars'"):
        template_text("../earth_mar")


@pytest.mark.parametrize("name", BODIES)
def test_bodies_have_the_density_of_gas_ice_or_rock(name):
    mu, radius = BODIES[name]
    assert 600 < mu / 6.674e-11 / (4 / 3 * math.pi * radius**3) < 5600
