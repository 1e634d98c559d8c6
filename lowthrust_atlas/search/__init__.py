"""The coarse search for families of solutions, and for the infeasible region."""
