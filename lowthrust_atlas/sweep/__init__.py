"""Fills the cells of a sweep from the search, a tile at a time."""
