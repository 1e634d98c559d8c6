# Database A29 of Campbell (2014), table 3.1: 10^-2.9 g0, 1000 angles from 0 to 2.21 pi.
#
# The other direction is spaced differently, so it is a study of its own: a29_negative.
name: Earth to Mars, database A29, positive direction
central_body: sun
departure: {radius: 1 AU}
arrival: {radius: 1.5 AU}
minimize: time
limits: {min_radius: 0.375 AU, max_radius: 3 AU, max_speed: 0.01 c}
spacecraft: {acceleration: 10^-2.9 g0}
sweep:
  transfer_angle: {from: 0 pi, to: 2.21 pi, count: 1000}
output: {path: a29_positive.h5, trajectory_samples: 101}
