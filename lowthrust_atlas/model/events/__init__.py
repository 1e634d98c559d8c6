"""Surfaces across which the equations of motion jump."""

from lowthrust_atlas.model.events.base import Event
from lowthrust_atlas.model.events.shadow import Shadow

__all__ = ["Event", "Shadow"]
