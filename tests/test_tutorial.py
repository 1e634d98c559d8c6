import re
import shlex
from pathlib import Path

import numpy as np
import pytest

DOCS = Path(__file__).parents[1] / "docs"


def blocks(page, language):
    text = (DOCS / f"{page}.md").read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def run(atlas_command, script):
    for line in script.replace("\\\n", " ").splitlines():
        program, *words = shlex.split(line)
        result = atlas_command(*words)
        assert (program, result.exit_code) == ("atlas", 0), result.output


def test_the_tutorial_ends_with_paths_that_meet_mars(atlas_command):
    Path("launch.yaml").write_text(*blocks("tutorial", "yaml"))
    run(atlas_command, "".join(blocks("tutorial", "sh")))
    assert "START_TIME = 2028-10-25" in Path("mars.oem").read_text()
    guess = np.genfromtxt("guess.csv", delimiter=",", names=True)
    mars = np.radians(44) + 2 * np.pi * guess["time_days"][-1] / (365.256898 * 1.5**1.5)
    assert len(guess) == 400
    assert (guess["radius_au"][-1], guess["angle_rad"][-1]) == pytest.approx((1.5, mars), rel=1e-7)


@pytest.mark.parametrize(
    ("page", "name", "legs"), [("dates", "mars", 1), ("round-trips", "trip", 3)]
)
def test_a_pages_first_example_writes_its_ephemeris(atlas_command, page, name, legs):
    Path(f"{name}.yaml").write_text(blocks(page, "yaml")[0])
    run(atlas_command, blocks(page, "sh")[0])
    assert Path(f"{name}.oem").read_text().count("META_START") == legs
