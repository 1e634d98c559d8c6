# Minimum fuel to an inclined circle, over inclination and flight time (Simha, section 4.5).
name: 1 AU to 1.5 AU over inclination
central_body: sun

# The start is on the line of nodes.
departure: {radius: 1 AU}
arrival: {radius: 1.5 AU}
spacecraft: {mass: 1000 kg, thrust: 1 N, isp: 2000 s}
minimize: propellant
sweep:
  arrival.inclination: [0 deg, 7.5 deg, 15 deg, 22.5 deg]
  flight_time: [200 d, 250 d]

output: {path: simha_inclination.h5}
