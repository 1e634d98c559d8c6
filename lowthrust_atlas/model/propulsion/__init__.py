"""Engines, their throttle laws and their power. A new engine is listed in `ENGINES`."""

from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.propulsion.base import Engine
from lowthrust_atlas.model.propulsion.constant_acceleration import ConstantAcceleration
from lowthrust_atlas.model.propulsion.constant_isp import ConstantIsp
from lowthrust_atlas.model.propulsion.throttle_table import ThrottleTable
from lowthrust_atlas.model.propulsion.variable_isp import VariableIsp

#: The first that finds its keys in a study is the study's engine.
ENGINES: tuple[type[Engine], ...] = (ThrottleTable, ConstantAcceleration, VariableIsp, ConstantIsp)


def read_engine(given: Given) -> Engine:
    for engine in ENGINES:
        if found := engine.read(given):
            return found
    raise given.missing(
        "spacecraft.acceleration",
        "'spacecraft: {acceleration: 3 mm/s^2}' or"
        " 'spacecraft: {mass: 1000 kg, thrust: 0.5 N, isp: 2000 s}', or sweep it",
    )


__all__ = ["ENGINES", "Engine", "read_engine"]
