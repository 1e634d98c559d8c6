# A spiral of eighty turns from the unit circle to escape at radius 4, in minimum time (Thorne).
name: Circle to escape at radius 4
units: canonical
departure: {radius: 1}

# The periapsis of a parabola: Thorne gives the speed, and calls the arrival a flyby.
arrival: {radius: 4, radial_velocity: 0, tangential_velocity: 0.7071067811865476}

# He gives no thrust. This one makes about his eighty turns.
spacecraft: {mass: 1, thrust: 0.0005, exhaust_velocity: 12.162}
minimize: time
