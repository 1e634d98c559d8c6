# From GTO to a low polar orbit about the Moon, with the spacecraft and the launch of SMART-1.
#
# The figures are those of Racca and others (2002) and of the flight, rounded. SMART-1 saved
# propellant by long coasts and took 17 months; this is the least time.
name: GTO to a low lunar orbit
central_body: earth
departure: {periapsis_altitude: 654 km, apoapsis_altitude: 35885 km, inclination: 7 deg}
arrival: {about: moon, altitude: 1000 km, inclination: 90 deg, node: free}
departure_date: 2003-09-28
spacecraft: {mass: 367 kg, thrust: 68 mN, isp: 1640 s}
minimize: time
