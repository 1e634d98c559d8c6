import re
import shlex
from pathlib import Path

import numpy as np
import pytest

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.md"


def test_the_tutorial_ends_with_a_path_that_meets_mars(atlas_command):
    blocks = re.findall(r"```sh\n(.*?)```", TUTORIAL.read_text(encoding="utf-8"), re.DOTALL)
    for line in "".join(blocks).replace("\\\n", " ").splitlines():
        program, *words = shlex.split(line)
        result = atlas_command(*words)
        assert (program, result.exit_code) == ("atlas", 0), result.output
    guess = np.genfromtxt("guess.csv", delimiter=",", names=True)
    mars = np.radians(44) + 2 * np.pi * guess["time_days"][-1] / (365.256898 * 1.5**1.5)
    assert len(guess) == 400
    assert (guess["radius_au"][-1], guess["angle_rad"][-1]) == pytest.approx((1.5, mars), rel=1e-7)
