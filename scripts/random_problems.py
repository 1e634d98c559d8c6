"""Solves seeded random problems from their studies alone, and judges the results.

`random_draw/draw.py`, `spirals.py` and `missions.py` say what is drawn, and `relations.py` what
must hold. Times are those of this process, and so leave out compiling.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import yaml
from random_draw import relations
from random_draw.draw import Problem, Study, problem
from random_draw.missions import mission
from random_draw.spirals import spiral

import lowthrust_atlas
from lowthrust_atlas import Status, Transfer

TIME_LIMIT_S = 20.0
Draw = Callable[[int, Callable[[Study], float]], Problem]


class Verdict(NamedTuple):
    problem: Problem
    transfer: Transfer
    seconds: float
    flaws: list[str]

    @property
    def has_right_status(self) -> bool:
        """Less than the least time is infeasible, unless that was not the least after all."""
        status = self.transfer.status
        return status is Status.OPTIMAL or (
            status is Status.INFEASIBLE and not self.problem.feasible
        )


def judged(seed: int, checks: tuple[str, ...] = ("relations",), draw: Draw = problem) -> Verdict:
    solved: list[tuple[Study, Transfer, float]] = []

    def solve(study: Study) -> float:
        start, transfer = time.process_time(), lowthrust_atlas.solve(study, strict=False)
        solved.append((dict(study), transfer, time.process_time() - start))
        return float(transfer.flight_time)

    drawn = draw(seed, solve)
    if not solved or solved[-1][0] != drawn.study:
        solve(drawn.study)
    _, transfer, seconds = solved[-1]
    return Verdict(drawn, transfer, seconds, list(_flaws(drawn, transfer, seed, checks)))


def _flaws(drawn: Problem, transfer: Transfer, seed: int, checks: tuple[str, ...]) -> Iterator[str]:
    if transfer.status is not Status.OPTIMAL:
        return
    if not drawn.feasible:
        yield "beaten: the least time was not the least"
    if "relations" in checks:
        yield from relations.flaws(drawn.study, transfer, seed)
    if {"verify", "collocation"} & set(checks):
        yield from relations.independent_flaws(drawn.study, "collocation" in checks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=300)
    parser.add_argument("first", type=int, nargs="?", default=0, help="the first seed")
    choices = ("relations", "verify", "collocation")
    parser.add_argument("--checks", nargs="*", choices=choices, default=choices)
    for draw, what in ((spiral, "long spirals about the Earth"), (mission, "parking orbits")):
        flag = f"--{draw.__name__}s"
        parser.add_argument(
            flag, dest="draw", action="store_const", const=draw, help=f"draw {what}"
        )
    parser.set_defaults(draw=problem)
    arguments, verdicts = parser.parse_args(), []
    for seed in range(arguments.first, arguments.first + arguments.count):
        try:
            verdicts.append(one := judged(seed, tuple(arguments.checks), arguments.draw))
        except lowthrust_atlas.InputError as error:
            print(f"{seed:5} refused: {error}", flush=True)
            continue
        turns = one.transfer.solution.rows["swept_angle"][0] / (2 * np.pi)
        status = f"{one.transfer.status.label:14} {turns:6.2f} turns {one.seconds:5.1f} s"
        print(f"{seed:5} {status}  {one.problem.kind}", *one.flaws, sep="; ", flush=True)
        if one.flaws or not one.has_right_status:
            print(yaml.safe_dump(one.problem.study, default_flow_style=None, sort_keys=False))
    right = [one for one in verdicts if one.has_right_status]
    seconds = [one.seconds for one in verdicts]
    print(
        f"Of {len(verdicts)} that were not refused, {len(right)} have the right status,"
        f" {sum(one.seconds <= TIME_LIMIT_S for one in right)} of those within {TIME_LIMIT_S:g} s;"
        f" median {np.median(seconds):.2f} s, longest {max(seconds):.1f} s;"
        f" {sum(bool(one.flaws) for one in verdicts)} break a relation or a check."
    )


if __name__ == "__main__":
    main()
