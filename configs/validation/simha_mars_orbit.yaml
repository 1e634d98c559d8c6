# From a low orbit about the Earth to a low polar one about Mars (Simha, table 6.2).
name: Low Earth orbit to low Mars orbit
central_body: sun
departure: {about: earth, altitude: 500 km, inclination: 23.5 deg}
arrival: {about: mars, altitude: 500 km, inclination: 90 deg}
departure_date: JD 2459000.0

# His other rows are 1.5 N in 182.4 d, and 2.11 N in 179.1 d.
flight_time: 178.7 d
spacecraft: {mass: 1000 kg, thrust: 2 N, isp: 4000 s}
minimize: propellant
