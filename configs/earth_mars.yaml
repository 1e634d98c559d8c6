# Earth to Mars in minimum time, over acceleration and transfer angle (Campbell 2014).
#
# Build it with `atlas build` and the name of this file. Every quantity is a number and a unit.
name: Earth to Mars, minimum time

# A name, or {mu: 398600.47 km^3/s^2, radius: 6378 km}.
central_body: sun

# Circular orbits in one plane. The arrival may be inside the departure.
departure: {radius: 1 AU}
arrival: {radius: 1.5 AU}

minimize: time

# Optional. They hold along the whole path; without them the only limit is the body's surface.
limits: {min_radius: 0.375 AU, max_radius: 3 AU, max_speed: 0.01 c}

# Up to four numeric fields, each {from, to, count}, {from, to, step} or a list [a, b, c].
# The transfer angle is unwrapped: 2 pi is a whole turn, and a negative angle is retrograde.
sweep:
  acceleration: {from: 10^-2.5 g0, to: 10^-3.7 g0, count: 13, spacing: log}
  transfer_angle: {from: -1 pi, to: 2 pi, count: 151}

# How each cell is predicted from its neighbours: lodc, lgc or dc.
continuation: lodc

# With trajectory_samples: 0 the file stores only what regenerates each path.
output: {path: earth_mars.h5, trajectory_samples: 101}
