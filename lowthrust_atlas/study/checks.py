"""Rules that relate the fields of a study to each other. Each must hold in every cell."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from lowthrust_atlas.constants import AU_M
from lowthrust_atlas.study.flaws import Place, StudyError
from lowthrust_atlas.study.model import Axis

_ENDS = ("departure", "arrival")
_VELOCITIES = ("radial_velocity", "tangential_velocity")
_SLACK = 1 + 1e-14  # An end on a limit may miss it by rounding when their units differ.


class _Span(NamedTuple):
    """The least and greatest value that a field takes, and where it is written."""

    low: float
    high: float
    place: Place


_Spans = dict[str, _Span]


def check_study(values: Mapping[str, float], axes: Mapping[Place, Axis], canonical: bool) -> None:
    """Raise a StudyError for the first rule that is broken."""
    spans = {path: _Span(value, value, tuple(path.split("."))) for path, value in values.items()}
    for place, axis in axes.items():
        if axis.path in spans:
            raise StudyError(
                f"{axis.path} is swept, but also has a fixed value. Remove one of the two", place
            )
        spans[axis.path] = _Span(float(axis.values.min()), float(axis.values.max()), place)
    if canonical:
        _check_canonical(spans)
    _check_complete(spans, canonical)
    _check_radii(spans, canonical)
    _check_speeds(spans, canonical)


def _check_canonical(spans: _Spans) -> None:
    mu = spans.get("central_body.mu")
    if mu and (mu.low != 1 or mu.high != 1 or mu.place[0] == "sweep"):
        raise StudyError("mu is 1 under 'units: canonical'. Remove one of the two", mu.place)
    if isp := spans.get("spacecraft.isp"):
        raise StudyError(
            "a specific impulse in seconds has no meaning under 'units: canonical'."
            " Remove it, or give the whole study physical units",
            isp.place,
        )


def _check_complete(spans: _Spans, canonical: bool) -> None:
    required = {
        "departure.radius": "'departure: {radius: 1 AU}'",
        "arrival.radius": "'arrival: {radius: 1.5 AU}'",
        "spacecraft.acceleration": "'spacecraft: {acceleration: 3 mm/s^2}', or sweep it",
    }
    if not canonical:
        body = "'central_body: sun', or both its mu and its radius"
        required = {"central_body.mu": body, "central_body.radius": body} | required
    for end in _ENDS:
        pair = [f"{end}.{velocity}" for velocity in _VELOCITIES]
        if any(path in spans for path in pair):
            required |= dict.fromkeys(pair, "both velocities, or neither for a circular orbit")
    for path, mend in required.items():
        if path not in spans:
            raise StudyError(f"it is missing. Give, for example, {mend}", tuple(path.split(".")))


def _check_radii(spans: _Spans, canonical: bool) -> None:
    def length(value: float) -> str:
        if canonical:
            return f"{value:.10g}"
        return f"{value / AU_M:.10g} AU" if value > 0.05 * AU_M else f"{value / 1e3:.10g} km"

    surface = spans.get("central_body.radius")
    inner, outer = spans.get("limits.min_radius"), spans.get("limits.max_radius")
    if surface and inner and inner.low * _SLACK < surface.high:
        raise StudyError(
            f"{length(inner.low)} is below the central body's surface at {length(surface.high)}."
            " Raise it: radii are measured from the centre",
            inner.place,
        )
    if inner and outer and outer.low <= inner.high:
        raise StudyError(
            f"{length(outer.low)} is not above limits.min_radius, {length(inner.high)}."
            " Move the limits apart",
            outer.place,
        )
    for end in _ENDS:
        radius = spans[f"{end}.radius"]
        if surface and radius.low * _SLACK < surface.high:
            raise StudyError(
                f"{length(radius.low)} is inside the central body, whose radius is"
                f" {length(surface.high)}. Give the distance from the centre, not the altitude",
                radius.place,
            )
        if inner and radius.low * _SLACK < inner.high:
            raise StudyError(
                f"the {end} at {length(radius.low)} is outside the limits: limits.min_radius is"
                f" {length(inner.high)}. Lower the limit or raise the orbit",
                radius.place,
            )
        if outer and radius.high > outer.low * _SLACK:
            raise StudyError(
                f"the {end} at {length(radius.high)} is outside the limits: limits.max_radius is"
                f" {length(outer.low)}. Raise the limit or lower the orbit",
                radius.place,
            )


def _check_speeds(spans: _Spans, canonical: bool) -> None:
    def speed(value: float) -> str:
        return f"{value:.10g}" if canonical else f"{value / 1e3:.10g} km/s"

    limit = spans.get("limits.max_speed")
    if limit is None:
        return
    for end in _ENDS:
        if f"{end}.radial_velocity" in spans:
            parts = (spans[f"{end}.{velocity}"] for velocity in _VELOCITIES)
            fastest = math.hypot(*(max(-part.low, part.high) for part in parts))
        else:
            mu = 1.0 if canonical else spans["central_body.mu"].high
            fastest = math.sqrt(mu / spans[f"{end}.radius"].low)
        if fastest > limit.low * _SLACK:
            raise StudyError(
                f"the {end} is outside the limits: its speed, {speed(fastest)}, is above"
                f" {speed(limit.low)}. Raise the limit",
                limit.place,
            )
