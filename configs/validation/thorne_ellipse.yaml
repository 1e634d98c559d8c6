# From an ellipse to radius 10 in minimum time, with the engine of thorne_circle (Thorne).
name: Ellipse to radius 10
units: canonical

# Thorne gives no start; this assumes the periapsis.
departure: {periapsis: 1, apoapsis: 3}
arrival: {radius: 10}
spacecraft: {mass: 1, thrust: 0.0008, exhaust_velocity: 12.162}
minimize: time
