"""Multiple shooting with touch points and boundary arcs, the seed, and the optimality checks."""
