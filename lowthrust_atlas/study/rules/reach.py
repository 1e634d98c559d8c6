"""The radius and the speed that a transfer cannot avoid at one of its ends.

Only the point that is flown counts: the rest of an orbit may dip into the body or leave the
limits. Where the point is free, the most favourable one counts.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.flaws import Place, StudyError
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.junctions.planar_state import VELOCITIES
from lowthrust_atlas.study.rules.ends import FORMS, forms_of

_MOST_POINTS = 1_000_000
_Grid = dict[str, NDArray[np.float64]]


class Reach(NamedTuple):
    """Some cell must go as low as `lowest`, some as high as `highest`, some at `fastest`."""

    lowest: float
    highest: float
    fastest: float
    place: Place
    periapsis: float = np.inf  # the lowest, where the point on the orbit is free


def reach(given: Given, end: str, mu: float) -> Reach:
    """The extremes over the cells."""
    ((form, key),) = forms_of(end, given.under(end)).items()
    place = given.place(f"{end}.{key}")
    if form == "vectors":
        radius, speed = (float(np.hypot.reduce(given.vector(f"{end}.{k}"))) for k in FORMS[form])
        return Reach(radius, radius, speed, place)
    if form == "radius":
        radii = given[f"{end}.radius"]
        parts = [given[path] for k in VELOCITIES if (path := f"{end}.{k}") in given]
        speeds = [max(-part.low, part.high) for part in parts] or [(mu / radii.low) ** 0.5]
        return Reach(radii.low, radii.high, float(np.hypot.reduce(speeds)), place)
    if given.is_free(f"{end}.eccentricity"):
        axis = given.get(f"{end}.semi_major_axis")
        return Reach(2 * axis.low if axis else np.inf, 0.0, 0.0, place)
    free = end == "arrival" or given.is_free(f"{end}.true_anomaly")
    p, eccentricity, anomaly = _conic(_grid(given, end), free)
    swing = eccentricity if anomaly is None else -eccentricity * np.cos(anomaly)
    if anomaly is not None and np.any(swing >= 1):
        angle = "L" if form == "equinoctial" else "true_anomaly"
        raise StudyError(
            f"the orbit is open, and its {angle} is not between its asymptotes."
            " Give one nearer to the periapsis, or an eccentricity below 1",
            place,
        )
    with np.errstate(divide="ignore"):
        far = p / np.maximum(1 - swing, 0.0)
    near = p / (1 + eccentricity) if anomaly is None else far
    square = mu * (2 / far - (1 - eccentricity**2) / p)
    fastest, periapsis = max(square.max(), 0) ** 0.5, near.min() if anomaly is None else np.inf
    return Reach(float(far.min()), float(near.max()), float(fastest), place, float(periapsis))


def _grid(given: Given, end: str) -> _Grid:
    """The fields that set the radius, each along its own dimension. A vast grid is thinned."""
    wanted = (*FORMS["apsides"], *FORMS["ellipse"], "true_anomaly", *"pfgl")
    fields = {
        key: given[path].values
        for path in given.under(end)
        if (key := path.rpartition(".")[2]) in wanted and path in given
    }
    most = int(_MOST_POINTS ** (1 / max(1, sum(values.size > 1 for values in fields.values()))))
    kept = (
        values[np.linspace(0, values.size - 1, min(values.size, most)).round().astype(int)]
        for values in fields.values()
    )
    return dict(zip(fields, np.meshgrid(*kept, indexing="ij", sparse=True), strict=True))


def _conic(
    grid: _Grid, free: bool
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64] | None]:
    """The semilatus rectum, the eccentricity and, unless it is free, the true anomaly."""
    zero = np.zeros(1)
    unstated = None if free else zero
    if "p" in grid:
        f, g, longitude = grid.get("f", zero), grid.get("g", zero), grid.get("l", unstated)
        anomaly = None if longitude is None else longitude - np.arctan2(g, f)
        return grid["p"], np.hypot(f, g), anomaly
    if "periapsis" in grid and "eccentricity" in grid:
        low, eccentricity = grid["periapsis"], grid["eccentricity"]
    elif "periapsis" in grid:
        low, high = grid["periapsis"], grid["apoapsis"]
        eccentricity = (high - low) / (high + low)
    else:
        eccentricity = grid["eccentricity"]
        low = grid["semi_major_axis"] * (1 - eccentricity)
    return low * (1 + eccentricity), eccentricity, grid.get("true_anomaly", unstated)
