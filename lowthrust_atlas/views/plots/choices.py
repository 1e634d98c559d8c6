"""The names of the pictures and their variables, apart from the code so that help stays quick."""

KINDS = ("map", "time", "radial", "trajectory", "residuals", "free-orbits", "spirals")
VARIABLES = (
    "thrust-angle",
    "thrust-angle-rate",
    "radius",
    "radial-velocity",
    "tangential-velocity",
    "tangential-velocity-rate",
)
