"""A thruster given by its thrust and specific impulse at several input powers."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.model.component import Parameter, Result
from lowthrust_atlas.model.functions import Functions, Numeric, Value, Values
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.keys import Custom, Keys, Quantity, Tree
from lowthrust_atlas.model.propulsion.base import ELECTRIC_KEYS, Engine, Rating
from lowthrust_atlas.units.dimensions import Dimension

_PATH = "spacecraft.thruster"
_COLUMNS = {"power": Dimension.POWER, "thrust": Dimension.FORCE, "isp": Dimension.SPECIFIC_IMPULSE}
_EXAMPLE = "[{power: 2.7 kW, thrust: 168 mN, isp: 1760 s}, {power: 6.3 kW, ...}]"
_MOST_ROWS = 40
_REPLACED = ("thrust", "isp", "exhaust_velocity", "mass_flow", "efficiency", "acceleration")


def _rows(tree: Tree) -> str:
    """The table in SI as one text, which reads as the same table again."""
    if isinstance(tree, str) and "," in tree:
        tree = [dict(zip(_COLUMNS, row.split(","), strict=False)) for row in tree.split(";")]
    rows = [tree] if isinstance(tree, dict) else tree
    if not (isinstance(rows, list) and 0 < len(rows) <= _MOST_ROWS):
        raise InputError(f"a list of 1 to {_MOST_ROWS} rows is needed. Write it like {_EXAMPLE}")
    table: list[list[float]] = []
    for number, row in enumerate(rows, 1):
        if not isinstance(row, dict) or row.keys() != _COLUMNS.keys():
            raise InputError(f"row {number} needs a power, a thrust and an isp, and nothing else")
        try:
            table.append([Quantity(d).number(row[key], False) for key, d in _COLUMNS.items()])
        except InputError as error:
            raise InputError(f"in row {number}, {error}") from None
        if number > 1 and table[-1][0] <= table[-2][0]:
            raise InputError(f"row {number} has no more power than the one before. Sort by power")
    return "; ".join(", ".join(map(Dimension.written, _COLUMNS.values(), row)) for row in table)


def table_of(given: Given) -> np.ndarray:
    """The rows of power, thrust and specific impulse."""
    rows = (row.split(",") for row in given.words[_PATH].split(";"))
    return np.array([[float(cell.split()[0]) for cell in row] for row in rows])


class Spline(NamedTuple):
    """The natural cubic spline through some points, in truncated powers."""

    knots: tuple[float, ...]
    coefficients: tuple[float, ...]

    @staticmethod
    def through(x: np.ndarray, y: np.ndarray) -> "Spline":
        values = np.column_stack([x**0, x, np.maximum(x[:, None] - x[:-1], 0) ** 3])
        straight = np.append([0, 0], x[-1] - x[:-1]) if len(x) > 1 else np.array([0, 1])
        solved = np.linalg.solve(np.vstack([values, straight]), np.append(y, 0))
        return Spline(tuple(x[:-1].tolist()), tuple(solved.round(13).tolist()))

    def __call__(self, m: Functions, x: Value) -> Value:
        level, slope, *bends = self.coefficients
        pairs = zip(bends, self.knots, strict=True)
        return level + slope * x + sum(bend * m.ramp(x - knot) ** 3 for bend, knot in pairs)


@dataclass(frozen=True)
class ThrottleTable(Engine):
    """It is on or off at the power that is available. The splines are in shares of the last row."""

    KEYS: ClassVar[Keys] = {_PATH: Custom(_rows), **ELECTRIC_KEYS}

    thrust: Spline
    isp: Spline

    @classmethod
    def read(cls, given: Given) -> Self | None:
        if _PATH not in given.words:
            return None
        if given.canonical:
            given.refuse(_PATH, "its rows have physical units. Remove 'units: canonical'")
        for key in _REPLACED:
            given.refuse(f"spacecraft.{key}", "the thruster's table gives it. Keep one of the two")
        if "spacecraft.final_mass" not in given:
            given.require("spacecraft.mass", "'mass: 1000 kg', the mass at departure")
        power, *columns = (table_of(given) / table_of(given)[-1]).T
        fits = [Spline.through(power, column) for column in columns]
        if min(np.min(fit(Numeric(), np.linspace(power[0], 1, 400))) for fit in fits) <= 0:
            given.refuse(_PATH, "a smooth curve through its rows falls to zero. Add rows between")
        return cls(*fits)

    @property
    def name(self) -> str:
        return "table"

    @property
    def parameters(self) -> Iterable[Parameter]:
        yield self.parameter("spacecraft.power")
        yield Parameter("least_power", Dimension.POWER)
        yield from (Parameter(f"top_{key}", dimension) for key, dimension in _COLUMNS.items())

    @property
    def results(self) -> Iterable[Result]:
        return [Result("delta_v", Dimension.SPEED, "integral of the thrust acceleration")]

    def derived(self, given: Given, flipped: bool) -> dict[str, float]:
        table = table_of(given)
        top = {f"top_{key}": value for key, value in zip(_COLUMNS, table[-1], strict=True)}
        return top | {"least_power": table[0, 0], "power": table[-1, 0]}

    @property
    def has_power_range(self) -> bool:
        return True

    def power_range(self, p: Values) -> tuple[Value, Value]:
        return p["least_power"], p["top_power"]

    def shares(self, m: Functions, power: Value) -> tuple[Value, Value]:
        return self.thrust(m, power), self.thrust(m, power) / self.isp(m, power)

    def rating(self, m: Functions, p: Values) -> Rating:
        thrust, flow = self.shares(m, p["power"] / p["top_power"])
        return Rating(thrust * p["top_thrust"], flow * p["top_thrust"] / p["top_isp"])
