"""The cruise of a mission as a problem of its own, and its solutions in the mission's terms."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.damped import moved
from lowthrust_atlas.continuation.extremal import Extremal, Found, Outcome
from lowthrust_atlas.continuation.phase_mesh import L, with_arrival
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import JUMP, STATE, TIME
from lowthrust_atlas.model.coordinates import Equinoctial
from lowthrust_atlas.model.estimates import Estimate
from lowthrust_atlas.model.junctions import Body, Orbit
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solver.cartesian_paths import as_elements
from lowthrust_atlas.solver.records import FREE, NO_LIMIT
from lowthrust_atlas.solver.sampling import outputs_of, points_of
from lowthrust_atlas.solver.solver import Solver
from lowthrust_atlas.units.dimensions import Dimension

#: The local minima at a point; the flag allows the costly fallbacks.
PointSearch = Callable[[Solver, Parameters, bool], Found]

_SMOOTHINGS = 0.05, 0.3  # the least and the greatest
_STRIDE, _MOST_DATES = 0.7, 40  # radians of a body between two dates of a window
_SAMPLES = 24  # of a Cartesian path


class Leg(NamedTuple):
    """A cruise in the mission's layout and units, with the primer and the throttle at its ends."""

    path: Extremal
    primers: Floats
    throttles: Floats


class Cruises:
    def __init__(self, mission: Solver) -> None:
        assert mission.cruise
        self._mission, self._scales = mission, mission.cruise.scales
        model = mission.model.cruise
        held = model if model.arrives_with_excess else model.held
        self.solver = mission.related(held, mission.cruise.tables)

    def solutions(self, search: PointSearch, p: Parameters, rough: Estimate) -> Found:
        """What is free is held at likely values, and a window is sampled, for the mission to free."""
        model, solver = self._mission.model.cruise, self.solver
        if "max_flight_time" in p:
            p = p.changed(flight_time=p["max_flight_time"])
        ends = model.departure.target, model.arrival.target
        for target, other in (ends, ends[::-1]):
            if isinstance(target, Orbit) and target.variables:
                like = other.state(self._mission.functions, p, model.departure.date(p))
                p = p.changed(**target.unknowns_like(like, p["flipped"]))
        rates = zip(ends, (rough.first_rate, rough.last_rate), strict=True)
        window = model.departure.longest_delay(p) * (solver.model != model)
        angle = window * max(rate for end, rate in rates if isinstance(end, Body))
        found, delays = (
            Found(),
            np.linspace(0, window, 1 + min(int(np.ceil(angle / _STRIDE)), _MOST_DATES)),
        )
        scales = [self._scales[parameter.dimension] for parameter in solver.layout.parameters]
        for delay in delays:
            own = p.changed_if_present(delay=delay).in_layout(solver.layout).array * scales
            more = search(solver, Parameters(solver.layout, own), not window)
            found = Found([*found, *more[: 1 if window else None]], found.reason or more.reason)
        return found

    def _in_elements(self, path: Extremal) -> Extremal:
        """With plain nodes at its switches."""
        if not path.cartesian:
            return replace(path, limit=np.maximum(path.limit, NO_LIMIT))
        p, times = path.parameters, np.linspace(0, path.flight_time, _SAMPLES + 1)
        sampler, before_the_end = self.solver.in_coordinates(True), times * (1 - 1e-12)
        points = as_elements(
            points_of(sampler, p, path.nodes, path.mode, before_the_end), p["mu"], p["flipped"]
        )
        nodes = np.column_stack([times, 0 * times, points])
        origin = self.solver.model.origin(self.solver.functions, p)
        nodes[:, L] = np.unwrap(np.append(origin, nodes[:, L]))[1:]
        return Extremal(
            p, nodes, np.full(len(nodes), NO_LIMIT), np.full(len(nodes), FREE), arrival=nodes[-1, STATE:]
        )

    def _outputs(self, path: Extremal) -> dict[str, Floats]:
        return outputs_of(self.solver, path.parameters, with_arrival(path)[[0, -1], STATE:])

    def smoothed(self, path: Extremal) -> Outcome:
        """Not so much that the engine is throttled at the ends, if it runs well there."""
        path = self._in_elements(path)
        if not self.solver.model.phase.throttle.COASTS or path.parameters["smoothing"]:
            return path
        spare = self._outputs(path)["switching_function"].min() - 1
        smoothing = float(np.clip(0.6 * spare, *_SMOOTHINGS)) if spare > 0.02 else _SMOOTHINGS[1]
        return moved(self.solver, path, "smoothing", smoothing=smoothing)

    def restated(self, path: Extremal, p: Parameters) -> Leg:
        """`p` has the mission's parameters for the same dates and mass."""
        own, layout, scales = self.solver.layout, self._mission.layout, self._scales
        nodes, columns = with_arrival(path), {}
        for number, (name, dimension) in enumerate(own.states.items()):
            scale = scales[dimension or Dimension.NUMBER]
            columns[name] = nodes[:, STATE + number] / scale
            columns[f"costate_{name}"] = nodes[:, STATE + len(own.states) + number] * scale
        head = nodes[:, TIME] / scales[Dimension.TIME], nodes[:, JUMP] * scales[Dimension.SPEED]
        free = {
            "delay",
            *(
                v.name
                for end in (0, -1)
                for v in self._mission.model.cruise.junctions[end].target.variables
            ),
        }
        held = {
            name: path.parameters[name] / scales[own.parameter(name).dimension]
            for name in (*free, "smoothing", "flight_time")
            if name in own.index
        }
        rows = [
            columns.get(name, np.full(len(nodes), held.get(name, 0.0))) for name in layout.variables
        ]
        p = p.changed(**held)
        restated = Extremal(p, np.column_stack([*head, *rows]), path.limit, path.mode)
        primers = []
        for node in restated.nodes[[0, -1], STATE:]:
            x, costates = node[:6], node[len(layout.states) :][:6]
            gauss = np.array(Equinoctial().gauss_matrix(self._mission.functions, p, x))
            primers.append(
                -gauss
                @ costates
                @ np.array(Equinoctial().frame(self._mission.functions, p, x).axes)
            )
        return Leg(restated, np.array(primers), self._outputs(path)["throttle"])
