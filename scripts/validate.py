"""Solves the published cases and prints the figures of docs/validation.md.

python scripts/validate.py                  # every source; this takes about half an hour
python scripts/validate.py miller thorne    # or some of them

Every path is propagated again by `verify`. The exit status is 1 if a cell is not solved, a path
fails that check, a benchmark misses its tolerance, or collocation does not agree where it is asked.
The last five parts print the evidence in data/differences.md. Simha's three need CasADi:
pip install ".[collocation]".
"""

import argparse
import math
import sys

from validation import dated, missions, orbit_raising, published, simha, simha_evidence
from validation.bench import Bench, table

PARTS = (
    published.thorne,
    published.miller,
    published.spirals,
    simha.simha,
    simha.simha_starts,
    simha.simha_landings,
    simha.simha_gto,
    simha.simha_gto_coasts,
    orbit_raising.simha_third_bodies,
    orbit_raising.perturbed_raising,
    orbit_raising.eclipse_seasons,
    orbit_raising.gto_on_5_kw,
    missions.simha_parking_orbits,
    missions.gravity_assist,
    dated.ranieri,
)
REASONS = (
    simha_evidence.simha_array,
    simha_evidence.simha_callisto,
    simha_evidence.simha_moon,
    dated.ranieri_jupiter,
    dated.ranieri_mars,
)
PAPERS, EVIDENCE = ({part.__name__: part for part in parts} for parts in (PARTS, REASONS))


def main() -> None:
    names = ["benchmarks", *PAPERS, *EVIDENCE]
    parser = argparse.ArgumentParser(description="Published cases, solved by lowthrust-atlas.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(names))
    parser.add_argument("--no-verify", action="store_true", help="long spirals take minutes each")
    options = parser.parse_args()
    parts = options.parts or names
    if unknown := set(parts) - set(names):
        parser.error(f"no part is called {', '.join(unknown)}; choose from {', '.join(names)}")
    cases = {row["key"]: row for row in table("papers")}
    print("| source | case | theirs | ours |\n| --- | --- | --- | --- |")
    with Bench(not options.no_verify) as bench:
        if "benchmarks" in parts:
            published.benchmarks(bench)
        for part in (PAPERS[name] for name in parts if name in PAPERS):
            for key, ours in part(bench):
                row = cases[key]
                print(f"| {row['source']} | {row['case']} | {row['figure']} | {ours} |", flush=True)
        for name in (name for name in parts if name in EVIDENCE):
            print(f"\n{name}")
            for label, found in EVIDENCE[name](bench):
                print(f"  {label}: {found}", flush=True)
    worst = max(bench.errors, default=math.nan)
    print(f"\n{len(bench.errors)} paths propagated again; the worst error is {worst:.1e}.")
    sys.exit("\n".join(bench.faults) or None)


if __name__ == "__main__":
    main()
