"""One offline page on which to explore an atlas."""
