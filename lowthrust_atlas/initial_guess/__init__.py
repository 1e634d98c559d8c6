"""First solutions of one problem, with no guess from the user."""
