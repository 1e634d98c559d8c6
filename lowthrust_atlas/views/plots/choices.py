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
)
#: Of a whole transfer, for a map or curves.
MEASURES = (
    "flight-time",
    "final-mass",
    "propellant",
    "delta-v",
    "burns",
    "revolutions",
    "final-radius",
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
