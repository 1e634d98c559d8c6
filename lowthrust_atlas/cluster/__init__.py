"""Building an atlas as a Slurm job array."""
