"""What is computed from a finished atlas: its summary and the checks on it."""
