# Minimum time from 1 AU to 1.5 AU over thrust and specific impulse (Simha, section 4.2).
name: Earth to Mars over thrust and specific impulse
central_body: sun
departure: {radius: 1 AU}
arrival: {radius: 1.5 AU}
spacecraft: {mass: 1000 kg}
minimize: time

# Simha's text gives 1 N and a range of a factor of 8, which is assumed to lie below it.
sweep:
  thrust: [1 N, 0.5 N, 0.25 N, 0.125 N]
  isp: [1500 s, 3000 s, 6000 s]

output: {path: simha_thrust.h5}
