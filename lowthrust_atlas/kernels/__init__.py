"""Code generation, the integrator and the compile cache: floats and arrays only."""
