"""Joins an escape, a cruise and a capture, by a homotopy in the masses of the bodies.

Near a body, lengths shrink with the root of its mass, and times and speeds with the fourth root,
while the path keeps its shape. A light body is therefore left as if from rest at its centre, and
the cruise between two such points is a good guess. The `scale` is that of the times.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.damped import solved
from lowthrust_atlas.continuation.extremal import Extremal, Outcome, column
from lowthrust_atlas.continuation.phase_mesh import (
    F,
    G,
    K,
    L,
    P,
    in_order,
    phase_spans,
    with_arrival,
)
from lowthrust_atlas.continuation.proximal import descended
from lowthrust_atlas.continuation.spheres import sphere_radii
from lowthrust_atlas.continuation.stages import stepped_along
from lowthrust_atlas.initial_guess.missions.climbs import Climb
from lowthrust_atlas.initial_guess.missions.escapes import Escape
from lowthrust_atlas.initial_guess.missions.extension import with_clock
from lowthrust_atlas.initial_guess.missions.plans import shortened
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import JUMP, STATE, TIME
from lowthrust_atlas.model.centres import Centre
from lowthrust_atlas.model.coordinates import Equinoctial
from lowthrust_atlas.model.coordinates.elements import equinoctial_elements, mirror
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.model.sky import FIRST_TABLE
from lowthrust_atlas.solutions import ARRIVING, LEAVING
from lowthrust_atlas.solver.cartesian_paths import nearest_turn
from lowthrust_atlas.solver.records import FREE, NO_LIMIT
from lowthrust_atlas.solver.solver import Solver

_LENGTHS = ("surface", "reference_radius", "shadow_radius")
_SIZES = ("radius", "semi_major_axis", "periapsis", "apoapsis")


class Piece(NamedTuple):
    """An escape or a capture, in the plane through the cruise's `primer` that is nearest a `pole`.

    `body_pole` is that of the body's own orbit. All are in the axes of its phase.
    """

    centre: Centre
    climb: Climb
    escape: Escape
    primer: Floats
    body_pole: Floats
    pole: Floats = np.array([0.0, 0.0, 1.0])

    @property
    def index(self) -> int:  # type: ignore[override]
        return 0 if self.climb.sense > 0 else -1

    @property
    def acceleration(self) -> float:
        return float(self.climb.engine.thrust / self.climb.at(1.0).mass)

    def elements(self, p: Parameters) -> Floats:
        """Outwards, for the true mass of the body."""
        mu, flipped = p[self.centre.mu], self.climb.orbit.flipped(p)
        way = self.primer / np.linalg.norm(self.primer)
        return self.escape.elements(mu, flipped, self.climb.sense, way, self.pole)


def _scaled(cruise: Parameters, pieces: list[Piece], scale: float, share: float) -> Parameters:
    """The spheres begin far out, and have their true size when the `share` is 1."""
    p = cruise
    for centre, climb, escape, *_ in pieces:
        lag, end = scale * escape.lag, centre.end
        sizes = {
            f"{end}_{key}": scale**2 * p.get(f"{end}_{key}", 0.0) for key in (*_LENGTHS, *_SIZES)
        }
        sizes[f"{end}_sphere"] = (
            scale**2 * p[f"{end}_sphere"] ** share * escape.reach ** (1 - share)
        )
        p = p.changed_if_present(**sizes, **{centre.mu: scale**4 * p[centre.mu]})
        heavier = p["mass"] + climb.engine.flow * lag
        p = (
            shortened(p, -lag, 0.0, heavier)
            if climb.sense > 0
            else shortened(p, 0.0, -lag, p["mass"])
        )
    return p


def _rejoined(solver: Solver, path: Extremal, pieces: list[Piece]) -> Extremal:
    """With the cruise's node at each sphere where the other phase has the spacecraft."""
    nodes, p, m = path.nodes.copy(), path.parameters, solver.functions
    arriving, mass = np.flatnonzero(path.limit == ARRIVING), column(solver.layout, "mass")
    pairs = [
        (node, node + 1)[:: piece.climb.sense]
        for piece in pieces
        for node in [arriving[piece.index]]
    ]
    for inner, outer in pairs:
        nodes[outer, [TIME, mass]] = nodes[inner, [TIME, mass]]
    path = with_clock(solver, replace(path, nodes=nodes))
    for piece, (inner, outer) in zip(pieces, pairs, strict=True):
        node, centre = path.nodes[inner], piece.centre
        frame = Equinoctial().frame(m, centre.seen(p), node[P : K + 1])
        body = m.ephemeris(FIRST_TABLE + centre.place, node[column(solver.layout, "clock")])
        vectors = np.reshape(body, (2, 3)) + np.array(frame[:2]) @ np.array(centre.axes(p))
        position, velocity = mirror(p["flipped"]) * vectors
        found = equinoctial_elements(position, velocity, p["mu"])
        found["L"] = nearest_turn(found["L"], path.nodes[outer, L])
        path.nodes[outer, P : K + 1] = [found[name] for name in "pLfghk"]
    return in_order(path)


