# From an orbit about the Earth to an orbit about Mars, as one optimum: escape, cruise and capture.
#
# The Sun, the Earth and Mars attract throughout. Each orbit refers to its own planet's equator.
name: Earth orbit to Mars orbit
central_body: sun
departure: {about: earth, altitude: 20000 km, inclination: 23.5 deg}
arrival: {about: mars, altitude: 5000 km, inclination: 90 deg, node: free}
departure_date: 2031-01-20
spacecraft: {mass: 1000 kg, thrust: 1 N, isp: 3000 s}

# For the least propellant, write `minimize: propellant` and add a longer `flight_time`.
minimize: time
