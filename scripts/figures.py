"""Draws the pictures in docs/images from a new build of the Earth-Mars study, on a finer grid.

python scripts/figures.py [FOLDER]
"""

import argparse
import tempfile
from pathlib import Path

import yaml

import lowthrust_atlas
from lowthrust_atlas.views.plots.kinds import plot

ROOT = Path(__file__).resolve().parents[1]
COUNTS = {"acceleration": 97, "transfer_angle": 901}
PICTURES = {"map": {}, "radial": {"acceleration": "10^-2.9 g0"}}


def main() -> None:
    parser = argparse.ArgumentParser(description="Draw the pictures of the documentation.")
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "docs" / "images")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    study = yaml.safe_load((ROOT / "configs" / "earth_mars.yaml").read_text(encoding="utf-8"))
    study["output"] = {"trajectory_samples": 0}
    for name, count in COUNTS.items():
        study["sweep"][name]["count"] = count
    with (
        tempfile.TemporaryDirectory() as scratch,
        lowthrust_atlas.build(study, Path(scratch) / "atlas.h5") as atlas,
    ):
        for kind, at in PICTURES.items():
            path = folder / f"{kind}.png"
            plot(atlas.queries, kind, path, at)
            print(f"{path}: {path.stat().st_size / 1e3:.0f} kB")


if __name__ == "__main__":
    main()
