# Twelve revolutions about the Earth with J2 to J4, which a collocation has also solved.
name: Orbit raising with J2 to J4
central_body: earth
departure: {periapsis: 12000 km, apoapsis: 20000 km, inclination: 10 deg}
arrival: {radius: 30000 km}
spacecraft: {mass: 1000 kg, thrust: 5 N, isp: 2000 s}
forces: {zonal: 4}
minimize: time
