"""The names of the pictures and their variables, apart from the code so that help stays quick."""

KINDS = (
    "map",
    "time",
    "curves",
    "radial",
    "trajectory",
    "path",
    "elements",
    "costates",
    "residuals",
    "free-orbits",
    "spirals",
    "porkchop",
    "ceiling",
    "pareto",
)
_ELEMENTS = ("eccentricity", "inclination", "node", "argument-of-periapsis", "true-anomaly")
#: Of a whole transfer, for a map, curves or a porkchop.
MEASURES = (
    "flight-time",
    "final-mass",
    "propellant",
    "payload",
    "delta-v",
    "burns",
    "revolutions",
    "final-radius",
    "launch-speed",
    "departure-date",
    "arrival-date",
    "initial-mass",
    "outbound-time",
    "stay-time",
    "return-time",
    "target-mass",
    "propellant-fraction",
    *(f"{end}-{element}" for end in ("departure", "arrival") for element in _ELEMENTS),
)
#: Along a transfer, for a radial plot.
VARIABLES = (
    "thrust-angle",
    "thrust-angle-rate",
    "radius",
    "radial-velocity",
    "tangential-velocity",
    "tangential-velocity-rate",
)
