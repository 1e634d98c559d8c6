"""From one solution to all the others: the tracer, the survey of families and the walk."""
