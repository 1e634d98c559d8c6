"""Atlases and transfers as tables and text."""
