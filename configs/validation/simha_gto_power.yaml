# Minimum time from GTO to GEO on 5 kW, with no eclipses (Simha, table 5.5).
name: GTO to GEO on 5 kW
central_body: earth

# 185.6616 km by 35,786.3384 km up. The start is assumed to be at perigee.
departure:
  periapsis: 6563.7986 km
  apoapsis: 42164.4754 km
  inclination: 28.5 deg
  node: 179.6 deg
  argument_of_periapsis: 0.1 deg
arrival: {radius: 42164.17 km}

# Simha gives no efficiency; this one is implied by the propellant and the time in the table.
spacecraft: {mass: 1200 kg, power: 5 kW, efficiency: 0.55, isp: 1800 s}
minimize: time
