"""Phases, junctions and their components: the primal problem, stated once."""
