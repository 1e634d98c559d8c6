import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

import lowthrust_atlas

pytestmark = pytest.mark.long

DOCS = Path(__file__).parents[1] / "docs"


def blocks(page, language):
    text = (DOCS / f"{page}.md").read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def run(atlas_command, script):
    for line in script.replace("\\\n", " ").splitlines():
        program, *words = shlex.split(line)
        result = atlas_command(*words)
        assert (program, result.exit_code) == ("atlas", 0), result.output


def test_the_tutorial_ends_with_a_path_that_meets_mars(atlas_command):
    run(atlas_command, "".join(blocks("tutorial", "sh")))
    guess = np.genfromtxt("guess.csv", delimiter=",", names=True)
    mars = np.radians(44) + 2 * np.pi * guess["time_days"][-1] / (365.256898 * 1.5**1.5)
    assert len(guess) == 400
    assert (guess["radius_au"][-1], guess["angle_rad"][-1]) == pytest.approx((1.5, mars), rel=1e-7)


@pytest.mark.parametrize(
    ("page", "name", "legs", "start"),
    [("launch-windows", "launch", 1, "2028-10-25"), ("round-trips", "trip", 3, "2018-05")],
)
def test_a_pages_first_example_writes_its_ephemeris(atlas_command, page, name, legs, start):
    Path(f"{name}.yaml").write_text(blocks(page, "yaml")[0])
    run(atlas_command, blocks(page, "sh")[0])
    message = Path(f"{name}.oem").read_text()
    assert message.count("META_START") == legs
    assert f"START_TIME = {start}" in message


def test_the_raised_orbit_is_geostationary(atlas_command):
    Path("geo.yaml").write_text(*blocks("orbit-raising", "yaml"))
    run(atlas_command, blocks("orbit-raising", "sh")[0])
    last = np.genfromtxt("geo.csv", delimiter=",", names=True)[-1]
    assert [last[element] for element in "fghk"] == pytest.approx([0] * 4, abs=1e-7)


def test_the_listed_asteroids_are_ranked(atlas_command):
    Path("targets.csv").write_text(*blocks("small-bodies", "csv"))
    Path("targets.yaml").write_text(*blocks("small-bodies", "yaml"))
    run(atlas_command, blocks("small-bodies", "sh")[-1])
    assert len(atlas_command("best", "targets.h5", "--rank").stdout.splitlines()) > 2


def test_the_added_force_acts_like_a_lighter_sun(python_process, tmp_path):
    package = tmp_path / "lowthrust_atlas"  # the working folder comes first on the path
    shutil.copytree(Path(lowthrust_atlas.__file__).parent, package)
    component, registration = blocks("extending", "python")
    (package / "model/forces/radiation.py").write_text(component)
    with (package / "model/forces/__init__.py").open("a") as listing:
        listing.write(registration)
    (tmp_path / "light.yaml").write_text(*blocks("extending", "yaml"))
    script = """
import lowthrust_atlas
with lowthrust_atlas.build("light.yaml") as atlas:
    print(atlas.transfer().flight_time, len(atlas.verify().failures))
"""
    output, errors = python_process("-c", script).communicate()
    assert output, errors

    # Under a gravitational parameter of 0.95, the units of speed and of time change by its root.
    speed = 0.95**0.5
    lighter = yaml.safe_load(*blocks("extending", "yaml")) | {"forces": None}
    lighter["spacecraft"]["acceleration"] /= speed**2
    for end in (lighter["departure"], lighter["arrival"]):
        end |= {"radial_velocity": 0, "tangential_velocity": end["radius"] ** -0.5 / speed}
    expected = lowthrust_atlas.solve(lighter).flight_time / speed
    assert list(map(float, output.split())) == pytest.approx([expected, 0], rel=1e-8)
