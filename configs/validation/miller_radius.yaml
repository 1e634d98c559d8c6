# The maximum circular radius that 0.3 g0 reaches from Earth's in a given time (Miller).
name: Greatest radius at high thrust
central_body: sun
departure: {radius: 1 AU}
spacecraft: {acceleration: 0.3 g0}
maximize: radius

# Miller adjusts the time until the radius is that of Mars, and finds 3.779 days.
sweep:
  flight_time: [1 d, 2 d, 3 d, 3.779 d]

output: {path: miller_radius.h5}
