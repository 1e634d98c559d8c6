"""Propagates stored solutions again, in equations and with an integrator that are not the solver's."""
