# Database Q0 of Campbell (2014), table 3.1: both directions from a transfer angle of 0.
#
# The thesis has 13 x 101 nodes up to 2 pi and 13 x 51 down to -pi. Both are 0.02 pi apart and
# they share the angle 0, so one axis of 151 angles holds them all. The grid is that of earth_mars.
name: Earth to Mars, database Q0
central_body: sun
departure: {radius: 1 AU}
arrival: {radius: 1.5 AU}
minimize: time
limits: {min_radius: 0.375 AU, max_radius: 3 AU, max_speed: 0.01 c}
sweep:
  acceleration: {from: 10^-2.5 g0, to: 10^-3.7 g0, count: 13, spacing: log}
  transfer_angle: {from: -1 pi, to: 2 pi, step: 0.02 pi}
output: {path: q0.h5, trajectory_samples: 101}
