"""Measures the figures in docs/performance.md. Run it on an otherwise idle machine.

python scripts/benchmark.py                 # every part
python scripts/benchmark.py predictors      # or some of them
python scripts/benchmark.py --quick         # time each thing once, where a median is usual
"""

import argparse
import platform
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks import (
    builds,
    dates,
    engines,
    missions,
    predictors,
    queries,
    release,
    scale,
    spirals,
    targets,
)
from benchmarks.peers import race
from joblib import cpu_count

PARTS: dict[str, Callable[..., None]] = {
    "thesis": builds.thesis,
    "published": engines.published,
    "propellant": engines.propellant,
    "windows": dates.windows,
    "window_peer": dates.window_peer,
    "trips": dates.trips,
    "spirals": spirals.growth,
    "seasons": spirals.seasons,
    "missions": missions.solves,
    "targets": targets.ranking,
    "trades": targets.trades,
    "predictors": predictors.compare,
    "queries": queries.latency,
    "peers": race.compare,
    "scale": scale.growth,
    "release": release.compare,
    "cold": release.cold,
    "startup": scale.startup,
}
REPEATED = ("thesis", "queries", "startup")


def main() -> None:
    parser = argparse.ArgumentParser(description="Benchmarks of lowthrust-atlas.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--quick", action="store_true", help="time each command only once")
    options = parser.parse_args()
    parts = options.parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no part is called {', '.join(unknown)}; choose from {', '.join(PARTS)}")
    print(f"{platform.platform()}, {cpu_count()} CPUs, Python {platform.python_version()}")
    for part in parts:
        print(f"\n## {part}\n", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            once = {"repeats": 1} if options.quick and part in REPEATED else {}
            PARTS[part](Path(folder), **once)


if __name__ == "__main__":
    main()
