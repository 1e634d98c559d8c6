# Database A29 of Campbell (2014), table 3.1: 10^-2.9 g0, 533 angles from 0 to -1.262 pi.
#
# The other direction is spaced differently, so it is a study of its own: a29_positive.
name: Earth to Mars, database A29, negative direction
central_body: sun
departure: {radius: 1 AU}
arrival: {radius: 1.5 AU}
minimize: time
limits: {min_radius: 0.375 AU, max_radius: 3 AU, max_speed: 0.01 c}
spacecraft: {acceleration: 10^-2.9 g0}
sweep:
  transfer_angle: {from: 0 pi, to: -1.262 pi, count: 533}
output: {path: a29_negative.h5, trajectory_samples: 101}
