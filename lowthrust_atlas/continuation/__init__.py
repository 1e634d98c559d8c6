"""Continuation of one solution in a parameter: pseudo-arclength, and homotopies built on it."""
