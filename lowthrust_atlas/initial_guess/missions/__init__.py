"""First solutions with flybys, parking orbits or an excess speed at the arrival."""
