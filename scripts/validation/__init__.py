"""The parts of scripts/validate.py, one module for each source."""