def _inner_nodes(
    solver: Solver, p: Parameters, piece: Piece, cruising: Floats, scale: float
) -> Floats:
    """Outwards, from the cruise's node at the body. The costates are the gradient of the energy."""
    escape, sense, n = piece.escape, piece.climb.sense, len(solver.layout.states)
    nodes, mass = np.tile(cruising, (len(escape.times), 1)), column(solver.layout, "mass")
    nodes[:, P : K + 1], nodes[:, P + n : K + n + 1] = piece.elements(p), 0.0
    since = sense * scale * (escape.times - escape.lag)
    nodes[:, TIME] += since
    nodes[:, mass] -= piece.climb.engine.flow * since
    nodes[:, mass + n] *= cruising[mass] / nodes[:, mass]
    size = (
        -sense
        * scale
        * np.linalg.norm(piece.primer)
        / np.abs(escape.velocities)
        * p[piece.centre.mu]
        / nodes[:, P]
    )
    nodes[:, P] *= scale**2
    nodes[:, P + n] = size * (1 - nodes[:, F] ** 2 - nodes[:, G] ** 2) / (2 * nodes[:, P])
    nodes[:, [F + n, G + n]] = size[:, np.newaxis] * nodes[:, [F, G]]
    return nodes


def _assembled(solver: Solver, cruise: Extremal, pieces: list[Piece], scale: float) -> Extremal:
    """`cruise` is in the mission's own layout and units, and its last node is its end."""
    p, nodes, limit = cruise.parameters, cruise.nodes, cruise.limit
    for piece in pieces:
        inner = _inner_nodes(solver, p, piece, cruise.nodes[piece.index], scale)
        outer = [
            np.interp(inner[-1, TIME], cruise.nodes[:, TIME], values) for values in cruise.nodes.T
        ]
        plain, turn = [NO_LIMIT] * (len(inner) - 1), piece.climb.sense
        kept = turn * (nodes[:, TIME] - inner[-1, TIME]) > 0
        nodes = np.vstack([inner, outer, nodes[kept][::turn]])[::turn]
        limit = np.array([*plain, *[ARRIVING, LEAVING][::turn], *limit[kept][::turn]])[::turn]
    nodes[:, TIME] -= nodes[0, TIME]
    nodes[:, column(solver.layout, "phase")] = np.cumsum(limit == LEAVING)
    nodes[-1, JUMP] = 0.0
    guess = Extremal(
        _scaled(p, pieces, scale, 0.0),
        nodes,
        limit,
        np.full(len(limit), FREE),
        arrival=nodes[-1, STATE:],
    )
    return _rejoined(solver, guess, pieces)


def _similar(
    solver: Solver, path: Extremal, pieces: list[Piece], scales: tuple[float, float]
) -> Extremal:
    """The same cruise, with its spirals at another scale."""
    nodes, ratio, n = with_arrival(path), scales[1] / scales[0], len(solver.layout.states)
    mass = column(solver.layout, "mass")
    for piece in pieces:
        inner, lag = (
            nodes[phase_spans(path)[piece.index]],
            piece.climb.sense * scales[0] * piece.escape.lag,
        )
        time, rest = (
            inner[piece.index, TIME] + lag,
            inner[piece.index, mass] - piece.climb.engine.flow * lag,
        )
        masses = rest + ratio * (inner[:, mass] - rest)
        inner[:, mass + n] *= inner[:, mass] / masses
        inner[:, mass], inner[:, TIME] = masses, time + ratio * (inner[:, TIME] - time)
        inner[:, P] *= ratio**2
        inner[:, P + n] /= ratio**2
        inner[:, P + n : K + n + 1] *= ratio
    nodes[:, TIME] -= nodes[0, TIME]
    return replace(path, nodes=nodes, arrival=nodes[-1, STATE:])


def matched(solver: Solver, cruise: Extremal, pieces: list[Piece], first_scale: float) -> Outcome:
    """The mission that a cruise becomes as the bodies grow to their true masses."""

    def scale_at(share: float) -> float:
        return float(first_scale + (1 - first_scale) * share**1.5)

    def guess(found: Extremal, here: float, there: float) -> Extremal:
        similar = _similar(solver, found, pieces, (scale_at(here), scale_at(there)))
        scaled = _scaled(p, pieces, scale_at(there), there)
        usual = sphere_radii(solver, _scaled(p, pieces, scale_at(here), here))
        radii = {name: scaled[name] * (found.parameters[name] / r) for name, r in usual.items()}
        return _rejoined(solver, similar.restated(scaled.changed(**radii)), pieces)

    p, nodes = cruise.parameters, cruise.nodes.copy()
    for piece in pieces:
        orbit, first = piece.climb.orbit, piece.elements(p)[0]
        p = p.changed(**orbit.unknowns_like(first, orbit.flipped(p)) | orbit.turned_like(p, first))
        for name in {v.name for v in orbit.variables} & solver.layout.states.keys():
            nodes[:, column(solver.layout, name)] = p[name]
    light = _assembled(solver, replace(cruise, parameters=p, nodes=nodes), pieces, first_scale)
    found = solved(solver, light, most=60) or descended(solver, light)
    return stepped_along(solver, found, guess, "the masses of the bodies", 0.25)
