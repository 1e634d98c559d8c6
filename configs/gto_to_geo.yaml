# Electric orbit raising from GTO to GEO about the real Earth, over a year of launch dates.
#
# The engine is off in the Earth's shadow, so the date decides how long the transfer takes.
name: GTO to GEO through a year
central_body: earth
departure: {periapsis_altitude: 250 km, apoapsis_altitude: 35786 km, inclination: 6 deg}
arrival: {altitude: 35786 km}
spacecraft: {mass: 1500 kg, efficiency: 55 %, isp: 1800 s}
forces: {zonal: 2, third_bodies: [sun, moon]}
eclipses: penumbra
minimize: time
sweep:
  departure_date: {from: 2030-01-01, to: 2030-12-01, count: 12}
  spacecraft.power: [6 kW, 9 kW, 12 kW]
output: {path: gto_to_geo.h5}
