"""The names, units and places of a model's states, parameters and results."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lowthrust_atlas.model.component import Component, Parameter, Result
from lowthrust_atlas.model.coordinates.base import IN_PLANE, Columns
from lowthrust_atlas.model.junctions import Variable
from lowthrust_atlas.model.phase import Phase
from lowthrust_atlas.solutions import NODE_HEAD, ROW, Floats
from lowthrust_atlas.units.dimensions import Dimension


class Layout:
    """Gathered from the components. A dimension of None is a number, or is in scaled units.

    With `defects`, the parameters include those of a Newton homotopy on so many end conditions.
    """

    def __init__(
        self,
        phase: Phase,
        carried: Sequence[Variable],
        components: Sequence[Component],
        results: Iterable[Result],
        defects: int,
    ) -> None:
        self._phase = phase
        #: What the solver integrates, before the costates.
        self.states: Columns = {
            **phase.coordinates.STATES,
            **{v.name: None if v.dimension is Dimension.NUMBER else v.dimension for v in carried},
            **({"phase": None} if phase.numbered else {}),
            **({"clock": Dimension.DATE} if phase.has_clock else {}),
            **({"mass": Dimension.MASS} if phase.has_mass else {}),
        }
        self.variables = (*self.states, *(f"costate_{name}" for name in self.states))
        self.node_columns = (*NODE_HEAD, *self.variables)

        named: dict[str, Parameter] = {}
        homotopy = ["defect_share", *(f"defect_{i}" for i in range(defects))] if defects else []
        for parameter in (
            *(p for c in components for p in c.parameters),
            *map(Parameter, homotopy),
        ):
            named.setdefault(parameter.name, parameter)
        self.parameters = tuple(named.values())
        self.index = {name: place for place, name in enumerate(named)}

        #: By field of a row: the results that not every problem has.
        self.results = {r.field: r for r in (*results, *(r for c in components for r in c.results))}

    def parameter(self, name: str) -> Parameter:
        return self.parameters[self.index[name]]

    def place(self, variable: str) -> int:
        """Where a state or a costate is among the variables."""
        return self.variables.index(variable)

    @cached_property
    def row(self) -> np.dtype[Any]:
        """The type of a row of `Solutions`."""
        more = [(field, "f8") for field in self.results if field not in (ROW.names or ())]
        return np.dtype([*ROW.descr, *more]) if more else ROW

    @cached_property
    def history(self) -> Columns:
        """The columns of a trajectory."""
        burns = self._phase.engine.BURNS_MASS
        states = {name: d for name, d in self.states.items() if name != "mass" or burns}
        return {
            "time": Dimension.TIME,
            **IN_PLANE,
            "thrust_angle": Dimension.ANGLE,
            **self._phase.coordinates.HISTORY,
            **({"throttle": None, "thrust_acceleration": Dimension.ACCELERATION} if burns else {}),
            **({"sunlight": None} if self._phase.shadow else {}),
            **states,
            **dict.fromkeys(f"costate_{name}" for name in states),
        }

    def defaults(self) -> Parameters:
        return Parameters(self, np.array([parameter.default for parameter in self.parameters]))


class Parameters(Mapping[str, Any]):
    """A layout's parameters by name, in scaled units. `array` is one row of them, or many."""

    def __init__(self, layout: Layout, array: Floats) -> None:
        self.layout, self.array = layout, array

    def __getitem__(self, name: str) -> Any:
        return self.array.T[self.layout.index[name]]

    def __contains__(self, name: object) -> bool:
        return name in self.layout.index

    def __iter__(self) -> Iterator[str]:
        return iter(self.layout.index)

    def __len__(self) -> int:
        return len(self.layout.index)

    def rows(self, which: Any) -> Parameters:
        return Parameters(self.layout, self.array[which])

    def changed(self, **values: Any) -> Parameters:
        array = self.array.copy()
        for name, value in values.items():
            array[..., self.layout.index[name]] = value
        return Parameters(self.layout, array)

    def changed_if_present(self, **values: Any) -> Parameters:
        return self.changed(**{name: value for name, value in values.items() if name in self})

    def in_layout(self, layout: Layout) -> Parameters:
        """One row for a related model, which keeps its own defaults for what this one lacks."""
        return layout.defaults().changed_if_present(**self)
