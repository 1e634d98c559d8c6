"""Measures the figures in docs/performance.md. Run it on an otherwise idle machine.

python scripts/benchmark.py                 # every part
python scripts/benchmark.py predictors      # or some of them
"""

import argparse
import platform
import tempfile
from pathlib import Path

from benchmarks import builds, predictors, queries, scale
from benchmarks.peers import race
from joblib import cpu_count

PARTS = {
    "thesis": builds.thesis,
    "predictors": predictors.compare,
    "queries": queries.latency,
    "peers": race.compare,
    "scale": scale.growth,
    "startup": scale.startup,
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Benchmarks of lowthrust-atlas.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no part is called {', '.join(unknown)}; choose from {', '.join(PARTS)}")
    print(f"{platform.platform()}, {cpu_count()} CPUs, Python {platform.python_version()}")
    for part in parts:
        print(f"\n## {part}\n", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            PARTS[part](Path(folder))


if __name__ == "__main__":
    main()
