# Landing on the Moon with minimum fuel, over flight time (Simha, appendix B).
name: Lunar landing over flight time
central_body: moon

# Simha's "100 km +- 15 km" orbit is read as 100 km by 15 km, left at its lowest point.
departure: {radius: 1752.4 km, radial_velocity: 0 m/s, tangential_velocity: 1692.338 m/s}
arrival: {radius: 1737.4 km, radial_velocity: 0 m/s, tangential_velocity: 0 m/s}

# The specific impulse is assumed to be that of the Callisto lander.
spacecraft: {mass: 874 kg, thrust: 2200 N, isp: 315 s}
minimize: propellant

# The minimum time is 543.5 s. Simha's range is "over" three times that.
sweep:
  flight_time: [550 s, 1000 s, 1650 s]

output: {path: simha_moon.h5}
