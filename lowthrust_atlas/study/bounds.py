"""How large a study may be. Each bound is far above real use, and is tested before the work."""

MAX_BYTES = 2_000_000
MAX_NESTING = 16
MAX_ITEMS = 25_000  # keys and values, with every alias counted in full
MAX_ALIASES = 100
MAX_AXES = 4
MAX_AXIS_VALUES = 1_000_000
MAX_CELLS = 10**12
MAX_TRAJECTORY_SAMPLES = 100_000
