# Minimum time from an ellipse to Mars's orbit, over the point of departure (Simha, section 4.4).
name: Ellipse to circle over the start anomaly
central_body: sun

# The perihelion is at 0.4 AU.
departure: {semi_major_axis: 0.8 AU, eccentricity: 0.5}
arrival: {radius: 1.524 AU}
spacecraft: {mass: 1000 kg, thrust: 1 N, isp: 2000 s}

# For Simha's second study, minimize propellant with `flight_time: 225 d`.
minimize: time
sweep:
  departure.true_anomaly: {from: 0 deg, to: 330 deg, step: 30 deg}

output: {path: simha_anomaly.h5}
