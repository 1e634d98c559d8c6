# Earth to Mars with minimum fuel, between given states (Tafazzol and Taheri).
name: Earth to Mars, minimum propellant
central_body: sun
departure:
  position: [-140699693 km, -51614428 km, 980 km]
  velocity: [9.774596 km/s, -28.07828 km/s, 0.0004337725 km/s]
arrival:
  position: [-172682023 km, 176959469 km, 7948912 km]
  velocity: [-16.427384 km/s, -14.860506 km/s, 0.0921486 km/s]
spacecraft: {mass: 1000 kg, thrust: 0.5 N, isp: 2000 s}

# The solver chooses when to coast.
minimize: propellant
flight_time: 348.795 d
