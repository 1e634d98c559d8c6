# Earth, Mars, Jupiter between the state vectors of Jiang, Baoyin and Li (2012).
name: A gravity assist at Mars
central_body: sun

# The velocities are theirs, converted from AU per Julian year.
departure:
  position: [0.5876420 AU, 0.7954627 AU, -3.845203e-5 AU]
  velocity: [-24.440747 km/s, 17.5768728 km/s, -0.0015131321 km/s]
flybys: [{body: mars, min_radius: 3889.9 km}]
arrival:
  position: [-5.204974 AU, 1.495369 AU, 0.1102444 AU]
  velocity: [-3.76245073 km/s, -11.9605056 km/s, 0.13383391 km/s]
departure_date: MJD 59534
flight_time: 2201 d
spacecraft: {mass: 20000 kg, thrust: 2.26 N, isp: 6000 s}
minimize: propellant
