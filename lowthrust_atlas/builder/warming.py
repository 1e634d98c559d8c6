"""Compiles ahead of time what the searches of some studies are likely to ask for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import lowthrust_atlas.builder.run
import lowthrust_atlas.solver.residuals
import lowthrust_atlas.sweep.polish  # noqa: F401 (importing a module lists its routines)
from lowthrust_atlas.kernels.jit import prepare
from lowthrust_atlas.model.problem import Model
from lowthrust_atlas.solver.solver import units_of
from lowthrust_atlas.study import Study


def _related(model: Model) -> Iterator[Model]:
    """The model, and those that a search solves on the way to it."""
    yield model
    simpler = [model.without_dry_mass, model.held]
    simpler += [model.least_time] * model.has_least_time
    simpler += [model.cruise] * bool(model.centres)
    simpler += model.legs if model.is_round_trip else ()
    simpler += [model.rendezvous] if model.arrives_with_excess and not model.flybys else []
    for other in simpler:
        if other != model:
            yield from _related(other)
    if model.has_newton_homotopy and model.in_cartesian:
        yield model.in_cartesian


def compile_for(studies: Iterable[Study]) -> None:
    """In one go, so that every core has work."""
    models = dict.fromkeys(model for study in studies for model in _related(study.model))
    prepare(*(unit for model in models for unit in units_of(model)))
