"""Propagates stored solutions again, with coordinates, derivatives and an integrator of its own.

Only the primal formulas of the perturbing forces and the power models are shared with the solver.
"""
