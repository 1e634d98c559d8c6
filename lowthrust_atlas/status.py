"""What a cell's outcome codes mean. The numbers are stored in files, so they never change."""

from enum import IntEnum


class Status(IntEnum):
    """The verdict on one cell. Exports print the lower-case name."""

    OPTIMAL = 0
    NOT_CONVERGED = 1
    INFEASIBLE = 2
    SPEED_LIMIT = 3
    BOUNDARY_ARC = 4
    CONJUGATE_POINT = 5
    RESIDUAL = 6
    FILTERED = 7
    PENDING = 8
    NO_TRANSFER = 9
    OUTSIDE_EPHEMERIS = 10

    @property
    def label(self) -> str:
        return self.name.lower()

    @property
    def advice(self) -> str:
        """What the status means, and what to try next."""
        return _ADVICE[self]


_ADVICE = {
    Status.OPTIMAL: "the best transfer found, and it passed every check",
    Status.NOT_CONVERGED: (
        "the search found no transfer, though there may be one; "
        "try --effort 3, or a sweep that begins at an easier case"
    ),
    Status.INFEASIBLE: "no transfer can meet these conditions; relax one of them",
    Status.SPEED_LIMIT: (
        "the best transfer breaks limits.max_speed, which is checked but not enforced; "
        "raise the limit or lower the thrust"
    ),
    Status.BOUNDARY_ARC: (
        "the transfer has to follow a radius limit, and that arc could not be solved; "
        "widen the limit"
    ),
    Status.CONJUGATE_POINT: (
        "the only paths found have a conjugate point, so better ones lie near them; "
        "try a sweep that extends to easier cells"
    ),
    Status.RESIDUAL: "a path was found, but its residuals exceed the tolerances",
    Status.FILTERED: "marked by `atlas filter`; run it with looser thresholds to lift the mark",
    Status.PENDING: "not built here: the cell belongs to another shard",
    Status.NO_TRANSFER: "the departure state is the arrival state, so no transfer is needed",
    Status.OUTSIDE_EPHEMERIS: (
        "the transfer would arrive after the ephemeris ends; "
        "leave earlier, or name a longer kernel under 'ephemeris'"
    ),
}


class Conjugate(IntEnum):
    """The outcome of the conjugate-point test."""

    PASSED = 0
    FAILED = 1
    NOT_TESTED_NO_SOLUTION = 2
    NOT_TESTED_BOUNDARY_ARC = 3
    NOT_TESTED_ILL_CONDITIONED = 4
    NOT_TESTED_TOO_LONG = 5
    NOT_TESTED_THIS_ENGINE = 6

    @property
    def label(self) -> str:
        return self.name.lower()
