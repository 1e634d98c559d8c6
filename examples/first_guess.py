"""Hand an atlas's answer to another optimiser as its first guess, and count the iterations saved.

    atlas build configs/earth_mars.yaml
    python examples/first_guess.py earth_mars.h5 "acceleration=3 mm/s^2" "transfer_angle=200 deg"

The optimiser is the package's collocation, which needs `pip install ".[collocation]"`.
"""

import argparse
import statistics
import sys

import numpy as np

from lowthrust_atlas import AtlasError, open_atlas

INTERVALS = 40
COLD_STARTS = 6


def main(file: str, point: dict[str, str]) -> None:
    from lowthrust_atlas.analysis.collocation.boundaries import path_cost
    from lowthrust_atlas.analysis.collocation.case import case_of, path_of
    from lowthrust_atlas.analysis.collocation.guesses import cold_starts
    from lowthrust_atlas.analysis.collocation.transcription import Transcription

    with open_atlas(file) as atlas:
        transfer = atlas.query(point)
        guess = path_of(transfer.trajectory(401))
    case = case_of(transfer.study, transfer.solution.points[0], transfer.solution.rows["turns"][0])

    optimiser = Transcription(INTERVALS, case.form)
    guided = optimiser.solve(case, guess, close=True)
    guesses = cold_starts(case, COLD_STARTS, np.random.default_rng(0))
    cold = [optimiser.solve(case, curve) for curve in guesses]

    print("start   iterations  cost / the atlas's")
    for name, result in [("atlas", guided), *(("cold", result) for result in cold)]:
        ratio = f"{result.cost / path_cost(case.statement, guess):.6f}"
        print(f"{name:<7} {result.iterations:>10}  {ratio if result.converged else 'failed'}")
    if guided.converged:
        saved = statistics.median(result.iterations for result in cold) - guided.iterations
        print(f"Iterations saved against the median cold start: {saved:g}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", help="an atlas")
    parser.add_argument("at", nargs="*", metavar="AXIS=QUANTITY", help="a value on each axis")
    arguments = parser.parse_args()
    try:
        main(arguments.file, dict(word.partition("=")[::2] for word in arguments.at))
    except AtlasError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
