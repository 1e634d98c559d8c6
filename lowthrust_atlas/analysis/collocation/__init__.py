"""Legendre-Gauss-Radau collocation with IPOPT: a second method, to hold the solver against.

Only `compare` knows of atlases. The other modules take a `Case` and give a `Path`.
"""

#: Defaults of `atlas verify --collocation`. The tolerance is a fraction of what is minimised.
CELLS = 10
COLD_STARTS = 12
TOLERANCE = 1e-5
