"""Quantities and dates as people write them, and their values in SI."""
