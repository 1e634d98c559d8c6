"""The cruise of a mission as a problem of its own, and its solutions in the mission's terms."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.damped import solved
from lowthrust_atlas.continuation.extremal import Extremal, Failure, Found, Outcome
from lowthrust_atlas.continuation.phase_mesh import L, phase_spans, with_arrival
from lowthrust_atlas.continuation.springs import downhill
from lowthrust_atlas.continuation.stages import moved
from lowthrust_atlas.initial_guess.missions.finishing import SMOOTHING
from lowthrust_atlas.initial_guess.missions.plans import schedule, shortened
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

_TRIMMED, _MOST_TRIMS = 0.03, 60  # of the flight time, in one step
_SPARE = 0.45  # of the switching function, which dips by a third on the last turn of an escape
_STRIDE, _MOST_DATES = 0.95, 40  # radians of a body between two dates of a window
_NEAR_THE_ENDS = np.geomspace(2e-3, 0.11, 6)  # shares of a phase
_SAMPLES = 24  # of a Cartesian path


class Leg(NamedTuple):
    """A cruise in the mission's layout and units, with vectors and throttles at its two ends."""

    path: Extremal
    primers: Floats
    poles: Floats
    throttles: Floats


class Cruises:
    def __init__(self, mission: Solver) -> None:
        assert mission.cruise
        self._mission, self._scales = mission, mission.cruise.scales
        model = mission.model.cruise
        held = model if model.arrives_with_excess else model.held
        self._searched = mission.related(held, mission.cruise.tables)
        departure = replace(
            held.departure,
            slides=mission.model.departure.slides and "departure" not in mission.model.centres,
        )
        self.solver = self._searched.related(replace(held, departure=departure))

    def solutions(self, search: PointSearch, p: Parameters, rough: Estimate) -> Found:
        """What is free is held at likely values and a window is sampled; the mission frees them.

        The costly fallbacks are kept for the least time, from which any other flight can start.
        """
        model, solver = self._mission.model.cruise, self._searched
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
        for delay in delays:
            more = search(
                solver,
                self._own(p.changed_if_present(delay=delay)).in_layout(solver.layout),
                not (window or model.has_least_time),
            )
            found = Found([*found, *more[: 1 if window else None]], found.reason or more.reason)
        return found

    def _own(self, p: Parameters) -> Parameters:
        layout = self.solver.layout
        scales = [self._scales[parameter.dimension] for parameter in layout.parameters]
        return Parameters(layout, p.in_layout(layout).array * scales)

    def retimed(self, path: Extremal, p: Parameters) -> Outcome:
        """On the dates that the mission's parameters give it."""
        own = self._own(p.changed(flight_time=p.get("max_flight_time", p["flight_time"])))
        if own["flight_time"] <= 0:
            return Failure("the spirals leave no time for the cruise")
        return solved(self.solver, path.changed(**schedule(own)), most=8)

    def _in_elements(self, path: Extremal) -> Extremal:
        """With plain nodes at its switches."""
        if not path.cartesian:
            return replace(path, limit=np.maximum(path.limit, NO_LIMIT))
        p, times = path.parameters, np.linspace(0, path.flight_time, _SAMPLES + 1)
        sampler, before_the_end = self._searched.in_coordinates(True), times * (1 - 1e-12)
        points = as_elements(
            points_of(sampler, p, path.nodes, path.mode, before_the_end), p["mu"], p["flipped"]
        )
        nodes = np.column_stack([times, 0 * times, points])
        origin = self.solver.model.origin(self.solver.functions, p)
        nodes[:, L] = np.unwrap(np.append(origin, nodes[:, L]))[1:]
        return Extremal(
            p,
            nodes,
            np.full(len(nodes), NO_LIMIT),
            np.full(len(nodes), FREE),
            arrival=nodes[-1, STATE:],
        )

    def _outputs(self, path: Extremal) -> dict[str, Floats]:
        return outputs_of(self.solver, path.parameters, with_arrival(path)[[0, -1], STATE:])

    def with_free_foot(self, path: Extremal) -> Outcome:
        """A departure on an orbit is freed along it: the foot of its spiral does any phasing."""
        path = self._in_elements(path)
        p = path.parameters.in_layout(self.solver.layout).changed_if_present(free_lead=0)
        at_full_thrust = "lead" in p and not self.solver.model.phase.throttle.COASTS
        return downhill(self.solver, path.restated(p), {"free_lead"} if at_full_thrust else set())

    def smoothed(self, path: Outcome) -> Outcome:
        """Cut short at each end until the engine runs well there, as it will on the spirals."""
        if not (path and self.solver.model.phase.throttle.COASTS) or path.parameters["smoothing"]:
            return path
        found, share = moved(self.solver, path, "smoothing", smoothing=SMOOTHING), _TRIMMED
        is_orbit = [isinstance(self._mission.model.junctions[i].target, Orbit) for i in (0, -1)]
        for _ in range(_MOST_TRIMS):
            if not found:
                break
            idle = is_orbit & (self._outputs(found)["switching_function"] < 1 + SMOOTHING + _SPARE)
            if not idle.any():
                break
            later, sooner = share * found.flight_time * idle
            nodes = found.nodes.copy()
            nodes[1:, TIME] -= later
            nodes[-1, TIME] -= sooner
            p = shortened(found.parameters, later, sooner, found.parameters["mass"])
            shorter = solved(self.solver, replace(found, parameters=p, nodes=nodes), most=12)
            found, share = (shorter, min(1.3 * share, _TRIMMED)) if shorter else (found, share / 3)
        return found

    def _with_nodes_near_its_ends(self, path: Extremal) -> Extremal:
        """The cruise's costates are wrong next to a body, and must not be propagated far."""
        spans, times = phase_spans(path), path.nodes[:, TIME]
        first, last = (np.ptp(times[spans[i]]) * _NEAR_THE_ENDS for i in (0, -1))
        added = np.concatenate([first, path.flight_time - last[::-1]])
        points = points_of(self.solver, path.parameters, path.nodes, path.mode, added)
        places, rows = np.searchsorted(times, added), np.column_stack([added, 0 * added, points])
        marks = np.insert(path.limit, places, NO_LIMIT), np.insert(path.mode, places, FREE)
        return replace(
            path, nodes=np.insert(path.nodes, places, rows, 0), limit=marks[0], mode=marks[1]
        )

    def restated(self, path: Extremal, p: Parameters) -> Leg:
        """`p` has the mission's parameters for the same dates and mass."""
        own, layout, scales = self.solver.layout, self._mission.layout, self._scales
        path = self._with_nodes_near_its_ends(path)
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
            for name in (*free, "smoothing", *schedule(path.parameters))
            if name in own.index
        }
        rows = [
            columns.get(name, np.full(len(nodes), held.get(name, 0.0))) for name in layout.variables
        ]
        p = p.changed(**held)
        restated = Extremal(p, np.column_stack([*head, *rows]), path.limit, path.mode)
        primers, poles = [], []
        for node in restated.nodes[[0, -1], STATE:]:
            x, costates = node[:6], node[len(layout.states) :][:6]
            gauss: Floats = np.array(Equinoctial().gauss_matrix(self._mission.functions, p, x))
            axes: Floats = np.array(Equinoctial().frame(self._mission.functions, p, x).axes)
            primers.append(-gauss @ costates @ axes)
            poles.append(axes[2])
        return Leg(restated, np.array(primers), np.array(poles), self._outputs(path)["throttle"])
