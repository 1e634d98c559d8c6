# Database Qpi of Campbell (2014), table 3.1: transfer angles from pi down to 0.
#
# 13 x 51 nodes. The thesis built it to see whether another initial guess finds other trajectories.
name: Earth to Mars, database Qpi
central_body: sun
departure: {radius: 1 AU}
arrival: {radius: 1.5 AU}
minimize: time
limits: {min_radius: 0.375 AU, max_radius: 3 AU, max_speed: 0.01 c}
sweep:
  acceleration: {from: 10^-2.5 g0, to: 10^-3.7 g0, count: 13, spacing: log}
  transfer_angle: {from: 1 pi, to: 0 pi, count: 51}
output: {path: qpi.h5, trajectory_samples: 101}
