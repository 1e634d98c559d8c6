# Earth's orbit to Mars's with minimum fuel, over thrust and flight time.
name: Earth to Mars, minimum propellant atlas
central_body: sun
departure: {radius: 1 AU}
arrival: {radius: 1.524 AU}
spacecraft: {mass: 1000 kg, isp: 2000 s}

# With no transfer_angle, the arrival is anywhere on its circle.
minimize: propellant

# A cell whose flight time is below the minimum found gets the status `infeasible`.
sweep:
  thrust: {from: 0.2 N, to: 1 N, count: 100}
  flight_time: {from: 200 d, to: 600 d, count: 100}

output: {path: mars_propellant_atlas.h5}
