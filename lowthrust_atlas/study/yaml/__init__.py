"""From a study's file or mapping to a tree of plain text."""
