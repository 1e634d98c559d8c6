# Earth to the asteroid Dionysus with minimum fuel, over many revolutions (Tafazzol and Taheri).
name: Earth to Dionysus, minimum propellant
central_body: sun
departure:
  position: [-3637871.081 km, 147099798.784 km, -2261.441 km]
  velocity: [-30.265097 km/s, -0.8486854 km/s, 0.0000505 km/s]
arrival:
  position: [-302452014.884 km, 316097179.632 km, 82872290.0755 km]
  velocity: [-4.533473 km/s, -13.110309 km/s, 0.656163 km/s]
spacecraft: {mass: 4000 kg, thrust: 0.32 N, isp: 3000 s}

# With no `revolutions`, the best number of whole revolutions is searched for.
minimize: propellant
flight_time: 3534 d
