"""Rules that relate the fields of a study to each other. Each must hold in every cell."""
