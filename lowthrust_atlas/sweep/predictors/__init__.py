"""Guesses at a cell's solution from its neighbours'."""
