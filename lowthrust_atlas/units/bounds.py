"""How large a written quantity may be. Each bound is far above real use."""

MAX_QUANTITY_LENGTH = 100
MAX_EXPONENT = 100
