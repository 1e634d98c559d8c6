"""The optimal control problems, stated once as formulas, and what follows from them."""
