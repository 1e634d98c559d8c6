# A rendezvous with an asteroid that is given by its orbital elements.
name: To an asteroid like Bennu
central_body: sun
departure: {body: earth, excess_speed: 1 km/s}

# As JPL's small-body database lists them. A comet may have q and tp in place of a, M and epoch.
arrival:
  semi_major_axis: 1.1264 AU
  eccentricity: 0.2037
  inclination: 6.035 deg
  node: 2.061 deg
  argument_of_periapsis: 66.223 deg
  mean_anomaly: 101.704 deg
  epoch: JD 2455562.5

departure_date: {earliest: 2034-06-01, latest: 2035-01-01}
flight_time: 600 d
spacecraft: {mass: 1000 kg, thrust: 0.3 N, isp: 3000 s}
minimize: propellant
