"""Draws the pictures in docs/images from new builds of the shipped studies.

python scripts/figures.py [FOLDER] [--only NAME ...] [--atlases FOLDER]
"""

import argparse
import tempfile
from pathlib import Path

import yaml

import lowthrust_atlas

ROOT = Path(__file__).resolve().parents[1]
#: Each picture with its kind, its study and its `--at`.
PICTURES = {
    "map": ("map", "earth_mars", {}),
    "radial": ("radial", "earth_mars", {"acceleration": "10^-2.9 g0"}),
    "elements": ("elements", "gto_to_geo", {}),
    "porkchop": ("porkchop", "mars_windows", {}),
    "ceiling": ("ceiling", "mars_round_trip", {}),
    "trajectory": ("trajectory", "mars_round_trip", {"final_mass": "30 t", "drop_off": "50 t"}),
    **{name: ("trajectory", name, {}) for name in ("mars_orbit", "gto_to_moon", "gravity_assist")},
    "payload": ("map", "cargo_trade", {"departure_date": "best"}),
    "pareto": ("pareto", "cargo_trade", {}),
}
#: Where each cell is a lone solve, only the one that is drawn.
CELLS = {"gto_to_geo": {"departure_date": ["2030-03-01"], "spacecraft.power": ["6 kW"]}}
FINER = {"earth_mars": {"acceleration": 97, "transfer_angle": 901}}


def built(name: str, folder: Path) -> Path:
    """The atlas of a shipped study. One that is already in the folder is used as it is."""
    path = folder / f"{name}.h5"
    if not path.exists():
        study = yaml.safe_load((ROOT / "configs" / f"{name}.yaml").read_text(encoding="utf-8"))
        study["output"] = {"trajectory_samples": 0}
        study["sweep"] = CELLS.get(name, study.get("sweep"))
        for axis, count in FINER.get(name, {}).items():
            study["sweep"][axis]["count"] = count
        lowthrust_atlas.build(study, path).close()
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description="Draw the pictures of the documentation.")
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "docs" / "images")
    parser.add_argument("--only", nargs="+", choices=PICTURES, default=list(PICTURES))
    parser.add_argument("--atlases", type=Path, help="keep the atlases here, and use them again")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        atlases = arguments.atlases or Path(scratch)
        for folder in (arguments.folder, atlases):
            folder.mkdir(parents=True, exist_ok=True)
        for picture in arguments.only:
            (kind, name, at), path = PICTURES[picture], arguments.folder / f"{picture}.png"
            with lowthrust_atlas.open_atlas(built(name, atlases)) as atlas:
                atlas.plot(
                    kind, path, at, between=("power", "payload") if kind == "pareto" else None
                )
            print(f"{path}: {path.stat().st_size / 1e3:.0f} kB")


if __name__ == "__main__":
    main()
