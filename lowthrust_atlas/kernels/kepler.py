"""Kepler's equation as a routine, which generated code calls by its symbol."""

from lowthrust_atlas.ephemeris.kepler import true_anomaly_after
from lowthrust_atlas.kernels.jit import ROUTINES, kernel, routine

kernel(true_anomaly_after)


@routine
def true_anomaly(time: float, e: float) -> float:
    return true_anomaly_after(time, e)


TRUE_ANOMALY = ROUTINES[true_anomaly]
