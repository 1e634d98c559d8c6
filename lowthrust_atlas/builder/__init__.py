"""From a study to a file: tiles, workers and progress."""
