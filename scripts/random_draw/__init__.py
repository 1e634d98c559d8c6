"""Seeded random problems, and the relations by which their results are judged."""
