# Minimum time from a transfer orbit to the circle that it touches, over thrust (Thorne).
name: GTO to GEO in the plane, over thrust

# The unit of length is the geostationary radius. Thorne gives neither the perigee nor the start:
# this assumes 300 km up, and a start there.
units: canonical
departure: {periapsis: 0.1584, apoapsis: 1}
arrival: {radius: 1}

# His thrust of 0.0006081 over his mass flow of 0.00005.
spacecraft: {mass: 1, exhaust_velocity: 12.162}
minimize: time

# Thorne goes on down to 0.0006081, which takes 248 turns.
sweep:
  thrust: [0.04, 0.02, 0.01]

output: {path: thorne_gto.h5}
