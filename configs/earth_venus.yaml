# Earth to Venus in minimum time: the sweep of earth_mars, inward.
name: Earth to Venus, minimum time
central_body: sun
departure: {radius: 1 AU}
arrival: {radius: 0.723 AU}
minimize: time

# These hold along the whole path.
limits: {min_radius: 0.375 AU, max_radius: 3 AU, max_speed: 0.01 c}

# The transfer angle is unwrapped: 2 pi is a whole turn, and a negative angle is retrograde.
sweep:
  acceleration: {from: 10^-2.5 g0, to: 10^-3.7 g0, count: 13, spacing: log}
  transfer_angle: {from: -1 pi, to: 2 pi, count: 151}

output: {path: earth_venus.h5, trajectory_samples: 101}
