# Landing on Callisto in minimum time, over thrust (Simha, appendix B).
name: Callisto landing over thrust
central_body: callisto

# From a circle 100 km up to a slow descent 50 m up.
departure: {radius: 2510.3 km}
arrival: {radius: 2410.35 km, radial_velocity: -0.75 m/s, tangential_velocity: 0 m/s}
spacecraft: {mass: 1500 kg, isp: 315 s}
minimize: time

# Simha's sample landing has 2000 N.
sweep:
  thrust: [1500 N, 2000 N, 3000 N, 4000 N, 6000 N]

output: {path: simha_callisto.h5}
