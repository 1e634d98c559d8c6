"""Legendre-Gauss-Radau collocation with IPOPT: a second method, to hold the solver against.

It transcribes the model's primal formulas, and uses no costates. Only `compare` knows of atlases.
The other modules take a `Statement`, or a `Case` that stands for one, and give a `Path`.
"""

#: Defaults of `atlas verify --collocation`. The tolerance is a fraction of what is minimised.
CELLS = 10
COLD_STARTS = 12
TOLERANCE = 1e-5
